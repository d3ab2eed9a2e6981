"""Names: which spellings are the same name, and how a name looks in TeX."""

import re
import unicodedata

_LOWER = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon phi "
    "chi psi omega"
)
_UPPER = "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
GREEK = dict(zip(f"{_LOWER} {_UPPER}".split(), "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ", strict=True))
SPELT_OUT = str.maketrans({letter: name for name, letter in GREEK.items()})
_ACCENTS = {"star": "{}^{{*}}", "tilde": r"\tilde{{{}}}", "hat": r"\hat{{{}}}", "bar": r"\bar{{{}}}"}
_HEAD = re.compile(f"({'|'.join(sorted(GREEK, key=len, reverse=True))}|[A-Za-z])(.*)")

# What pasting from a PDF or a word processor leaves in place of plain characters.
_PASTED = str.maketrans(
    dict.fromkeys("−–—‐‑‒﹣", "-")
    | dict.fromkeys("×·⋅∙∗•", "*")
    | dict.fromkeys("÷∕⁄", "/")
    | dict.fromkeys("\u200b\u200c\u200d\u2060\ufeff\u00ad", "")
    | {"≤": "<=", "≥": ">=", "⩽": "<=", "⩾": ">=", "≠": "!=", "ˆ": "^", "∆": "Δ", "ɛ": "ε"}
)


def plain(text: str) -> str:
    """Undo typography. Superscripts and fractions go first, as Unicode would read 10² as 102."""
    text = re.sub("[⁺⁻]?[⁰¹²³⁴-⁹]+", lambda power: f"^({power[0]})", text)
    text = re.sub("[¼-¾⅐-⅞]", lambda fraction: f"({fraction[0]})", text)
    return unicodedata.normalize("NFKC", text.translate(_PASTED)).translate(_PASTED)


def canonical(name: str) -> str:
    """One spelling for δ₁, δ1 and delta1."""
    return plain(name).strip().translate(SPELT_OUT)


def state_of(element: str) -> str:
    """The state that an element belongs to: "u" for "u[3,young]"."""
    return element.partition("[")[0]


def member_of(element: str) -> str:
    """The member of the groups that an element is for: "3,young" for "u[3,young]", and "" for a plain state."""
    return element.partition("[")[2].removesuffix("]")


def tex(name: str) -> str | None:
    r"""TeX for a name that reads as a symbol (`delta1` is \delta_{1}), or None for one that is a word."""
    spelt = canonical(name)
    stem, _, accent = spelt.rpartition("_")
    if accent not in _ACCENTS or not stem:
        stem, accent = spelt, ""
    parts = _HEAD.fullmatch(stem)
    if not parts or not re.fullmatch(r"([A-Za-z0-9_]{0,11}[A-Za-z0-9])?", parts[2]):
        return None
    head, tail = parts.groups()
    if head in GREEK:
        is_word = tail[:1].islower() and len(tail) > (2 if len(head) > 3 else 1)
        head = f"\\{head}"
    else:
        is_word = tail[:1].isalpha() and not (len(tail) == 1 and head.isupper() == tail.islower())
    if is_word:
        return None
    if accent and accent != "star":
        head = _ACCENTS[accent].format(head)
    below = ",".join(map(_subscript, filter(None, tail.split("_"))))
    body = f"{head}_{{{below}}}" if below else head
    return _ACCENTS["star"].format(body) if accent == "star" else body


def _subscript(part: str) -> str:
    if part in GREEK:
        return f"\\{part}"
    return rf"\mathrm{{{part}}}" if len(part) > 2 and not part.isdigit() else part
