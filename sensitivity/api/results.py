"""Results as users of the Python API hold them, and their way into a folder."""

import os
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
from msgspec.structs import asdict, replace

from ..errors import InputError, listed, one_line, suggest
from ..methods.choice import presentations
from ..report import console
from ..report.figures.look import restyled
from ..report.figures.pool import FigurePool
from ..report.labels import Labels
from ..results.folder import RECORD, Folder
from ..results.record import Look
from ..results.record_format import as_json, from_json
from ..results.storage import read_results, write_record, write_results
from ..results.tables import COLUMNS, GENERAL, OUR_SAMPLES, Tables, empty_table


@dataclass(frozen=True, eq=False, repr=False)
class Results:
    """The tables of an analysis, as DataFrames, with its warnings and its record.

    Get them from `Study.run`, `Study.check`, `analyze` or `load_results`. Printing them gives the findings in
    words. A table that was not computed is empty.

    Attributes:
        tables: Every table that was computed, by the name of its CSV file.
        record: The contents of run.json: the study as it ran, the seed, the versions and the diagnostics.

    Example:
        results = sensitivity.load("study.toml").run()
        results.prcc.query("output == 'R0'")
        results.save("results/study")
    """

    tables: Mapping[str, pd.DataFrame]
    record: Mapping[str, Any]

    def __post_init__(self) -> None:
        if "samples" in self.tables:
            self.tables["samples"].attrs[OUR_SAMPLES] = True

    @property
    def samples(self) -> pd.DataFrame:
        """A row for each sample: its parameters, its single-valued outputs, and its `status`."""
        return self.table("samples")

    @property
    def uncertainty(self) -> pd.DataFrame:
        """A row for each output: its baseline value, and its mean, SD and quantiles over the samples."""
        return self.table("uncertainty")

    @property
    def prcc(self) -> pd.DataFrame:
        """A row for each output and parameter: the PRCC, its 95 % interval and its p-value."""
        return self.table("prcc")

    @property
    def prcc_over_time(self) -> pd.DataFrame:
        """The PRCCs of each series, at each `time`."""
        return self.table("prcc_over_time")

    @property
    def sobol(self) -> pd.DataFrame:
        """A row for each output and parameter: the first-order (`S1`) and total (`ST`) index, with 95 % intervals."""
        return self.table("sobol")

    @property
    def elasticities(self) -> pd.DataFrame:
        """A row for each output and parameter: the elasticity at the baseline, `analytic` and `numeric`."""
        return self.table("elasticities")

    @property
    def tornado(self) -> pd.DataFrame:
        """A row for each output and parameter: the output with that parameter alone at its `low` and `high` end."""
        return self.table("tornado")

    @property
    def checks(self) -> pd.DataFrame:
        """A row for each claim of the study: what was published, what was computed, and the verdict."""
        return self.table("checks")

    @property
    def warnings(self) -> list[str]:
        """What may make these results mislead, each with its consequence and a remedy. Read them first."""
        return list(self.record["warnings"])

    def table(self, name: str) -> pd.DataFrame:
        """Any table, as a DataFrame, which is empty if it was not computed.

        Args:
            name: That of its CSV file, without the ending, such as "morris".

        Raises:
            InputError: If there is no such kind of table.
        """
        if name in self.tables:
            return self.tables[name]
        known = [*GENERAL, *(kind.name for shown in presentations() for kind in shown.tables)]
        if name not in known:
            remedy = suggest(name, [*known, *self.tables], f"There are {listed(self.tables, 40)}.")
            raise InputError(f'There is no table "{name}".', remedy)
        return empty_table(name)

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
        """Write the results folder: CSV tables, figures, LaTeX and report.html. Returns its path.

        An option that is None stays as these results have it.

        Args:
            folder: Where to write. Earlier results there are replaced, and other files are left alone.
            figures: False leaves out the figures, which take most of the time.
            labels: Text or TeX to show in place of names, such as {"beta": "contact rate"}.
            width: Of each figure: "single" or "double" for journal columns, "auto", or inches.
            height: Of each figure, in inches.
            formats: Some of "pdf", "png", "svg", "tiff" and "eps". At first they are the first three.
            dpi: The resolution of PNG and TIFF; at first 300.
            vertical: Whether PRCC bars stand upright.
            dummy: Whether PRCC figures show a dummy input, which has no effect.
            all: Whether to draw every diagnostic figure, and not only those that a warning calls for.

        Raises:
            InputError: If an option is not valid, or if someone else's file would be overwritten.
        """
        look = restyled(
            self._typed.record,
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
            publish(self._with_look(look), place, pool)
        return Path(folder)

    def __repr__(self) -> str:
        warnings = [f"Warning: {one_line(warning)}" for warning in self.warnings]
        return "\n\n".join([console.summary(self._typed, presentations()), *warnings])

    def _repr_html_(self) -> str:
        from ..report.html import fragment

        return fragment(self._typed, presentations())

    @property
    def _typed(self) -> Tables:
        """As the rest of the package reads them."""
        return Tables(self.tables, from_json(self.record))

    def _with_look(self, look: Look) -> "Results":
        return Results(self.tables, {**self.record, "look": asdict(look)})


def results_of(found: Tables) -> Results:
    return Results(found.tables, as_json(found.record))


def load_results(folder: str | os.PathLike[str]) -> Results:
    """Read the results that a run saved, with this release or any earlier one.

    Args:
        folder: The results folder, which holds run.json.

    Raises:
        InputError: If it is not a results folder, or is damaged.
    """
    return Results(*read_results(Path(folder)))


@contextmanager
def reserved(path: Path) -> Iterator[Folder]:
    """The folder, locked, and checked before any long work for files that are in the way."""
    with Folder(path).locked() as folder:
        folder.require_free([RECORD, "report.html", *(f"{name}.csv" for name in COLUMNS)])
        yield folder


def publish(results: Results, folder: Folder, pool: FigurePool | None) -> None:
    def write(place: Path) -> None:
        write_results(place, results.tables, results.record)
        _write_report(results._typed, place, pool)

    folder.publish(write)


def redraw(path: Path, **changes: Any) -> None:
    """New figures, LaTeX and page. The tables are not touched."""
    if not (path / RECORD).exists():
        load_results(path)  # says what is wrong, before a lock makes any folder
    with Folder(path).locked() as folder, FigurePool(None) as pool:
        saved = load_results(path)
        results = saved._with_look(restyled(saved._typed.record, **changes))

        def write(place: Path) -> None:
            write_record(place, results.tables, results.record)
            _write_report(results._typed, place, pool)

        folder.publish(write, keep=lambda name: "/" not in name)


def _write_report(results: Tables, place: Path, pool: FigurePool | None) -> None:
    from ..report import html, latex

    shown = presentations()
    pictures, left_out = pool.draw(results, shown, place / "figures") if pool else ([], [])
    problems = [problem for picture in pictures for problem in picture.problems]
    for problem in dict.fromkeys(left_out + problems + Labels(results.record).untypeset()):
        print(f"Warning: {one_line(problem)}", file=sys.stderr)
    results = Tables(results.tables, replace(results.record, notes=[*results.record.notes, *left_out]))
    (place / "tables").mkdir()
    for name, text in latex.files(results, shown, pictures).items():
        (place / "tables" / name).write_text(text, encoding="utf-8")
    (place / "report.html").write_text(html.page(results, shown, pictures), encoding="utf-8")
