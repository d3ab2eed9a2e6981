"""What the user must be told about the equilibria that R0 and endemic() rest on."""

import numpy as np

from ..evaluate.notes import Notes, RowNote
from ..simulate.findings import Findings, share
from ..study.spec import Spec


def report_outcomes(spec: Spec, notes: Notes, rows: int, findings: Findings) -> None:
    """`notes` are those of a batch: of the sample or, if it has one row, of the baseline."""

    def count(note: RowNote) -> int:
        return int(np.sum(notes.get(note, 0)))

    def where(note: RowNote) -> str:
        return "At the baseline" if rows == 1 else f"In {share(count(note), rows)}"

    def tell(note: RowNote, finding: str, consequence: str, remedy: str) -> None:
        if count(note):
            findings.warn(note.value, count(note), f"{where(note)} {finding}", consequence, remedy)

    if count(RowNote.SEVERAL_DISEASE_FREE):
        chosen = "the one that [initial] leads to" if spec.model.initial else "the most populated one"
        tell(
            RowNote.SEVERAL_DISEASE_FREE,
            "more than one disease-free state is stable, as when too few hosts die out",
            f"R0 and disease_free() are those of {chosen}",
            "For one of the others, give it as infection.disease_free.",
        )
    if count(RowNote.GIVEN_NOT_AT_REST) and not spec.equilibria().free.steady.reduction.eliminated:
        tell(
            RowNote.GIVEN_NOT_AT_REST,
            "the given infection.disease_free is not at rest",
            "R0 describes that state, and not the one that the population settles at without infection",
            "If you meant the equilibrium, leave disease_free out, or write it in terms of the parameters.",
        )
    if count(RowNote.BISTABLE):
        findings.warn(
            "bistable",
            count(RowNote.BISTABLE),
            "The baseline is bistable"
            if rows == 1
            else f"{share(count(RowNote.BISTABLE), rows)} are bistable",
            "where the model ends up depends on the start, and endemic() gives the stable equilibrium with most infection",
            "For the outcome from your own start, use final().",
        )
    tell(
        RowNote.ALL_ENDEMIC_UNSTABLE,
        "every endemic equilibrium is unstable",
        *_unstable(count(RowNote.INSIDE_CYCLE), count(RowNote.ALL_ENDEMIC_UNSTABLE), findings),
    )
    tell(
        RowNote.BURNS_OUT,
        "the outbreak burns out, and nothing replenishes those whom it can infect",
        "endemic() gives the disease-free state before it",
        "For the size of the outbreak, use peak(), final() or integral().",
    )
    tell(
        RowNote.COLLAPSES,
        "no state with infection is stable, and an outbreak ends at another state without it, as when the hosts die out or all turn immune",
        "endemic() gives that state",
        "For the way there, use series().",
    )
    tell(
        RowNote.CYCLES_WITHOUT_INFECTION,
        "infection dies out, but the other states go on cycling",
        "endemic() gives the unstable equilibrium within that cycle",
        "For the cycle itself, use series().",
    )
    if count(RowNote.GROWS_WITHOUT_INFECTION):
        findings.notes.append(
            f"{where(RowNote.GROWS_WITHOUT_INFECTION)} the population grows for ever without infection, so R0 is that of its lasting proportions. "
            "It governs the number infected, not their share."
        )
    for note, trend, numbers in (
        (RowNote.GROWS, "grows without bound", "has none"),
        (RowNote.SHRINKS, "shrinks to nothing", "is 0"),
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
