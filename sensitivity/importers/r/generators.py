"""How an R script makes an odin model, gives it values and runs it."""

from collections.abc import Mapping
from pathlib import Path

from ...model.expression import ZERO, number
from ..program.library import Library
from ..program.machine import Machine
from ..program.syntax import Apply, Block
from ..program.values import Arguments, Builtin, Form, Grid, Items, Record, Scope, Unsupported, Value
from .odin import OdinModel, is_odin
from .vectors import counted, names_of, with_names

NAMES = ("odin", "odin_")


class Generators:
    """The odin models of one program."""

    def __init__(self) -> None:
        self.models: dict[Block, OdinModel] = {}
        self.library = Library({name: Form(name, self._generator) for name in NAMES})
        self.library.define("dust_system_set_state", "dust_system_set_time", "dust_system_update_pars")(
            lambda machine, arguments: machine.skip("changes the system")
        )
        self.library.define("dust_system_create")(self._create)
        self.library.define("dust_system_simulate", "dust_system_run_to_time")(self._simulate)

    def of_file(self, machine: Machine, path: Path) -> OdinModel:
        program = machine.files.program(path, machine.language.parse)
        assert isinstance(program, Block)
        return self.models.setdefault(program, OdinModel(program, path.stem, machine.files.start_of(path)))

    def solve_the_rest(self, machine: Machine) -> None:
        """Those that the program never runs, with the last values that it gave them."""
        for model in self.models.values():
            if not model.is_run:
                machine.note = model.function.note
                model.solve(machine, model.given, None)

    def _generator(self, machine: Machine, part: Apply, scope: Scope) -> Value:
        source = part.arguments[0].value if part.arguments else None
        if isinstance(source, Block) and is_odin(source):
            model = self.models.setdefault(source, OdinModel(source, machine.assigning, machine.note))
        else:
            name = machine.evaluate(source, scope) if source else None
            path = machine.files.find(name) if isinstance(name, str) else None
            if path is None:
                machine.skip("takes an odin model from a file that is not there")
                raise Unsupported("takes it from an odin model that is not there")
            model = self.of_file(machine, path)

        def new(machine: Machine, arguments: Arguments) -> Value:
            made = _instance(model, _given(machine, arguments))
            made.fields["new"] = Builtin("new", new)  # in odin2, calling the generator gives it again
            return made

        return Record({"new": Builtin("new", new)}, kind="generator")

    def _create(self, machine: Machine, arguments: Arguments) -> Value:
        generator, values = arguments.match("generator", "pars", ignoring=None)
        if not isinstance(generator, Record) or "new" not in generator.fields:
            machine.skip("creates a system whose model is not known")
            raise Unsupported("creates a system whose model is not known")
        if "time" in arguments.named:
            machine.skip("starts the system at another time")
        return machine.call(generator.fields["new"], named={"user": values})

    def _simulate(self, machine: Machine, arguments: Arguments) -> Value:
        system, times = arguments.match("sys", "times", ignoring=None)
        if not isinstance(system, Record) or "run" not in system.fields:
            raise Unsupported("runs a system whose model is not known")
        # Unlike odin's, these systems start at 0, whenever the first result is wanted.
        last = number(times.last) if isinstance(times, Grid) else machine.flat(times)[-1:]
        return machine.call(
            system.fields["run"], Items([ZERO, *(last if isinstance(last, list) else [last])])
        )


def _given(machine: Machine, arguments: Arguments) -> dict[str, Value]:
    given = arguments.named
    listed = given.pop("user", None)
    named = dict(zip(given, with_names(machine, list(given.values()), list(given)), strict=True))
    return dict(zip(names_of(listed), counted(machine, listed), strict=False)) | named


def _instance(model: OdinModel, given: Mapping[str, Value]) -> Record:
    values = model.given = dict(given)

    def set_user(machine: Machine, arguments: Arguments) -> None:
        values.update(_given(machine, arguments))

    def run(machine: Machine, arguments: Arguments) -> Value:
        times, start = arguments.match("t", "y", ignoring=None)
        if start is not None:
            machine.skip("runs the model from other initial values")
        return model.solve(machine, values, times)

    return Record({"run": Builtin("run", run), "set_user": Builtin("set_user", set_user)})
