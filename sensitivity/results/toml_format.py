"""A study as TOML, with every entry in its own place.

tomli-w moves tables after plain values, and the order of the parameters decides which samples each one gets.
"""

from collections.abc import Mapping
from typing import Any

import tomli_w


def inline(value: Any) -> str:
    """A value as TOML, on one line. tomli-w writes only whole tables, so a key is added and then cut off."""
    if isinstance(value, Mapping):
        return f"{{ {', '.join(_pairs(value))} }}"
    if isinstance(value, list):
        return f"[{', '.join(map(inline, value))}]"
    return tomli_w.dumps({"k": value}).removeprefix("k = ").strip()


def _pairs(table: Mapping[str, Any]) -> list[str]:
    return [tomli_w.dumps({key: 0}).removesuffix("0\n") + inline(value) for key, value in table.items()]


def study_text(study: Mapping[str, Any]) -> str:
    parts = [_pairs({key: value for key, value in study.items() if isinstance(value, str)})]
    for key, value in study.items():
        if isinstance(value, Mapping):
            parts.append([f"[{key}]", *_pairs(value)])
        elif isinstance(value, list):
            parts += [[f"[[{key}]]", *_pairs(entry)] for entry in value]
    return "\n\n".join("\n".join(lines) for lines in parts if lines) + "\n"
