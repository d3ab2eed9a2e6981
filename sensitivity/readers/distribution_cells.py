"""A distribution that is written with its arguments, such as "U(0.1, 0.5)" or "Gamma(shape = 2, rate = 4)"."""

import re

from ..errors import InputError, listed, suggest
from ..model.names import canonical, plain

_KINDS = {
    "uniform": ("", "u", "unif"),
    "loguniform": ("logunif", "logu", "lu"),
    "triangular": ("triang", "triangle", "tri"),
    "pert": ("betapert",),
    "normal": ("n", "norm", "gaussian", "truncnorm", "truncatednormal"),
    "lognormal": ("lognorm", "lnorm"),
    "gamma": (),
    "beta": (),
    "laplace": (),
    "weibull": ("weib", "weibullmin"),
    "integer": ("int", "discrete", "discreteuniform"),
    "fixed": ("constant",),
}
_SPELLINGS = {word: kind for kind, words in _KINDS.items() for word in (kind, *words)}
_CALL = re.compile(r"[~∼]?\s*([^\W\d][\w -]*?)\s*[(\[](.*[0-9].*)[)\]]")

# The roles of columns, or of arguments, that stand for a mean and an sd. "size" is a distribution's scale.
ARGUMENT_ROLES = ("shape", "size", "rate", "meanlog", "sdlog", "shape1", "shape2")
_NAMED = (
    {name: name for name in ("mean", "sd", "shape", "rate", "meanlog", "sdlog", "shape1", "shape2")}
    | {"scale": "size", "std": "sd", "mode": "value", "peak": "value"}
    | {"min": "low", "low": "low", "lower": "low", "max": "high", "high": "high", "upper": "high"}
)
_NAMED_BY_KIND = {
    "normal": {"mu": "mean", "sigma": "sd"},
    "beta": {"alpha": "shape1", "beta": "shape2", "a": "shape1", "b": "shape2"},
}
# For each kind whose arguments books and languages give in different ways, what to name them.
_UNCLEAR = {
    "gamma": "shape = 2, scale = 0.5",
    "weibull": "shape = 2, scale = 0.5",
    "lognormal": "meanlog = 0, sdlog = 0.5",
    "laplace": "mean = 2, sd = 0.5",
}


def _spelt(text: str) -> str:
    return re.sub(r"[^a-z0-9]|distribution", "", canonical(text).casefold())


def kind_of(text: str) -> str:
    """The kind of distribution that this word means. No word means uniform."""
    if _spelt(text) not in _SPELLINGS:
        raise InputError(
            f'has the unknown distribution "{text}".',
            suggest(_spelt(text), _KINDS, f"Choose from {listed(_KINDS, 10)}."),
        )
    return _SPELLINGS[_spelt(text)]


def is_call(cell: str) -> bool:
    """Whether the cell is a distribution's name with numbers in brackets."""
    call = _CALL.fullmatch(cell) if len(cell) < 200 else None
    return bool(call and _spelt(call[1]) and _spelt(call[1]) in _SPELLINGS)


def call_cells(cell: str) -> dict[str, str]:
    """The distribution and its arguments as cells by role. Three points of a triangle are "first" to "third"."""
    call = _CALL.fullmatch(cell)
    assert call
    kind, inside = kind_of(call[1]), plain(call[2])
    arguments = [
        part.strip() for part in re.split(";" if ";" in inside else ", " if ", " in inside else ",", inside)
    ]
    if all("=" in argument for argument in arguments):
        roles = _NAMED | _NAMED_BY_KIND.get(kind, {})
        named = {_spelt(name): text.strip() for name, _, text in (part.partition("=") for part in arguments)}
        if named.keys() <= roles.keys():
            return {"distribution": kind} | {roles[name]: text for name, text in named.items()}
    elif order := _order(kind, len(arguments), call[1]):
        cells = dict(zip(order, arguments, strict=True))
        if "sd" in cells:  # N(0.3, 0.05²) shows the variance as the square of the sd
            cells["sd"] = re.sub(r"\^\(?2\)?$", "", cells["sd"])
        return {"distribution": kind} | cells
    example = _UNCLEAR.get(kind, "mean = 2, sd = 0.5" if kind in ("normal", "beta") else "min = 1, max = 2")
    raise InputError(
        f'is "{cell}", whose numbers could be meant in several ways.', f"Name them, as in {kind}({example})."
    )


def _order(kind: str, count: int, typed: str) -> tuple[str, ...]:
    match kind, count:
        case "uniform" | "loguniform" | "integer" | "triangular" | "pert", 1 | 2:
            return ("low", "high") if count == 2 else ("range",)
        case "triangular" | "pert", 3:
            return ("first", "second", "third")
        case "normal", 2 if not _spelt(typed).startswith("trunc"):
            return ("mean", "sd")
        case "beta", 2:
            return ("shape1", "shape2")
        case "fixed", 1:
            return ("value",)
    return ()
