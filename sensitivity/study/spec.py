"""A study, read and checked."""

import copy
from collections.abc import Callable, Mapping
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..design.hypercube import Impossible, Sampler
from ..design.space import generator
from ..errors import InputError
from ..evaluate.batch import Evaluator, Values
from ..model.expression import TIME, Node, build, calls_in, names_in, number, symbol, tabulate
from ..model.names import canonical
from ..model.parser import parse
from ..model.scope import Scope
from ..model.system import Model
from ..readers.text import decode, read_bytes
from ..readers.toml import parse_toml
from . import sampling
from .declarations import read_scope
from .infection import GIVEN, Split, read_infection
from .model import read_model
from .parameters import read_parameters, read_spread
from .quantities import Quantities, read_constraints, read_outputs, require_column_name
from .requests import read_claims, read_figures
from .section import Section, Source

if TYPE_CHECKING:  # these bring in the compiler
    from ..evaluate.equilibria import Equilibria
    from ..evaluate.search import Widening

MAX_MEGABYTES = 2
COMMON_KEYS = ("title", "source", "parameters", "sampling")
MODEL_KEYS = (
    "equations",
    "definitions",
    "infection",
    "initial",
    "time",
    "outputs",
    "groups",
    "pulses",
    "noise",
    "claims",
    "figures",
)
_PILOT_ROWS, _TRIAL_ROWS = 15, 500


def read_file(path: Path) -> "Spec":
    """A study file, or the one that a results folder holds."""
    path = path / "study.toml" if (path / "study.toml").is_file() else path
    if path.suffix.lower() in (".xml", ".sbml"):
        raise InputError(
            "is not a study file.", f"Make one from it: sensitivity new study.toml --from {path}", path
        )
    warnings: list[str] = []
    text = decode(read_bytes(path, MAX_MEGABYTES), path, warnings)
    saved = path.name == "study.toml" and path.with_name("run.json").exists()
    return Spec(
        parse_toml(text, path),
        Source(path, text),
        path.resolve().parent.name if saved else path.stem,
        warnings=warnings,
    )


class Spec:
    """`function` stands in for the equations. With neither, and `bare`, it is only a set of ranges."""

    def __init__(
        self,
        document: dict[str, Any],
        source: Source,
        name: str,
        *,
        function: Callable[..., Any] | None = None,
        vectorized: bool = False,
        bare: bool = False,
        warnings: list[str] | None = None,
    ) -> None:
        self.root = root = Section(document, source)
        self.name, self.function, self.vectorized, self.bare = name, function, vectorized, bare
        self.inherited_warnings = list(warnings or [])
        self.warnings = list(self.inherited_warnings)
        self.is_symbolic = not (function or bare)
        root.allow(COMMON_KEYS + MODEL_KEYS * self.is_symbolic)
        for table in (root.table(key) for key, value in document.items() if isinstance(value, dict)):
            if " " in str(table.data.get("title", "")) and not set("+*/(") & set(str(table.data["title"])):
                raise table.error("title", "is inside a table.", "Move it to the top of the file.")
        self.title, self.citation = root.text("title", name), root.text("source", "")
        self.settings = settings = root.table("sampling")
        settings.allow(sampling.KEYS)
        self.sampling = sampling.read_sampling(settings, cheap=self.is_symbolic)
        self.asks_for_methods = "methods" in settings
        self.spread = read_spread(settings, None)
        self.declared = read_parameters(root.table("parameters"), self.spread, self.warnings)
        columns = {"status"}
        for key in self.declared:
            require_column_name(root.table("parameters"), key, columns)
        self.fractions = sampling.read_fractions(settings, self.declared)
        self.parameters = {key: p for key, p in self.declared.items() if key not in self.fractions}
        self.baseline = {key: p.value for key, p in self.parameters.items()}
        self.space = sampling.read_space(settings, self.parameters)
        if self.is_symbolic and not root.table("equations").data:
            raise root.error(
                None,
                "has no [equations].",
                "Add d/dt of each state. For an example, run: sensitivity new example.toml",
            )
        if bare:
            self.scope = Scope({canonical(key): key for key in self.parameters}, list(self.parameters))
        else:
            self.scope = read_scope(root, list(self.declared), self.fractions)
        self.model, self.splits = (
            read_model(root, self.scope) if self.is_symbolic else Model((), {}),
            list[Split](),
        )
        if "infection" in root:
            self.model, self.splits = read_infection(root.table("infection"), self.scope, self.model)
        self.widening: Widening | None = None
        self.quantities = Quantities(self.scope, self.model)
        if self.is_symbolic and not root.table("outputs").data:
            if not self.model.infection:
                raise root.error(None, "has no [outputs].", 'Add one, like peak = "peak(I)".')
            document["outputs"] = {"R0": "R0()"}
        self.output_entries = read_outputs(root.table("outputs"), self.quantities)
        self.outputs = self.quantities.outputs
        constraints = self._read_constraints()
        self.constraints = {
            text: node
            for text, node in constraints.items()
            if not calls_in(node) and names_in(node) <= self.baseline.keys()
        }
        self.output_constraints = {
            text: node for text, node in constraints.items() if text not in self.constraints
        }
        self.claims = read_claims(root, self.quantities)
        self.figures = read_figures(root, self.quantities)

    def _read_constraints(self) -> dict[str, Node]:
        if self.function:
            # Its outputs are known only once it has run; until then any other name may be one.
            typed = self.settings.texts("constraints", [])
            with self.settings.at("constraints"):
                names = names_in(*(parse(text, {"R0": "R0"} | self.scope.names) for text in typed))
            for name in sorted(names - {TIME.value}):
                if canonical(name) not in self.scope.names:
                    self.scope.names[canonical(name)] = name
                    self.scope.parameters.append(name)
        found = read_constraints(self.settings, self.quantities)
        for reference in self.fractions:
            own = self.declared[reference].distribution if self.declared[reference].explicit else None
            low, high = (max(own.low, 0), min(own.high, 1)) if own else (0, 1)
            share = self.scope.expand(symbol(reference))
            found[f"{low:g} <= {reference} <= {high:g}"] = build(
                "and", build(">=", share, number(low)), build("<=", share, number(high))
            )
        return found

    def rewritten(self, change: Callable[[dict[str, Any]], None]) -> "Spec":
        document = copy.deepcopy(self.root.data)
        change(document)
        options = {
            "function": self.function,
            "vectorized": self.vectorized,
            "bare": self.bare,
            "warnings": self.inherited_warnings,
        }
        spec = Spec(document, self.root.source, self.name, **options)  # type: ignore[arg-type]
        spec.widening = self.widening if spec.model.rates.keys() == self.model.rates.keys() else None
        return spec

    def widened(self, widening: "Widening") -> "Spec":
        """The same study, with a more thorough search for equilibria."""
        spec = copy.copy(self)
        spec.widening = widening
        for compiled in ("evaluator", "_first_evaluator"):
            spec.__dict__.pop(compiled, None)
        return spec

    def values(self, rows: np.ndarray) -> dict[str, np.ndarray]:
        """Every parameter's column, from those of the varied ones."""
        fixed = {name: np.full(len(rows), value) for name, value in self.baseline.items()}
        return fixed | dict(zip(self.space.names, np.array(rows.T, dtype=float, order="C"), strict=True))

    @property
    def baseline_row(self) -> np.ndarray:
        return np.array([[self.baseline[name] for name in self.space.names]])

    def limits(self, name: str) -> tuple[float, float]:
        """How far a parameter may move alone: within its own limits, and those of a fraction that gives way to it."""
        low, high = self.parameters[name].limits
        for reference, others in self.fractions.items():
            if name in others:
                least, most = self.declared[reference].limits
                both = self.baseline[name] + self.declared[reference].value
                low, high = max(low, both - min(most, 1)), min(high, both - max(least, 0))
        return low, high

    def met(self, rows: np.ndarray) -> dict[str, np.ndarray]:
        """Which rows meet each constraint on the parameters."""
        if not self.constraints:
            return {}
        table = tabulate(
            self.constraints.values(),
            {**self.baseline, **dict(zip(self.space.names, rows.T, strict=True))},
            len(rows),
        )
        return dict(zip(self.constraints, (table == 1).T, strict=True))

    def draw(self, count: int, purpose: str, seed: int | None = None) -> np.ndarray:
        """Rows that meet the constraints, for some purpose other than the main sample."""
        if not self.space.names:
            return self.baseline_row[: min(count, 1)]
        try:
            return Sampler(
                self.space, self.met, generator(self.sampling.seed if seed is None else seed, purpose)
            ).draw(count)
        except Impossible as error:
            raise self.settings.error("constraints", f"cannot be met: {error.cause}", error.remedy) from None

    @cached_property
    def pilot(self) -> dict[str, np.ndarray]:
        return self.values(np.vstack([self.baseline_row, self.draw(_PILOT_ROWS, "pilot", seed=0)]))

    @cached_property
    def evaluator(self) -> Evaluator:
        """Of the outputs, and of each constraint that needs the model."""
        if self.function:
            from ..evaluate.function import FunctionEvaluator

            integers = [name for name, p in self.parameters.items() if p.is_integer]
            function = (
                partial(_with_references, self.function, self.fractions) if self.fractions else self.function
            )
            return FunctionEvaluator(function, self.pilot, self.vectorized, integers)
        return self.evaluator_of(
            self.outputs | {f"@constraint {text}": node for text, node in self.output_constraints.items()}
        )

    @cached_property
    def split(self) -> Split | None:
        """The study's own new infections, or else the usual ones, unless others give an R0 in more rows."""
        options = [split for split in self.splits if split.choice != "relapse"]
        if len(options) < 2 or options[0].choice == GIVEN or not self.model.at_outset().autonomous:
            return next(iter(self.splits), None)
        from ..evaluate.equilibria import Equilibria

        rows = np.vstack([self.baseline_row, self.draw(_TRIAL_ROWS, "splits", seed=0)])

        def failures(split: Split) -> int:
            with self.root.at(()), np.errstate(all="ignore"):
                found = Equilibria(split.applied(self.model), self.pilot).threshold(
                    self.values(rows), len(rows)
                )
            return int((~found.status.ok).sum())

        # Where the usual split is as good as any, it comes first.
        return min(options, key=failures) if failures(options[0]) else options[0]

    def equilibria(self, swept: Values | None = None) -> "Equilibria":
        """With its disease-free state prepared, so that any complaint about that has its place in the study."""
        found: Equilibria = self.evaluator_of({}, swept).equilibria
        with self.root.at(()):
            _ = found.free if found.model.autonomous else found.periodic
        return found

    @cached_property
    def _first_evaluator(self) -> Any:
        return self._new_evaluator({}, self.pilot)

    def evaluator_of(self, outputs: Mapping[str, Node], swept: Values | None = None) -> Any:
        """`swept` holds values of parameters that the study's own ranges do not reach."""
        if swept:
            more = self.pilot | {name: column[::-1] for name, column in swept.items()}
            return self._new_evaluator(
                outputs, {n: np.r_[self.pilot[n], np.resize(more[n], _PILOT_ROWS)] for n in self.pilot}
            )
        with self.root.at(()):
            return self._first_evaluator.of(outputs)

    def _new_evaluator(self, outputs: Mapping[str, Node], pilot: Values) -> Any:
        from ..evaluate.symbolic import SymbolicEvaluator

        model, plan = self.split.applied(self.model) if self.split else self.model, self.sampling
        with self.root.at(()):
            return SymbolicEvaluator(model, outputs, pilot, plan.seed, plan.replicates, self.widening)


def _with_references(
    function: Callable[..., Any], fractions: Mapping[str, list[str]], /, **values: Any
) -> Any:
    return function(
        **values, **{name: 1 - sum(values[other] for other in others) for name, others in fractions.items()}
    )
