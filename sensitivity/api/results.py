"""Results as users of the Python API hold them, and their way into a folder."""

import os
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any

from ..report import console
from ..report.figures.look import Look
from ..report.figures.pool import FigurePool
from ..report.labels import Labels
from ..results.folder import RECORD, Folder
from ..results.tables import COLUMNS, Tables
from ..simulate.findings import Findings


class Results(Tables):
    """The tables of a run, as DataFrames, with its warnings and its record."""

    def __repr__(self) -> str:
        return "\n\n".join([console.summary(self), *(f"Warning: {console.tidy(w)}" for w in self.warnings)])

    def _repr_html_(self) -> str:
        from ..report.html import fragment

        return fragment(self)

    def save(
        self,
        folder: str | os.PathLike[str],
        *,
        figures: bool = True,
        labels: Mapping[str, str] | None = None,
        width: float | str | None = None,
        height: float | None = None,
        formats: Sequence[str] | None = None,
        dpi: int | None = None,
        vertical: bool | None = None,
        dummy: bool | None = None,
        all: bool | None = None,
    ) -> Path:
        """Write the results folder. The options are those of `sensitivity plot`."""
        restyled = self._restyled(
            labels=labels,
            width=width,
            height=height,
            formats=formats,
            dpi=dpi,
            vertical=vertical,
            dummy=dummy,
            all=all,
        )
        with reserved(Path(folder)) as place, FigurePool(None) if figures else nullcontext() as pool:
            publish(restyled, place, pool)
        return Path(folder)

    def _restyled(self, **changes: Any) -> "Results":
        return Results(self.tables, {**self.record, "look": Look.of(self, **changes).saved()})


def results_of(findings: Findings, record: Mapping[str, Any]) -> Results:
    told = {key: getattr(findings, key) for key in ("diagnostics", "notes", "facts")}
    told |= {key: list(map(str, getattr(findings, key))) for key in ("warnings", "failures")}
    outputs = [entry["name"] for entry in record["outputs"]]
    return Results(findings.tables(outputs), {**record, **told})


def load_results(folder: str | os.PathLike[str]) -> Results:
    """The results that a folder holds."""
    return Results._read(Path(folder))


@contextmanager
def reserved(path: Path) -> Iterator[Folder]:
    """The folder, locked, and checked before any long work for files that are in the way."""
    with Folder(path).locked() as folder:
        folder.require_free([RECORD, "report.html", *(f"{name}.csv" for name in COLUMNS)])
        yield folder


def publish(results: Results, folder: Folder, pool: FigurePool | None) -> None:
    def write(place: Path) -> None:
        results._write(place)
        _write_report(results, place, pool)

    folder.publish(write)


def redraw(path: Path, **changes: Any) -> None:
    """New figures, LaTeX and page. The tables are not touched."""
    if not (path / RECORD).exists():
        load_results(path)  # says what is wrong, before a lock makes any folder
    with Folder(path).locked() as folder, FigurePool(None) as pool:
        results = load_results(path)._restyled(**changes)

        def write(place: Path) -> None:
            results._write_record(place)
            _write_report(results, place, pool)

        folder.publish(write, keep=lambda name: "/" not in name)


def _write_report(results: Results, place: Path, pool: FigurePool | None) -> None:
    from ..report import html, latex

    pictures = pool.draw(results, place / "figures") if pool else []
    problems = [problem for picture in pictures for problem in picture.problems]
    for problem in dict.fromkeys(problems + Labels(results.record).untypeset()):
        print(f"Warning: {console.tidy(problem)}", file=sys.stderr)
    (place / "tables").mkdir()
    for name, text in latex.files(results, pictures).items():
        (place / "tables" / name).write_text(text, encoding="utf-8")
    (place / "report.html").write_text(html.page(results, pictures), encoding="utf-8")
