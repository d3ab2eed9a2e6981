"""The sentence for each closed form that is missing."""

from ..model.closed_forms import Reason, Topic
from ..model.names import state_of
from ..results.formula_record import Missing
from .labels import Labels
from .notation import R0
from .rich import Rich, joined

_MOST_NAMES = 12  # past this, the members of a group go by its name
# Without and with a list of states or parameters to follow.
_WHAT: dict[Topic, tuple[Rich, Rich]] = {
    Topic.R0: (R0, R0),
    Topic.STRAIN: ("a strain's own number", ""),
    Topic.DISEASE_FREE: ("the disease-free state", "the disease-free value of "),
    Topic.ENDEMIC: ("the endemic state", "the endemic value of "),
    Topic.CRITICAL: ("the critical values", "the critical value of "),
    Topic.ELASTICITY: ("the elasticities", "the elasticity to "),
}
_WHY = {
    Reason.NOT_FOUND: "elimination does not lead to one",
    Reason.OVER_BUDGET: "the algebra passed its budget",
    Reason.TOO_LONG: "it would be too long to read",
    Reason.NOT_VERIFIED: "none was found that gives the computed values throughout the ranges",
    Reason.HIGH_RANK: "the next-generation matrix has a rank above two",
    Reason.GROUPS: "it depends on every member of a group",
    Reason.TOO_MANY_STATES: "the model has too many states",
    Reason.NEVER_SETTLES: "the population never settles at a size",
    Reason.NO_EQUILIBRIUM: "the model has no such equilibrium in or near its ranges",
}


def sentence(missing: Missing, labels: Labels, where: Rich = "") -> Rich:
    """`where` names one kind of equilibrium, of several."""
    whole, some = _WHAT[missing.topic]
    names = missing.subjects
    if len(names) > _MOST_NAMES:
        names = list(dict.fromkeys(map(state_of, names)))
    what = [some, joined(map(labels.element, names), " or ")] if names else whole
    if where:
        what = [what, " at ", where] if names else where
    ending = "" if missing.reason is Reason.NO_EQUILIBRIUM else " Its values are computed numerically."
    return ["No formula is given for ", what, f", since {_WHY[missing.reason]}.{ending}"]
