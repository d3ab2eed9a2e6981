"""A record to and from JSON. A record that an earlier release wrote is given the keys that it lacks."""

import json
import math
from collections.abc import Mapping
from typing import Any

import msgspec

from ..errors import InputError
from ..model.expression import R0, Node, walk
from ..model.names import canonical
from ..model.parser import constant, parse
from .record import RunRecord

Json = Mapping[str, Any]

_METHOD_TITLED = {
    "Sobol indices": "sobol",
    "Sobol indices of groups": "sobol_groups",
    "eFAST indices": "efast",
    "Morris effects": "morris",
}


def as_json(record: RunRecord) -> Json:
    """As dicts and lists. The study's own numbers are kept as they are, infinite ones too."""
    found: dict[str, Any] = json.loads(msgspec.json.encode(msgspec.structs.replace(record, study={})))
    return found | {"study": record.study}


def from_json(saved: Json) -> RunRecord:
    """Raises ValueError, or the like, if it is not a record."""
    is_current = "source" in saved["facts"]
    return msgspec.convert(saved if is_current else _upgraded(saved), RunRecord)


def json_text(saved: Json) -> str:
    return json.dumps(_finite(saved), indent=1, ensure_ascii=False) + "\n"


def _finite(value: Any) -> Any:
    """JSON has no infinity and no NaN."""
    if isinstance(value, Mapping):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return value


def _upgraded(saved: Json) -> Json:
    """The first release recorded less of what ran, so the rest is read from the study that it saved."""
    study, facts = saved["study"], saved["facts"]
    settings, outputs = study.get("sampling", {}), saved["outputs"]
    names = {canonical(name): name for name in (saved["model"] or {}).get("names", ())}
    expressions = [_parsed(output["expression"], names) for output in outputs]
    constraints = settings.get("constraints", [])
    missing = {
        "source": _source(study) if facts.get("samples") else None,
        "quantities": sorted({node.value for node in walk(filter(None, expressions)) if node.op == "call"}),
        "constraints": [constraints] if isinstance(constraints, str) else constraints,
        "failed_outputs": {output["name"]: facts["failed"] for output in outputs if facts.get("failed")},
        "design_runs": {_METHOD_TITLED[title]: runs for title, runs in facts.get("runs", {}).items()},
    }
    figures = [
        figure
        | {
            "changes": {name: str(value) for name, value in typed.get("set", {}).items()},
            "thresholds": [text for text in figure["of"] if _parsed(text, {}) is R0],
        }
        for figure, typed in zip(saved["figures"], study.get("figures", []), strict=False)
    ]
    look = saved.get("look") or {"dummy": bool(settings.get("dummy"))}
    return {**saved, "facts": missing | facts, "figures": figures, "look": look}


def _parsed(text: str, names: Mapping[str, str]) -> Node | None:
    try:
        return parse(text, names) if text else None
    except InputError:
        return None


def _source(study: Json) -> Json:
    if not study:
        return {"kind": "given"}
    settings = study.get("sampling", {})
    return {
        "kind": "hypercube",
        "correlations": [
            {"between": list(dict.fromkeys(pair["between"])), "rank": constant(str(pair["rank"]))}
            for pair in settings.get("correlations", [])
        ],
        "fractions": settings.get("fractions", []),
        "has_automatic_size": settings.get("samples") == "auto",
    }
