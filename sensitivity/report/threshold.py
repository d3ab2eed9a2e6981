"""What R0 means in a model that is not simply a steady population, and the other ways to count it."""

from collections.abc import Iterator

from ..errors import listed
from ..model.counting import Counting
from ..results.model_record import ModelRecord
from ..results.toml_format import inline

TO_CHOOSE = "To choose that, write under [infection]:"
_OTHERWISE = {
    Counting.USUAL: "Counting only the usual terms as new infection",
    Counting.RELAPSE: "Counting relapse, a move back to an earlier infected stage, as new infection too",
    Counting.BIRTH: "Leaving infected births out of the new infections",
    Counting.GROWTH: "Counting the growth of infected cells or pathogens as new infection too",
}


def meaning(model: ModelRecord) -> Iterator[str]:
    """Sentences that follow the definition of R0."""
    facts = model.meaning
    if facts.outset:
        yield "The rates change over time without repeating, so R0 is that of the rates at t = 0, and does not describe later times."
    if facts.before_pulses:
        yield "R0 is that of the model at t = 0, before any pulse that does not repeat."
    if facts.without_triggered:
        yield "R0 is that of the model before any pulse that has a condition, even one that holds at t = 0."
    if states := facts.drifting:
        yield (
            f"Without infection the number in {listed(states)} grows or shrinks for ever, so R0 is taken at its initial "
            "size, where that matters, and in its lasting proportions. It governs the number infected, not their share."
        )
    if states := facts.made_susceptible:
        yield f"R0 is that of a wholly susceptible population, in which those who start in {listed(states)} count as susceptible too."
    if facts.not_at_rest:
        yield "The given disease-free state is not at rest, so R0 describes an outbreak only while the population is near it."
    if model.choice in (Counting.BIRTH, Counting.GROWTH):
        yield "These new infections are not the usual choice, with which some samples would have no R0."


def alternatives(model: ModelRecord) -> Iterator[tuple[str, str]]:
    """For each other sound choice of new infections: a sentence, and the line of the study that would choose it."""
    for other in model.alternatives:
        sentence = (
            f"{_OTHERWISE[other.choice]} gives R0 = {other.r0:.5g} at the baseline, with the same threshold."
        )
        # No line can give each member of a group a term of its own.
        is_typed = not any("[" in name for name in other.new)
        yield sentence, f"new = {inline(other.new)}" if is_typed else ""
