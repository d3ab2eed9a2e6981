"""python -m benchmarks.sbml_suite FOLDER [CASE …]: the SBML Test Suite, through `new --from` and the study's solver.

FOLDER is cases/semantic in a copy of https://github.com/sbmlteam/sbml-test-suite. Each case is read in its latest
level. The exit status is 1 if any case is imported, runs, and gives other values.
"""

import contextlib
import io
import re
import sys
import tempfile
import tomllib
from collections import defaultdict
from pathlib import Path
from typing import Any

import libsbml
import numpy as np

from sensitivity import Study
from sensitivity.cli import main as command
from sensitivity.importers.sbml.document import open_document

MATCHES, REFUSED, FAILS, DIFFERS = "matches", "refused", "fails", "differs"
_INSTANT = 1e-9  # of the time span


def _settings(path: Path) -> dict[str, str]:
    pairs = (line.partition(":") for line in path.read_text().splitlines())
    return {key.strip(): value.strip() for key, _, value in pairs}


def _ids(text: str) -> list[str]:
    return [word.strip() for word in text.split(",") if word.strip()]


def _expression(id_: str, study: dict[str, Any], model: Any, amounts: list[str]) -> str:
    """What the suite reports under that id, in the study's names."""
    declared = {*study["equations"], *study.get("definitions", {}), *study.get("parameters", {})}

    def current(id_: str) -> str:
        return next(name for name in (f"{id_}_now", id_, f"{id_}_") if name in declared)

    species = model.getSpecies(id_)
    if species is None or (id_ in amounts) == species.getHasOnlySubstanceUnits():
        return current(id_)
    if model.getLevel() < 3 and model.getCompartment(species.getCompartment()).getSpatialDimensions() == 0:
        return current(id_)
    return f"{current(id_)} {'*' if id_ in amounts else '/'} {current(species.getCompartment())}"


def _values(study: dict[str, Any], outputs: list[str]) -> tuple[np.ndarray, str]:
    named = {f"suite_output_{i}": text for i, text in enumerate(outputs)}
    found = Study(**study | {"outputs": named}).evaluate({})
    return np.array([found[name][0] for name in named]), found["status"][0]


def outcome(case: Path) -> tuple[str, str]:
    """One of the four words, and what else there is to say."""
    source = max(case.glob("*-sbml-l?v?.xml"))
    with tempfile.TemporaryDirectory() as folder:
        written, told = Path(folder, "study.toml"), io.StringIO()
        with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(told):
            if command(["new", str(written), "--from", str(source)]):
                return REFUSED, told.getvalue().splitlines()[0].partition(": ")[2]
        study = tomllib.loads(written.read_text(encoding="utf-8"))
    settings = _settings(case / f"{case.name}-settings.txt")
    table = np.loadtxt(case / f"{case.name}-results.csv", delimiter=",", skiprows=1, ndmin=2)
    expected, end = table[:, 1:].T, float(settings["duration"])
    times = np.linspace(0, end, len(table))
    document = open_document(source, [])
    wanted = [
        _expression(id_, study, document.getModel(), _ids(settings["amount"]))
        for id_ in _ids(settings["variables"])
    ]

    def agrees(ours: np.ndarray, theirs: np.ndarray) -> np.ndarray:
        return np.abs(ours - theirs) <= float(settings["absolute"]) + float(settings["relative"]) * np.abs(
            theirs
        )

    study["time"] = {"end": end, "points": len(times)}
    ours, status = _values(study, [f"series({text})" for text in wanted])
    if status != "ok":
        return FAILS, status
    # At the very time of a pulse a study gives the value before it, and SBML the value after it.
    doubtful = np.argwhere(~agrees(ours, expected))[:1000]
    if len(doubtful):
        study["time"] = {"end": end * (1 + 2 * _INSTANT)}
        later, _ = _values(study, [f"at({wanted[i]}, {times[k] + _INSTANT * end})" for i, k in doubtful])
        ours[tuple(doubtful.T)] = later
    for i, k in np.argwhere(~agrees(ours, expected))[:1]:
        return DIFFERS, f"{wanted[i]} at {times[k]:g} is {ours[i, k]:.8g}, and not {expected[i, k]:.8g}"
    return MATCHES, ""


def main(folder: Path, chosen: list[str]) -> int:
    found: dict[str, list[tuple[str, str]]] = {word: [] for word in (MATCHES, REFUSED, FAILS, DIFFERS)}
    for case in [folder / name for name in chosen] or sorted(folder.glob("[0-9]" * 5)):
        word, detail = outcome(case)
        found[word].append((case.name, detail))
        if word in (FAILS, DIFFERS):
            print(f"{case.name} {word}: {detail}", flush=True)
    reasons = defaultdict(list)
    for name, detail in found[REFUSED]:
        reasons[
            re.sub(r"\b(events?|reaction|for|in|sets|parameter) [\w()]+( and \w+)?", r"\1 …", detail)
        ].append(name)
    for reason, names in sorted(reasons.items(), key=lambda pair: -len(pair[1])):
        print(f"{len(names):5} {reason} ({', '.join(names[:5])})")
    print(
        f"libsbml {libsbml.getLibSBMLDottedVersion()}:", {word: len(cases) for word, cases in found.items()}
    )
    return 1 if found[DIFFERS] else 0


if __name__ == "__main__":
    if len(sys.argv) < 2 or not Path(sys.argv[1]).is_dir():
        sys.exit(__doc__)
    sys.exit(main(Path(sys.argv[1]), sys.argv[2:]))
