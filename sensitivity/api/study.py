"""A study, as users of the Python API hold it."""

import os
import sys
from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from functools import partial
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd
from msgspec.structs import replace

from ..audit import baseline
from ..audit.description import study_record
from ..audit.self_check import checked_batch
from ..diagnostics.findings import Findings
from ..errors import InputError, listed, one_line, suggest
from ..evaluate.batch import Batch, Evaluator, take
from ..execute.runner import Runner, workers
from ..methods.choice import require_known
from ..model.names import canonical
from ..pipeline.of_equations import Announce, check_claims, run_equations
from ..pipeline.of_function import run_function
from ..pipeline.scenarios import described
from ..report import console, scenarios
from ..report.figures.pool import FigurePool
from ..report.labels import Labels
from ..report.rich import as_plain
from ..simulate.capacity import require_enough
from ..simulate.equation_simulator import EquationSimulator
from ..simulate.function_simulator import FunctionSimulator
from ..study.changes import as_flags, overridden
from ..study.equation_spec import EquationSpec, read_file
from ..study.function_spec import FunctionSpec
from ..study.scenarios import read_scenarios
from ..study.section import Section, Source, as_document
from ..study.spec import Origin
from .results import Results, publish, reserved, results_of


class Study:
    """A model, the ranges of its parameters, and the outputs to analyse.

    `load` reads one from a file, and `Study.from_function` makes one of a Python function.

    Args:
        **tables: The tables of a study file, as dicts and lists: `equations`, `parameters` and `outputs`, and
            any of `definitions`, `infection`, `initial`, `time`, `sampling`, `groups`, `pulses`, `noise`,
            `claims`, `figures`, `scenarios`, `title` and `source`.

    Raises:
        InputError: If the study has a mistake. The message names the key, the cause and a remedy.

    Example:
        sis = Study(
            equations={"I": "beta*(1 - I)*I - gamma*I"},
            infection={"compartments": ["I"]},
            parameters={"beta": (0.3, 0.7), "gamma": (0.1, 0.2)},
            outputs={"R0": "R0", "I_star": "endemic(I)"},
        )
        print(sis.run().prcc)
    """

    _simulator: EquationSimulator | FunctionSimulator
    _announce: Announce | None = None  # the command prints some warnings before it samples

    def __init__(self, **tables: Any) -> None:
        self._simulator = _simulator_of(EquationSpec.read(as_document(tables), Origin()))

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
        """A study of any model that Python can compute.

        Args:
            function: Takes each parameter by name, and returns a number, a series, or a mapping of them from
                the outputs' names. An exception fails that one sample.
            parameters: As [parameters] of a study file: for each name a value, a (low, high) pair, or a dict.
            vectorized: Whether `function` takes an array for each parameter, and returns a row for each entry.
            sampling: As [sampling] of a study file, such as {"samples": 2000, "seed": 0}.
            title: For the report.

        Example:
            Study.from_function(lambda a, b: a / (1 + b), {"a": (0, 1), "b": (0, 1)}).run()
        """
        if not callable(function) or not parameters:
            raise InputError(
                "from_function needs a function, and then its parameters.",
                'Call it like from_function(model, {"a": (0, 1)}).',
            )
        document = as_document({"title": title, "parameters": parameters, "sampling": sampling})
        return cls._of(FunctionSpec.read(document, function, vectorized=vectorized))

    @classmethod
    def _of(cls, spec: EquationSpec | FunctionSpec) -> Self:
        study = cls.__new__(cls)
        study._simulator = _simulator_of(spec)
        return study

    @property
    def _spec(self) -> EquationSpec | FunctionSpec:
        return self._simulator.spec

    def __repr__(self) -> str:
        return f"<Study {self._spec.title!r}, varying {listed(self._spec.inputs.space.names) or 'nothing'}>"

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
        """Run the whole analysis, and return its Results. Read their `warnings`: none is printed.

        An argument that is None leaves the study's own setting. The study itself is not changed.

        Args:
            samples: The rows of the Latin hypercube, or "auto" to grow it until the PRCC intervals are narrow.
            seed: Of all randomness. One seed gives the same tables, whatever `jobs` is.
            jobs: How many workers run the model. By default every core, but one for a Python function.
            methods: Their names, such as ["prcc", "morris"]. By default prcc, sobol, elasticities and tornado.
            set: New baseline values, by the name of a parameter, a definition, or a state for its start.
            ranges: The path of a table (CSV, Excel and others) whose ranges replace the study's.
            scheduler: The address of a Dask scheduler, whose workers then run the model.
            out: A folder to save the results in. A run that is interrupted then resumes when it is run again.
            figures: With `out`, whether to draw the figures.

        Raises:
            InputError: If the study or an argument has a mistake.
            RunError: If the run cannot finish, as when every sample fails.

        Example:
            results = study.run(samples=2000, set={"gamma": 0.2}, out="results/faster_recovery")
        """
        if jobs is not None and (not isinstance(jobs, int) or jobs < 1):
            raise InputError(f"jobs is {jobs!r}, but must be 1 or more.", "Leave it out to use every core.")
        if not isinstance(ranges, str | os.PathLike | None):
            raise InputError(
                "ranges must be the path of a table.", "To give ranges in code, build a Study with them."
            )
        sampling = as_document({"samples": samples, "seed": seed, "methods": methods})
        with as_flags(self._spec):
            require_known(Section(sampling, Source()))
        spec = overridden(self._spec, set or {}, Path(ranges) if ranges else None, sampling)
        simulator = self._simulator if spec is self._spec else _simulator_of(spec)
        if out is None:
            return self._results(simulator, jobs, scheduler, None)
        with reserved(Path(out)) as folder, FigurePool(jobs) if figures else nullcontext() as pool:
            results = self._results(simulator, jobs, scheduler, folder.batches)
            publish(results, folder, pool)
            folder.forget_batches()
        return results

    def _results(
        self,
        simulator: EquationSimulator | FunctionSimulator,
        jobs: int | None,
        scheduler: str | None,
        batches: Path | None,
    ) -> Results:
        """`batches` is the folder in which finished work is kept meanwhile."""
        require_enough(simulator.inputs)
        with workers(jobs or simulator.default_jobs, scheduler, batches) as pool:
            if isinstance(simulator, EquationSimulator):
                found = run_equations(simulator, pool, self._announce)
            else:
                found = run_function(simulator, pool)
        if pool.checkpoints and pool.checkpoints.reused:
            print(f"Resumed: {pool.checkpoints.reused:,} rows were already finished.", file=sys.stderr)
        return results_of(found)

    def check(self) -> Results:
        """Compare each of the study's claims with the model, without sampling. The verdicts are in `.checks`.

        Raises:
            InputError: If the study has no claims.
        """
        simulator = self._simulator
        if not (isinstance(simulator, EquationSimulator) and simulator.spec.claims):
            remedy = 'Add one: [[claims]] with of = "R0" and published = 1.94.'
            raise self._spec.root.error(None, "has no claims to check.", remedy)
        with workers(1, None, None):
            return results_of(check_claims(simulator))

    def describe(self, *, latex: bool = False) -> str:
        """The model as it was understood, as text: its equations, R0, equilibria and ranges, and any warnings.

        Args:
            latex: Whether to write it as LaTeX.
        """
        text, findings = self._description(latex)
        start = "% Warning: " if latex else "Warning: "
        return "\n\n".join([text, *(start + one_line(str(warning)) for warning in findings.warnings)])

    def _description(self, latex: bool) -> tuple[str, Findings]:
        from ..report.latex import description

        if isinstance(self._simulator, EquationSimulator):
            found = baseline.describe(self._simulator)
        else:
            found = baseline.Description(study_record(self._spec), Findings(*self._spec.warnings))
        notes = [str(note) for note in found.findings.notes]
        if isinstance(self._spec, EquationSpec):
            records = list(map(described, read_scenarios(self._spec)))
            notes += map(as_plain, scenarios.definitions(records, Labels(found.record)))
        record = replace(found.record, notes=notes)
        show = description if latex else console.description
        return show(record, found.r0, found.equilibria), found.findings

    def equilibria(self) -> pd.DataFrame:
        """The equilibria at the baseline: a column for each state, and a row for each, indexed by `kind` and `stable`.

        For a population that grows or shrinks for ever, they are shares of it.

        Raises:
            InputError: If the study has no [infection], or if its equations depend on time.
            RunError: If none is found, or if integration contradicts those found.
        """
        simulator = self._simulator
        if isinstance(simulator, EquationSimulator):
            model = simulator.spec.model
            if model.infection and model.autonomous:
                return baseline.equilibria(simulator)
        raise InputError(
            "Equilibria need equations that do not depend on time, and [infection].",
            "For other models, use outputs such as final(x).",
        )

    def evaluate(self, values: Mapping[str, Any] | pd.DataFrame | None = None) -> dict[str, np.ndarray]:
        """The outputs at any values of the parameters.

        Args:
            values: For some parameters, a number or a column of them. The others keep their baselines.

        Returns:
            An array for each output, with a row for each entry of the columns, and NaN where it failed; and
            `status`, which is "ok" or the first cause of failure in each row.

        Example:
            study.evaluate({"beta": [0.2, 0.4]})["R0"]
        """
        simulator, baseline = self._simulator, self._spec.inputs.baseline
        given = _given_columns({} if values is None else values, baseline)
        count = max(map(len, given.values()), default=1)
        columns = {name: np.broadcast_to(column, count) for name, column in (baseline | given).items()}
        with workers(simulator.default_jobs, None, None) as pool:

            def evaluated(evaluator: Evaluator) -> Batch:
                return Runner(evaluator, partial(take, columns), pool)(np.arange(count))

            if isinstance(simulator, EquationSimulator):
                batch = checked_batch(simulator, columns, given, evaluated)
            else:
                batch = evaluated(simulator.evaluator)
        return batch.outputs | {"status": batch.status}


def load(path: str | os.PathLike[str]) -> Study:
    """Read a study.

    Args:
        path: A study file in TOML; or a results folder, for the study that made it.

    Raises:
        InputError: If the study has a mistake. The message names the line, the cause and a remedy.
    """
    return Study._of(read_file(Path(path)))


def _simulator_of(spec: EquationSpec | FunctionSpec) -> EquationSimulator | FunctionSimulator:
    require_known(spec.inputs.settings)
    if isinstance(spec, FunctionSpec):
        return FunctionSimulator(spec)
    read_scenarios(spec)  # so that a mistake in one is found at once
    return EquationSimulator(spec)


def _given_columns(
    values: Mapping[str, Any] | pd.DataFrame, baseline: Mapping[str, float]
) -> dict[str, np.ndarray]:
    """By the parameters' declared names. Each column has one entry, or as many as the longest."""
    declared, given = {canonical(name): name for name in baseline}, {}
    for name, column in values.items():
        if canonical(str(name)) not in declared:
            raise InputError(f'"{name}" is not a parameter.', suggest(str(name), baseline))
        given[declared[canonical(str(name))]] = np.atleast_1d(np.asarray(column, dtype=float))
    shapes = {column.shape for column in given.values()} - {(1,)}
    if len(shapes) > 1 or any(len(shape) > 1 or not shape[0] for shape in shapes):
        raise InputError(
            "The values differ in length.", "Give each parameter one number, or one for each row."
        )
    return given
