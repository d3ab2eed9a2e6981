"""A study whose model is a Python function."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

from ..model.expression import TIME, names_in
from ..model.names import canonical
from ..model.parser import parse
from ..model.scope import Scope
from ..model.system import Model
from .constraints import read_constraints
from .declarations import read_scope
from .inputs import read_inputs
from .quantities import Quantities
from .section import Document, Section
from .spec import Origin, Spec


@dataclass(frozen=True, eq=False, kw_only=True)
class FunctionSpec(Spec):
    function: Callable[..., object]
    vectorized: bool  # whether it takes a column for each parameter

    @classmethod
    def read(cls, document: Document, function: Callable[..., object], *, vectorized: bool) -> Self:
        origin = Origin()
        root = cls.open(document, origin)
        inputs = read_inputs(root, is_cheap=False)
        scope = read_scope(root, list(inputs.declared), inputs.fractions)
        _declare_outputs(inputs.settings, scope)
        inputs, output_constraints = read_constraints(inputs, Quantities(scope, Model((), {})))
        return cls(
            origin=origin,
            root=root,
            inputs=inputs,
            scope=scope,
            output_constraints=output_constraints,
            function=function,
            vectorized=vectorized,
        )

    def reread(self, document: Document) -> Self:
        return self.read(document, self.function, vectorized=self.vectorized)


def _declare_outputs(settings: Section, scope: Scope) -> None:
    """A function's outputs are known only once it has run, so any unknown name in a constraint may be one."""
    typed = settings.texts("constraints", [])
    with settings.at("constraints"):
        names = names_in(*(parse(text, {"R0": "R0"} | scope.names) for text in typed))
    for name in sorted(names - {TIME.value}):
        if canonical(name) not in scope.names:
            scope.names[canonical(name)] = name
            scope.parameters.append(name)
