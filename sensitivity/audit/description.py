"""The study in words and formulas, for `describe` and for the record of a run."""

import platform
from importlib import metadata
from typing import Any

from .. import __version__
from ..model import printing
from ..model.expression import Node
from ..study.parameters import Parameter, read_label
from ..study.spec import Spec
from .r0_definition import has_r0, threshold_record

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
    scope, model = spec.scope, spec.model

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
        "periodic": not model.at_outset().autonomous and has_r0(spec),
        "rtol": model.timing.rtol,
    }
    if spec.splits and model.infection:
        record["infected"] = [name for name in scope.states if scope.elements(name)[0] in model.infection.new]
        record |= threshold_record(spec)
    return record
