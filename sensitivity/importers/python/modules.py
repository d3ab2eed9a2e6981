"""What `import` gives: one of the libraries that are known, a file beside the program, or an unknown."""

from pathlib import Path

from ..program.calls import run_script
from ..program.library import text
from ..program.machine import Machine
from ..program.values import Arguments, Builtin, Record, Scope, Value
from .numerics import CONSTANTS, NUMPY
from .objects import HOLDERS
from .solvers import SOLVERS

_NUMERICAL = (
    "numpy",
    "math",
    "scipy",
    "pylab",
    "jax",
    "autograd",
    "numba",
    "random",
    "ddeint",
    "sdeint",
    "odeintw",
    "jitcdde",
    "fodeint",
)
_HOLDING = (
    "collections",
    "types",
    "dataclasses",
    "functools",
    "copy",
    "argparse",
    "lmfit",
    "ipywidgets",
    "munch",
    "tqdm",
)
_INNER = (
    "numpy",
    "np",
    "integrate",
    "interpolate",
    "special",
    "linalg",
    "optimize",
    "random",
    "experimental",
    "widgets",
    "auto",
)


class Modules:
    def __init__(self) -> None:
        self.numerical = Record(
            {**NUMPY, **CONSTANTS, **SOLVERS, "ndarray": Builtin("ndarray", NUMPY["empty"].apply)},
            kind="module",
        )  # type: ignore[arg-type]
        self.holding = Record({**HOLDERS, "copy": HOLDERS["deepcopy"]}, kind="module")
        for library in (self.numerical, self.holding):
            library.fields |= dict.fromkeys(_INNER, library)
        self._scopes: dict[Path, Scope] = {}

    def scope_of(self, machine: Machine, path: Path, name: str) -> Scope:
        """A file is read once, under the name by which it is first reached."""
        if path not in self._scopes:
            scope = self._scopes[path] = Scope()
            scope.variables["__name__"] = name
            machine.outer_scopes.append(scope)
            run_script(machine, machine.files.program(path, machine.language.parse), scope)
        return self._scopes[path]

    def scope_holding(self, module: Record) -> Scope:
        return next(scope for scope in self._scopes.values() if scope.variables is module.fields)

    def imported(self, machine: Machine, arguments: Arguments) -> Value:
        """The module, or one name in it, or with "*" all of them."""
        module, name = arguments.match("module", "name")
        found = self._module(machine, text(module))
        if name == "*":
            for key, value in found.fields.items() if isinstance(found, Record) else ():
                if key != "__name__" and not (
                    found.kind == "module" and key in ("min", "max", "abs", "round", "pow", "copy")
                ):
                    machine.journal.write(arguments.scope, key, value)
            return None
        if name is None:
            return found
        if isinstance(found, Record):
            return found.fields[name] if name in found.fields else machine.undefined(name)
        return self._module(machine, f"{module}.{name}".lstrip("."))

    def _module(self, machine: Machine, name: str) -> Value:
        root = name.partition(".")[0]
        if root in _NUMERICAL or root in _HOLDING:
            return self.numerical if root in _NUMERICAL else self.holding
        path = machine.files.find(f"{name.replace('.', '/')}.py") if name else None
        if path is None:
            return machine.undefined(name.rpartition(".")[2])
        module = Record(kind="file")
        module.fields = self.scope_of(machine, path, name).variables
        return module
