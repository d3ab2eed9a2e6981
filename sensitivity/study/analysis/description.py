"""The study in words and formulas, for `describe` and for the record of a run."""

import platform
from importlib import metadata
from typing import Any

import numpy as np
import pandas as pd

from ... import __version__
from ...evaluate.batch import Status
from ...model import printing
from ...model.expression import R0, TIME, Node, names_in, number, tabulate
from ..reading.parameters import Parameter, read_label
from ..reading.spec import Spec

_LIBRARIES = ("numpy", "scipy", "SALib", "pandas", "matplotlib", "sympy", "numba", "llvmlite", "joblib")


def versions() -> dict[str, str]:
    return {"epi-sensitivity": __version__, "python": platform.python_version()} | {
        n: metadata.version(n) for n in _LIBRARIES
    }


def parameter_record(parameter: Parameter, remainder: list[str] | None = None) -> dict[str, Any]:
    record = {
        key: getattr(parameter, key) for key in ("name", "value", "label", "unit", "description", "group")
    }
    if remainder or not parameter.distribution:
        return record | {
            "varied": False,
            "distribution": f"1 - {' - '.join(remainder)}" if remainder else "fixed",
        }
    own = parameter.distribution
    quantiles = dict(
        zip(("q2.5", "median", "q97.5"), own.quantile([0.025, 0.5, 0.975]).tolist(), strict=True)
    )
    return record | {
        "varied": True,
        "distribution": str(own),
        "kind": own.kind,
        "explicit": parameter.explicit,
        **quantiles,
    }


def study_record(spec: Spec) -> dict[str, Any]:
    outputs = [
        {
            "name": name,
            "expression": entry.text("of"),
            "label": read_label(entry),
            "unit": entry.text("unit", ""),
        }
        for name, entry in spec.output_entries.items()
    ]
    return {
        "name": spec.name,
        "title": spec.title,
        "source": spec.citation,
        "seed": spec.sampling.seed,
        "versions": versions(),
        "study": spec.root.data,
        "rerunnable": spec.is_symbolic,
        "parameters": [parameter_record(p, spec.fractions.get(name)) for name, p in spec.declared.items()],
        "outputs": outputs,
        "model": model_record(spec) if spec.is_symbolic else None,
        "figures": [figure for _, figure in spec.figures],
    }


def model_record(spec: Spec) -> dict[str, Any]:
    scope, model, shown = spec.scope, spec.model, spec.new_infections

    def formulas(table: dict[str, Any]) -> list[list[str]]:
        heads = {name: f"{name}[{', '.join(d.indices)}]" if d.indices else name for name, d in table.items()}
        return [[heads[name], printing.text(d.body)] for name, d in table.items() if isinstance(d.body, Node)]

    record: dict[str, Any] = {
        "names": list(scope.names.values()),
        "states": len(model.rates),
        "equations": formulas(scope.states),
        "definitions": formulas(scope.definitions),
        "groups": {
            name: f"{len(g.members)} values, from {g.label(0)} to {g.label(-1)}"
            for name, g in scope.groups.items()
        },
        "has_r0": has_r0(spec),
        "periodic": not model.autonomous and has_r0(spec),
        "rtol": model.timing.rtol,
    }
    if shown and model.infection:
        record["infected"] = [name for name in scope.states if scope.elements(name)[0] in model.infection.new]
        record["new"] = {name: printing.text(term) for name, term in shown.terms.items()}
        record["inferred"] = shown.inferred
        record["next_generation"] = _next_generation(spec) if model.autonomous else None
    return record


def has_r0(spec: Spec) -> bool:
    model = spec.model
    repeats = all(pulse.every for pulse in model.pulses) and (
        model.timing.period or TIME.value not in names_in(*model.rates.values())
    )
    return bool(model.infection and not model.infection.imported and repeats)


def _next_generation(spec: Spec) -> dict[str, Any] | None:
    """F, V and R0 as formulas, where those are short. R0's is shown only if it gives the numerical values."""
    from ...model.algebra import next_generation_formulas

    assert spec.model.infection
    equilibria, pilot = spec.evaluator_of({"R0": R0}).equilibria, spec.pilot
    status = Status(len(next(iter(pilot.values()), [0])))
    with np.errstate(all="ignore"):
        state = equilibria.free(pilot, status)[0]
        r0 = equilibria.generation(state, pilot, status)
    if not status.ok.any():
        return None
    reduction = equilibria.free.steady.reduction
    known = {name: number(0) for name, column in state.items() if not column[status.ok].any()} | dict(
        spec.model.infection.given
    )
    found = next_generation_formulas(spec.model, reduction.rates, reduction.eliminated, known, pilot)
    if not found:
        return None
    if found.r0:
        formula = tabulate([found.r0], pilot | state, len(status))[:, 0]
    agrees = found.r0 and np.allclose(formula[status.ok], r0[status.ok], rtol=1e-8, atol=0)
    return {
        "order": list(spec.model.infection.new),
        "F": [[printing.text(entry) for entry in row] for row in found.F],
        "V": [[printing.text(entry) for entry in row] for row in found.V],
        "R0": printing.text(found.r0) if found.r0 and agrees else None,
        "unsolved": sorted(
            names_in(*(entry for row in found.F + found.V for entry in row)) & spec.model.rates.keys()
        ),
    }


def equilibria_table(spec: Spec) -> tuple[pd.DataFrame, str]:
    """The disease-free and the endemic equilibria at the baseline, indexed by kind; and the status."""
    node = spec.quantities("0", "endemic")
    equilibria, status = spec.evaluator_of({"y": node}).equilibria, Status(1)
    with np.errstate(all="ignore"):
        free, _, stable, layers = equilibria.all(spec.values(spec.baseline_row), status)
    states = equilibria.endemic.steady.states
    rows = [([free[name][0] for name in states], ("disease-free", bool(stable[0])))] * has_r0(spec)
    rows += [
        (layer.states[0], ("endemic", bool(layer.stable[0])))
        for layer in sorted(layers, key=lambda layer: layer.infection[0])
    ]
    rows = rows if status.ok[0] else []
    index = pd.MultiIndex.from_arrays([[key[i] for _, key in rows] for i in (0, 1)], names=["kind", "stable"])
    return pd.DataFrame([values for values, _ in rows], index=index, columns=states), status.causes[0]
