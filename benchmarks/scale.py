"""How time and memory grow with the samples, the parameters, the states and the workers."""

import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import sensitivity
from sensitivity.results.toml_format import study_text

from .measure import best, command, document, row


def _run(study: dict[str, Any], *options: object) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "study.toml")
        path.write_text(study_text(study), encoding="utf-8")
        return command("run", path, "--out", Path(folder, "out"), "--no-figures", *options)


def _with_parameters(count: int) -> dict[str, Any]:
    """The behaviour model, with its removal rate split among more parameters."""
    study, parts = document("behaviour"), [f"part{i}" for i in range(count - 9)]
    del study["parameters"]["delta1"]
    study["parameters"] |= dict.fromkeys(parts, 0.6 / len(parts))
    study["definitions"]["delta1"] = " + ".join(parts)
    return study


def _with_states(count: int) -> dict[str, Any]:
    return document("network", groups={"k": {"values": {"from": 3, "to": 2 + count // 2}, "weights": "k^-3"}})


def main() -> None:
    series = document("behaviour", outputs={"U": "series(U1)"}, time={"end": 50, "points": 51})
    runs = [
        *(
            (f"Main job, {n:,} samples", document("behaviour"), ("--samples", n))
            for n in (10**4, 10**5, 10**6)
        ),
        *((f"{n:,} trajectories, indices at 51 times", series, ("--samples", n)) for n in (10**4, 10**5)),
        *((f"PRCC, {n} parameters", _with_parameters(n), ("--methods", "prcc")) for n in (10, 100)),
        *(
            (f"PRCC, {n:,} states", _with_states(n), ("--methods", "prcc", "--samples", 2000))
            for n in (196, 1960)
        ),
    ]
    _run(series, "--samples", 100)  # so that nothing below compiles
    row("Run", "Seconds", "Peak MiB", head=True)
    for name, study, options in runs:
        seconds, memory = _run(study, *options)
        row(name, f"{seconds:.1f}", f"{memory:.0f}")
    print()
    row("50,000 stiff trajectories and their PRCCs", "One worker, s", "Two, s", "Ratio", head=True)
    stiff = sensitivity.Study(**document("hiv"))
    ways: dict[str, Callable[[int], float]] = {
        "In a running Python": lambda jobs: best(
            lambda: stiff.run(samples=50_000, methods=["prcc"], jobs=jobs), rounds=1
        )[0][0],
        "As a command, with its start-up": lambda jobs: _run(
            document("hiv"), "--samples", 50_000, "--methods", "prcc", "--jobs", jobs
        )[0],
    }
    for name, seconds in ways.items():
        one, two = seconds(1), seconds(2)
        row(name, f"{one:.1f}", f"{two:.1f}", f"{one / two:.2f}")
