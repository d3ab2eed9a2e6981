"""What `import` gives: one of the libraries that are known, a file beside the program, or an unknown."""

from pathlib import Path

from ..program.calls import run_script
from ..program.library import text
from ..program.machine import Machine
from ..program.values import Arguments, Builtin, Items, Record, Scope, Value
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
    "bisect",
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
    "itertools",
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
# These stay Python's own, or the author's, after `from numpy import *`.
_NOT_REPLACED = ("min", "max", "abs", "round", "pow", "copy", "tau", "gamma")


class Modules:
    def __init__(self) -> None:
        self.numerical = Record(
            {
                **NUMPY,
                **CONSTANTS,
                **SOLVERS,
                "ndarray": Builtin("ndarray", lambda machine, given: machine.apply(NUMPY["empty"], given)),
            },
            kind="module",
        )
        self.holding = Record(HOLDERS, kind="module")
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
            if isinstance(found, Record):
                for key in found.fields.keys() - {
                    "__name__",
                    *(_NOT_REPLACED if found.kind == "module" else ()),
                }:
                    machine.journal.write(arguments.scope, key, found.fields[key])
            return None
        if name is None:
            return found
        if name == "(whole)":  # `import epi.model` binds epi, which holds model
            for inner in reversed(module.split(".")[1:] if getattr(found, "kind", "") == "file" else ()):
                found = Record({inner: found}, kind="module")
            return found
        if isinstance(found, Record):
            return found.fields[name] if name in found.fields else machine.undefined(name)
        return self._module(machine, f"{module}.{name}".lstrip("."))

    def _module(self, machine: Machine, name: str) -> Value:
        root = name.partition(".")[0]
        if root in _NUMERICAL or root in _HOLDING:
            return self.numerical if root in _NUMERICAL else self.holding
        if name == "sys":  # as in a run with no arguments
            return Record({"argv": Items([""])}, kind="module")
        path = machine.files.find(f"{name.replace('.', '/')}.py") if name else None
        # A script may be named as a module that it uses.
        if path is None or path.name == machine.note.file_name:
            return machine.undefined(name.rpartition(".")[2])
        module = Record(kind="file")
        module.fields = self.scope_of(machine, path, name).variables
        return module
