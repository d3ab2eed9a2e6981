"""Which names in two files are the same name, spelt another way."""

import re
from collections.abc import Callable, Iterable

from ..model.names import canonical

# What programmers type for a Greek letter whose name is reserved, long, or has two forms.
_GREEK_SPELLINGS = {
    "lam": "lambda", "lamb": "lambda", "lambd": "lambda", "lamda": "lambda", "lmbda": "lambda", "lmbd": "lambda",
    "lmda": "lambda", "eps": "epsilon", "varepsilon": "epsilon", "varphi": "phi", "vartheta": "theta",
    "varrho": "rho", "miu": "mu", "gam": "gamma", "gama": "gamma", "alfa": "alpha", "sig": "sigma",
}  # fmt: skip


def squeezed(name: str) -> str:
    r"""One spelling for beta1, beta_1, β₁ and $\beta_{1}$."""
    return re.sub(r"[\s_.,${}\\]", "", canonical(name))


def _with_greek(name: str) -> str:
    """One spelling for lam1 and lambda_1, and another for Lam1 and Lambda_1."""
    head = re.match(r"[A-Za-z][a-z]*", canonical(name).lstrip("$\\"))
    if not head or head[0].lower() not in _GREEK_SPELLINGS:
        return squeezed(name)
    letter = _GREEK_SPELLINGS[head[0].lower()]
    return (letter.capitalize() if head[0][0].isupper() else letter) + squeezed(name)[len(head[0]) :]


def _folded(name: str) -> str:
    """Whatever the case, except in a first letter that stands alone: n and N are seldom the same thing."""
    spelt = _with_greek(name)
    is_word = re.match(r"[^\W\d_]{2}", canonical(name).lstrip("$\\")) and not re.match("[A-Z].$", spelt)
    return spelt.casefold() if is_word else spelt[:1] + spelt[1:].casefold()


_LOOSER_AND_LOOSER: tuple[Callable[[str], str], ...] = (str, canonical, squeezed, _with_greek, _folded)


def same_names(theirs: Iterable[str], ours: Iterable[str]) -> dict[str, str]:
    """For those of their names that have one, our name. A spelling that fits several, on either side, fits none."""
    theirs, ours = list(dict.fromkeys(theirs)), list(dict.fromkeys(ours))
    found: dict[str, str] = {}
    for spelling in _LOOSER_AND_LOOSER:
        mine, taken = _by(spelling, ours), set(found.values())
        for spelt, (name, *others) in _by(spelling, theirs).items():
            options = mine.get(spelt, [])
            if not others and len(options) == 1 and name not in found and options[0] not in taken:
                found[name] = options[0]
    return {name: found[name] for name in theirs if name in found}


def is_r0_alone(starts: Iterable[str]) -> bool:
    """Whether R0 is the only one of these names for initial values, and so is likelier a reproduction number."""
    return list(starts) in (["R0"], ["R_0"])


def look_alikes(name: str, ours: Iterable[str]) -> list[str]:
    """Our names that this one could be a spelling of."""
    return [own for own in ours if _folded(own) == _folded(name)]


def _by(spelling: Callable[[str], str], names: list[str]) -> dict[str, list[str]]:
    groups: dict[str, list[str]] = {}
    for name in names:
        groups.setdefault(spelling(name), []).append(name)
    return groups
