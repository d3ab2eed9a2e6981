"""The [sampling] table."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..design.space import Space
from ..errors import listed, suggest
from ..model.names import canonical
from .parameters import Parameter
from .section import Section

MAX_SAMPLES = 100_000_000
DEFAULT_SPREADS = (0.1, 0.25, 0.5)
MOST_SPREADS = 7  # their figure has no more colours
KEYS = (
    "samples", "sobol_samples", "seed", "spread", "constraints", "methods", "design", "width", "max_samples",
    "replicates", "dummy", "correlations", "fractions", "spreads",
)  # fmt: skip


@dataclass(frozen=True)
class Sampling:
    samples: int | None  # None grows the run until the intervals are within `width`
    sobol_samples: int
    seed: int
    methods: tuple[str, ...] | None  # as typed; None leaves the choice to us
    space_filling: bool
    width: float
    max_samples: int
    replicates: int
    dummy: bool
    spreads: tuple[float, ...]  # at which the ranking is made again

    @property
    def methods_were_chosen(self) -> bool:
        return self.methods is not None

    @property
    def most_samples(self) -> tuple[str, int]:
        """The key that bounds the size of the main sample, and its value."""
        return ("samples", self.samples) if self.samples else ("max_samples", self.max_samples)


def read_sampling(table: Section, *, is_cheap: bool) -> Sampling:
    """A model that is not cheap to run, as a Python function seldom is, gets smaller samples by default."""
    automatic = table.data.get("samples") == "auto"
    return Sampling(
        samples=None if automatic else table.integer("samples", 1, MAX_SAMPLES, 10_000 if is_cheap else 1000),
        sobol_samples=table.integer("sobol_samples", 1, MAX_SAMPLES, 2048 if is_cheap else 512),
        seed=table.integer("seed", 0, 2**63 - 1, 1),
        methods=tuple(dict.fromkeys(table.texts("methods"))) if "methods" in table else None,
        space_filling=table.choice("design", ("latin", "space-filling"), "latin") == "space-filling",
        width=table.between("width", 1e-4, 2, 0.05),
        max_samples=table.integer("max_samples", 1, MAX_SAMPLES, 100_000),
        replicates=table.integer("replicates", 2, 1000, 8),
        dummy=table.flag("dummy"),
        spreads=_read_spreads(table),
    )


def _read_spreads(table: Section) -> tuple[float, ...]:
    if "spreads" not in table:
        return DEFAULT_SPREADS
    spreads = tuple(sorted(set(table.numbers("spreads"))))
    if len(spreads) > MOST_SPREADS or not all(1e-6 <= spread <= 1 for spread in spreads):
        raise table.error(
            "spreads",
            f"must hold up to {MOST_SPREADS} fractions, each above 0 and at most 1.",
            "Write it like spreads = [0.1, 0.25] for ±10 % and ±25 %, or spreads = [] for none.",
        )
    return spreads


def find_names(section: Section, key: str, known: Mapping[str, object], kind: str) -> list[str]:
    """The declared spelling of each name under `key`."""
    declared = {canonical(name): name for name in known}
    for name in section.texts(key):
        if canonical(name) not in declared:
            raise section.error(
                key,
                f'names "{name[:60]}", which is not {kind}.',
                suggest(name, known, f"Choose from {listed(known)}."),
            )
    return [declared[canonical(name)] for name in section.texts(key)]


def read_fractions(table: Section, parameters: Mapping[str, Parameter]) -> dict[str, list[str]]:
    """For each set of fractions, its reference, which is what the others leave of 1; and those others."""
    found: dict[str, list[str]] = {}
    taken: list[str] = []
    for entry in table.tables("fractions"):
        entry.allow(("of", "reference"))
        members = find_names(entry, "of", parameters, "a parameter")
        taken += members
        if len(members) < 2 or len(set(taken)) < len(taken):
            raise entry.error(
                "of", "must name two or more parameters, none of them in another set.", "Correct the list."
            )
        if "reference" not in entry:
            raise entry.error(
                None,
                "has no reference. Fractions that sum to one cannot all vary freely, and their PRCCs would mislead.",
                f'Name the one that gives way to the others: reference = "{members[-1]}".',
            )
        entry.text("reference")
        (reference,) = find_names(entry, "reference", dict.fromkeys(members), "one of these fractions")
        total = sum(parameters[name].value for name in members)
        if abs(total - 1) > 1e-6:
            raise entry.error(
                "of", f"has baselines that sum to {total:g}, not 1.", "Give each of them a value."
            )
        found[reference] = [name for name in members if name != reference]
    return found


def read_space(table: Section, parameters: Mapping[str, Parameter]) -> Space:
    varied = {name: p.distribution for name, p in parameters.items() if p.distribution}
    correlations: dict[tuple[str, str], float] = {}
    for entry in table.tables("correlations"):
        entry.allow(("between", "rank"))
        pair = sorted(set(find_names(entry, "between", varied, "a varied parameter")))
        if len(pair) != 2 or tuple(pair) in correlations:
            raise entry.error(
                "between",
                "must name two different parameters, and each pair once.",
                'Write it like between = ["a", "b"].',
            )
        correlations[pair[0], pair[1]] = entry.between("rank", -0.999, 0.999)
    space = Space(
        varied, correlations, {name: parameters[name].group for name in varied if parameters[name].group}
    )
    if correlations and np.linalg.eigvalsh(space.correlation_matrix())[0] < 1e-6:
        raise table.error(
            "correlations",
            "cannot all hold at once: their matrix is not positive definite.",
            "Weaken them, or add the correlations that they imply.",
        )
    return space
