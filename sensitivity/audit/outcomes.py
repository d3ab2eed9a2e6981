"""What the user must be told about the equilibria that R0 and endemic() rest on."""

from collections.abc import Mapping

import numpy as np

from ..simulate.findings import Findings, share
from ..study.spec import Spec


def report_outcomes(spec: Spec, notes: Mapping[str, np.ndarray], rows: int, findings: Findings) -> None:
    """`notes` are those of a batch: of the sample or, if it has one row, of the baseline."""

    def count(note: str) -> int:
        return int(np.sum(notes.get(note, 0)))

    def where(note: str) -> str:
        return "At the baseline" if rows == 1 else f"In {share(count(note), rows)}"

    def tell(note: str, finding: str, consequence: str, remedy: str) -> None:
        if count(note):
            findings.warn(note, count(note), f"{where(note)} {finding}", consequence, remedy)

    if count("rivals"):
        chosen = "the one that [initial] leads to" if spec.model.initial else "the most populated one"
        tell(
            "rivals",
            "more than one disease-free state is stable, as when too few hosts die out",
            f"R0 and disease_free() are those of {chosen}",
            "For one of the others, give it as infection.disease_free.",
        )
    if count("restless") and not spec.equilibria().free.steady.reduction.eliminated:
        tell(
            "restless",
            "the given infection.disease_free is not at rest",
            "R0 describes that state, and not the one that the population settles at without infection",
            "If you meant the equilibrium, leave disease_free out, or write it in terms of the parameters.",
        )
    if count("bistable"):
        findings.warn(
            "bistable",
            count("bistable"),
            "The baseline is bistable" if rows == 1 else f"{share(count('bistable'), rows)} are bistable",
            "where the model ends up depends on the start, and endemic() gives the stable equilibrium with most infection",
            "For the outcome from your own start, use final().",
        )
    tell(
        "unstable",
        "every endemic equilibrium is unstable",
        *_unstable(count("circling"), count("unstable"), findings),
    )
    tell(
        "burns out",
        "the outbreak burns out, and nothing replenishes those whom it can infect",
        "endemic() gives the disease-free state before it",
        "For the size of the outbreak, use peak(), final() or integral().",
    )
    tell(
        "collapses",
        "no state with infection is stable, and an outbreak ends at another state without it, as when the hosts die out or all turn immune",
        "endemic() gives that state",
        "For the way there, use series().",
    )
    tell(
        "cycles without infection",
        "infection dies out, but the other states go on cycling",
        "endemic() gives the unstable equilibrium within that cycle",
        "For the cycle itself, use series().",
    )
    if count("vast"):
        findings.notes.append(
            f"{where('vast')} the population grows for ever without infection, so R0 is that of its lasting proportions. "
            "It governs the number infected, not their share."
        )
    for note, trend, numbers in (
        ("grows", "grows without bound", "has none"),
        ("shrinks", "shrinks to nothing", "is 0"),
    ):
        if count(note):
            findings.notes.append(
                f"{where(note)} the population {trend}: endemic() of a share is its limit, and a number {numbers}."
            )


def _unstable(circling: int, total: int, findings: Findings) -> tuple[str, str]:
    """It speaks of cycles only as far as integration has shown them."""
    if not circling:
        return (
            "endemic() gives the stable state without infection",
            "For an outbreak's course, use peak() or series().",
        )
    given = "the one that nothing absent can invade"
    if cycled := findings.facts.get("self_check", {}).get("cycled", 0):
        given += f", and the model cycles around it in the {cycled:,} such row{'s' * (cycled > 1)} integrated"
    if circling < total:
        given = f"the stable state without infection in {total - circling:,}; in the rest it gives {given}"
    return f"endemic() gives {given}", "For the course over time, use peak() or series()."
