"""About the equilibria that R0 and endemic() rest on, and their check."""

from dataclasses import dataclass

from ..results.record import SelfCheck
from .diagnostic import Diagnostic, Kind, Level, note, share


def checked(check: SelfCheck) -> str:
    """How the equilibria were checked, and how that came out."""
    if check.endemic:
        what, how = "The equilibria were", f"by integrating from {check.starts} starts"
    else:
        what, how = "The disease-free state and the threshold were", "by integration and by eigenvalues"
    if not check.rows:
        return f"{what} not checked, since no integration came to a clear end."
    where = (
        "at the baseline"
        if check.tried == 1
        else f"in {check.rows:,} rows (the baseline, extremes and a random few)"
    )
    verdict = f"{check.disagreed:,} disagreed" if check.disagreed else "the two routes agreed"
    widened = ", after a first check had led to a wider search" if check.widened else ""
    unclear = check.tried - check.rows
    ending = f" In {unclear:,} more, integration came to no clear end." if unclear else ""
    return f"{what} checked {how} {where}{widened}; {verdict}.{ending}"


def check_disagrees(wrong: int, tried: int, cause: str) -> Diagnostic:
    return Diagnostic(
        Kind.SELF_CHECK,
        f"In {share(wrong, tried, 'rows checked')}, even after a wider search, {cause}",
        "the equilibria, and all that rests on them, may be wrong in other rows too",
        "Use final(x) from your own start instead, or narrow the ranges.",
        count=wrong,
        level=Level.FAILURE,
    )


def some_starts_cycle(count: int, tried: int) -> Diagnostic:
    # Integration cannot tell a cycle from a swing that dies away over thousands of turns.
    return _some_starts_never_settle(Kind.CYCLES, "cycles, or to swings that hardly die down", count, tried)


def some_starts_grow(count: int, tried: int) -> Diagnostic:
    return _some_starts_never_settle(Kind.UNBOUNDED, "growth without bound", count, tried)


def _some_starts_never_settle(kind: Kind, fate: str, count: int, tried: int) -> Diagnostic:
    return Diagnostic(
        kind,
        f"In {share(count, tried, 'rows checked')} some starts lead to {fate}",
        "endemic() there describes only the starts that settle",
        "For the outcome from your own start, use final() or series().",
        count=count,
    )


def no_endemic_value(cause: str) -> Diagnostic:
    return Diagnostic(
        Kind.FAILED_RUNS, f"At the baseline, {cause}", "endemic() has no value", "See series()."
    )


def empties_without_infection(state: str, family: str, start: float) -> Diagnostic:
    """`family` is the state's name without the index of its group, and `start` is its initial value."""
    return Diagnostic(
        Kind.EMPTIED,
        f"Even without infection {state} empties",
        "R0 describes the long run in which it is 0, and not an outbreak from the initial state",
        "For that, give the state that you mean under [infection], "
        f"like disease_free = {{ {family} = {start:g} }}.",
    )


@dataclass(frozen=True)
class AffectedRows:
    """In how many rows something was seen. A total of one row is the baseline."""

    count: int
    total: int

    @property
    def where(self) -> str:
        return "At the baseline" if self.total == 1 else f"In {share(self.count, self.total)}"

    def warning(self, kind: Kind, finding: str, consequence: str, remedy: str) -> Diagnostic:
        return Diagnostic(kind, f"{self.where} {finding}", consequence, remedy, count=self.count)


def rival_disease_free_states(rows: AffectedRows, *, has_initial_state: bool) -> Diagnostic:
    chosen = "the one that [initial] leads to" if has_initial_state else "the most populated one"
    return rows.warning(
        Kind.RIVALS,
        "more than one disease-free state is stable, as when too few hosts die out",
        f"R0 and disease_free() are those of {chosen}",
        "For one of the others, give it as infection.disease_free.",
    )


def given_state_not_at_rest(rows: AffectedRows) -> Diagnostic:
    return rows.warning(
        Kind.RESTLESS,
        "the given infection.disease_free is not at rest",
        "R0 describes that state, and not the one that the population settles at without infection",
        "If you meant the equilibrium, leave disease_free out, or write it in terms of the parameters.",
    )


def bistable(rows: AffectedRows) -> Diagnostic:
    return Diagnostic(
        Kind.BISTABLE,
        "The baseline is bistable" if rows.total == 1 else f"{share(rows.count, rows.total)} are bistable",
        "where the model ends up depends on the start, "
        "and endemic() gives the stable equilibrium with most infection",
        "For the outcome from your own start, use final().",
        count=rows.count,
    )


def unstable(rows: AffectedRows, circling: int, cycled: int) -> Diagnostic:
    """In `circling` of the rows endemic() gives an unstable equilibrium, and `cycled` were seen to cycle around it.

    The sentence speaks of cycles only as far as integration has shown them.
    """
    if circling:
        given = "the one that nothing absent can invade"
        if cycled:
            noun = "row" if cycled == 1 else "rows"
            given += f", and the model cycles around it in the {cycled:,} such {noun} integrated"
        if circling < rows.count:
            settling = rows.count - circling
            given = f"the stable state without infection in {settling:,}; in the rest it gives {given}"
        remedy = "For the course over time, use peak() or series()."
    else:
        given = "the stable state without infection"
        remedy = "For an outbreak's course, use peak() or series()."
    return rows.warning(
        Kind.UNSTABLE, "every endemic equilibrium is unstable", f"endemic() gives {given}", remedy
    )


def burns_out(rows: AffectedRows) -> Diagnostic:
    return rows.warning(
        Kind.BURNS_OUT,
        "the outbreak burns out, and nothing replenishes those whom it can infect",
        "endemic() gives the disease-free state before it",
        "For the size of the outbreak, use peak(), final() or integral().",
    )


def collapses(rows: AffectedRows) -> Diagnostic:
    return rows.warning(
        Kind.COLLAPSES,
        "no state with infection is stable, and an outbreak ends at another state without it, "
        "as when the hosts die out or all turn immune",
        "endemic() gives that state",
        "For the way there, use series().",
    )


def cycles_without_infection(rows: AffectedRows) -> Diagnostic:
    return rows.warning(
        Kind.CYCLES_WITHOUT_INFECTION,
        "infection dies out, but the other states go on cycling",
        "endemic() gives the unstable equilibrium within that cycle",
        "For the cycle itself, use series().",
    )


def grows_without_infection(rows: AffectedRows) -> Diagnostic:
    return note(
        f"{rows.where} the population grows for ever without infection, so R0 is that of its lasting "
        "proportions. It governs the number infected, not their share."
    )


def population_grows(rows: AffectedRows) -> Diagnostic:
    return note(
        f"{rows.where} the population grows without bound: "
        "endemic() of a share is its limit, and a number has none."
    )


def population_shrinks(rows: AffectedRows) -> Diagnostic:
    return note(
        f"{rows.where} the population shrinks to nothing: "
        "endemic() of a share is its limit, and a number is 0."
    )
