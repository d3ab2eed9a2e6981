"""A study, as users of the Python API hold it."""

import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from functools import partial
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd

from ..audit import baseline
from ..audit.self_check import checked_batch
from ..errors import InputError, listed, suggest
from ..evaluate.batch import Batch, Evaluator, take
from ..execute.runner import Runner, workers
from ..methods.pipeline import analyse, check_claims
from ..model.names import canonical
from ..report import console
from ..report.figures.pool import FigurePool
from ..results.record_format import from_json
from ..simulate.findings import Findings
from ..study.changes import overridden
from ..study.section import Source, as_document
from ..study.spec import Spec, read_file
from .results import Results, publish, reserved, results_of


class Study:
    """A model and the ranges of its parameters. The keywords are the tables of a study file."""

    _announce: Callable[[list[str]], None] | None = None  # the command prints some warnings before it samples

    def __init__(self, **tables: Any) -> None:
        self._spec = Spec(as_document(tables), Source(), "study")

    @classmethod
    def from_function(
        cls,
        function: Callable[..., Any],
        parameters: Mapping[str, Any],
        *,
        vectorized: bool = False,
        sampling: Mapping[str, Any] | None = None,
        title: str | None = None,
    ) -> Self:
        """A study of `function(**parameters)`, which returns a number, a series, or a mapping of them.

        If `vectorized`, it is given an array for each parameter, and returns a row for each entry.
        """
        if not callable(function) or not parameters:
            raise InputError(
                "from_function needs a function, and then its parameters.",
                'Call it like from_function(model, {"a": (0, 1)}).',
            )
        document = as_document({"title": title, "parameters": parameters, "sampling": sampling})
        return cls._of(Spec(document, Source(), "study", function=function, vectorized=vectorized))

    @classmethod
    def _of(cls, spec: Spec) -> Self:
        study = cls.__new__(cls)
        study._spec = spec
        return study

    def __repr__(self) -> str:
        return f"<Study {self._spec.title!r}, varying {listed(self._spec.space.names) or 'nothing'}>"

    def run(
        self,
        *,
        samples: int | str | None = None,
        seed: int | None = None,
        jobs: int | None = None,
        methods: Sequence[str] | None = None,
        set: Mapping[str, Any] | None = None,
        ranges: str | os.PathLike[str] | None = None,
        scheduler: str | None = None,
        out: str | os.PathLike[str] | None = None,
        figures: bool = True,
    ) -> Results:
        """The whole analysis. With `out`, it is saved there, and resumes if it was interrupted."""
        if jobs is not None and (not isinstance(jobs, int) or jobs < 1):
            raise InputError(f"jobs is {jobs!r}, but must be 1 or more.", "Leave it out to use every core.")
        if not isinstance(ranges, str | os.PathLike | None):
            raise InputError(
                "ranges must be the path of a table.", "To give ranges in code, build a Study with them."
            )
        spec = overridden(
            self._spec,
            set or {},
            Path(ranges) if ranges else None,
            samples=samples,
            seed=seed,
            methods=methods,
        )
        # A function may share state, or files, between its calls.
        model_jobs = jobs or (None if spec.is_symbolic else 1)
        if out is None:
            return results_of(*analyse(spec, model_jobs, scheduler, None, self._announce))
        with reserved(Path(out)) as folder, FigurePool(jobs) if figures else nullcontext() as pool:
            results = results_of(*analyse(spec, model_jobs, scheduler, folder.batches, self._announce))
            publish(results, folder, pool)
            folder.forget_batches()
        return results

    def check(self) -> Results:
        """Each claim beside the computed value, in `.checks`."""
        return results_of(*check_claims(self._spec))

    def describe(self, *, latex: bool = False) -> str:
        """The model as it was understood: equations, R0, equilibria and ranges, and any warnings about them."""
        text, findings = self._description(latex)
        start = "% Warning: " if latex else "Warning: "
        return "\n\n".join([text, *(start + console.tidy(warning) for warning in findings.warnings)])

    def _description(self, latex: bool) -> tuple[str, Findings]:
        from ..report.latex import description

        found = baseline.describe(self._spec)
        show = description if latex else console.description
        record = from_json(found.record | {"notes": found.findings.notes, "facts": {}})
        return show(record, found.r0, found.equilibria), found.findings

    def equilibria(self) -> pd.DataFrame:
        """A row for each equilibrium at the baseline, indexed by its kind and whether it is stable."""
        if not (self._spec.model.infection and self._spec.model.autonomous):
            raise InputError(
                "Equilibria need equations that do not depend on time, and [infection].",
                "For other models, use outputs such as final(x).",
            )
        return baseline.equilibria(self._spec)

    def evaluate(self, values: Mapping[str, Any] | pd.DataFrame | None = None) -> dict[str, np.ndarray]:
        """Each output, and `status`, with a row for each entry of `values`. Other parameters keep their baselines."""
        spec, known = self._spec, {canonical(name): name for name in self._spec.baseline}
        given = {}
        for name, column in ({} if values is None else values).items():
            if canonical(str(name)) not in known:
                raise InputError(f'"{name}" is not a parameter.', suggest(str(name), spec.baseline))
            given[known[canonical(str(name))]] = np.atleast_1d(np.asarray(column, dtype=float))
        sizes = {column.shape for column in given.values()} - {(1,)}
        if len(sizes) > 1 or any(len(size) > 1 or not size[0] for size in sizes):
            raise InputError(
                "The values differ in length.", "Give each parameter one number, or one for each row."
            )
        count = max(sizes, default=(1,))[0]
        columns = {name: np.broadcast_to(c, count) for name, c in (spec.baseline | given).items()}
        with workers(None if spec.is_symbolic else 1, None, None) as pool:

            def evaluated(evaluator: Evaluator) -> Batch:
                return Runner(evaluator, partial(take, columns), pool)(np.arange(count))

            # A model is prepared for what its pilot rows show of it, so those must include the values asked for.
            batch = (
                checked_batch(spec, columns, given, evaluated)
                if spec.is_symbolic
                else evaluated(spec.evaluator)
            )
        return batch.outputs | {"status": batch.status}


def load(path: str | os.PathLike[str]) -> Study:
    """The study in a TOML file, or the one that a results folder was made from."""
    return Study._of(read_file(Path(path)))
