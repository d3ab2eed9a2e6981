"""A warning: one sentence for people, which keeps its parts for programs."""

from typing import Any, Self

from .diagnostic import Diagnostic, Kind


class Caution(str):
    """It is text, so it goes wherever a warning does."""

    parts: dict[str, Any]

    def __new__(
        cls, kind: str, finding: str, consequence: str, remedy: str, count: int = 1, output: str = ""
    ) -> Self:
        self = super().__new__(cls, f"{finding}, so {consequence}. {remedy}")
        self.parts = {
            "kind": kind,
            "output": output,
            "count": int(count),
            "finding": finding,
            "consequence": consequence,
            "remedy": remedy,
        }
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        order = ("kind", "finding", "consequence", "remedy", "count", "output")
        return Caution, tuple(self.parts[key] for key in order)


def diagnostic(warning: str) -> dict[str, Any]:
    """The parts of any warning. One that is only text, such as a remark on a file, is all finding."""
    if isinstance(warning, Caution):
        return dict(warning.parts)
    return {"kind": "input", "output": "", "count": 1, "finding": warning, "consequence": "", "remedy": ""}


def as_diagnostic(warning: str) -> Diagnostic:
    """Any warning, as the value that `Findings.tell` takes."""
    parts = diagnostic(warning)
    return Diagnostic(Kind(parts.pop("kind")), **parts)
