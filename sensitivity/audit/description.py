"""The study in words and formulas, for `describe` and for the record of a run."""

import platform
from collections.abc import Mapping, Sequence
from importlib import metadata

from msgspec.structs import replace

from .. import __version__
from ..model import printing
from ..model.expression import Node
from ..model.scope import Declared
from ..results.model_record import ModelRecord
from ..results.record import Look, OutputRecord, ParameterRecord, RunRecord
from ..simulate.equation_simulator import EquationSimulator
from ..study.inputs import Inputs
from ..study.parameters import Parameter
from ..study.spec import Spec
from .r0_definition import closed_forms, has_r0, with_threshold

_LIBRARIES = (
    "numpy",
    "scipy",
    "SALib",
    "pandas",
    "matplotlib",
    "python-flint",
    "numba",
    "llvmlite",
    "joblib",
)


def versions() -> dict[str, str]:
    return {"epi-sensitivity": __version__, "python": platform.python_version()} | {
        n: metadata.version(n) for n in _LIBRARIES
    }


def parameter_records(inputs: Inputs) -> list[ParameterRecord]:
    return [_parameter(parameter, inputs.fractions.get(name)) for name, parameter in inputs.declared.items()]


def _parameter(parameter: Parameter, other_fractions: list[str] | None) -> ParameterRecord:
    record = ParameterRecord(
        name=parameter.name,
        value=parameter.value,
        label=parameter.label,
        unit=parameter.unit,
        description=parameter.description,
        group=parameter.group,
        varied=False,
        distribution=f"1 - {' - '.join(other_fractions)}" if other_fractions else "fixed",
    )
    own = parameter.distribution
    if other_fractions or not own:
        return record
    low, median, high = own.quantile([0.025, 0.5, 0.975]).tolist()
    return replace(
        record,
        varied=True,
        distribution=str(own),
        kind=own.kind,
        explicit=parameter.explicit,
        low=low,
        median=median,
        high=high,
    )


def study_record(spec: Spec, outputs: Sequence[OutputRecord] = ()) -> RunRecord:
    """The record of any kind of study, as yet without what ran."""
    return RunRecord(
        name=spec.origin.name,
        title=spec.title,
        source=spec.citation,
        seed=spec.inputs.sampling.seed,
        versions=versions(),
        study=spec.root.data,
        parameters=parameter_records(spec.inputs),
        outputs=list(outputs),
        look=Look(dummy=spec.inputs.sampling.dummy),
    )


def equation_record(simulator: EquationSimulator) -> RunRecord:
    """The record of a study of equations, as yet without what ran."""
    spec = simulator.spec
    figures = [request.figure for request in spec.figures]
    record = study_record(spec, spec.output_records)
    return replace(record, rerunnable=True, model=_model(simulator), figures=figures)


def _model(simulator: EquationSimulator) -> ModelRecord:
    spec = simulator.spec
    scope, model = spec.scope, spec.model
    record = ModelRecord(
        names=list(scope.names.values()),
        states=len(model.rates),
        equations=_formulas(scope.states),
        definitions=_formulas(scope.definitions),
        groups={
            name: f"{len(group.members)} values, from {group.label(0)} to {group.label(-1)}"
            for name, group in scope.groups.items()
        },
        has_r0=has_r0(spec),
        periodic=has_r0(spec) and not model.at_outset().autonomous,
        rtol=model.timing.rtol,
        has_triggered_pulses=bool(model.triggered),
    )
    if model.infection and model.infection.imported and model.autonomous:
        return replace(record, derivation=closed_forms(simulator))
    if not (spec.splits and model.infection):
        return record
    infected = [name for name in scope.states if scope.elements(name)[0] in model.infection.new]
    return with_threshold(replace(record, infected=infected), simulator)


def _formulas(declarations: Mapping[str, Declared]) -> list[tuple[str, str]]:
    """Each name, with its indices, and its expression. Those that are lists of numbers are left out."""
    return [
        (f"{name}[{', '.join(declared.indices)}]" if declared.indices else name, printing.text(declared.body))
        for name, declared in declarations.items()
        if isinstance(declared.body, Node)
    ]
