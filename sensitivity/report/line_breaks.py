"""Breaking a formula that is too long for a line, as a typesetter would.

It works on the TeX that we write, so that LaTeX and the browser break alike. Widths are in letters.
"""

import re
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import zip_longest

_TOKEN = re.compile(
    r"\\(?:left|right|bigg?[lr]?)(?![a-zA-Z])\s*(?:\\[a-zA-Z]+|\\.|.)"
    r"|\\(?:begin|end)\{\w+\}|\\[a-zA-Z]+|\\.|[0-9.]+|.",
    re.DOTALL,
)
_PAIRS = {"{": "}", "(": ")", "[": "]", r"\{": r"\}", r"\langle": r"\rangle"}
_ARGUMENTS = {r"\frac": 2, r"\dfrac": 2} | dict.fromkeys(
    (r"\sqrt", r"\mathrm", r"\mathit", r"\mathbf", r"\mathcal", r"\text", r"\tilde", r"\hat", r"\bar"), 1
)
_SIGNS = {"+", "-", "=", "<", ">", r"\leq", r"\geq", r"\neq", r"\approx", r"\pm"}
_TIMES = {r"\cdot", r"\times"}
_GAPS = {r"\,", r"\;"}
_OPERATOR = re.compile(r"\\(max|min|exp|ln|log|(?:arc)?(?:sin|cos|tanh?)|sum|int)")
_TALL = re.compile(r"\\(d?frac|sum|int|begin)(?![a-zA-Z])")
_SCRIPT_SIZE = 0.75
_TINY = 3  # letters, as in dt; so short a factor never has a line to itself
_MOST_COLUMNS = 10  # of a matrix, in amsmath


@dataclass(frozen=True)
class _Atom:
    """A symbol, a command with its arguments, or a pair of brackets with all between; and its scripts."""

    head: str  # the symbol, the command or the opening bracket
    parts: tuple[str, ...] = ()  # the arguments, or what the brackets hold
    closing: str = ""
    scripts: tuple[str, ...] = ()  # each with its ^ or _
    is_spaced: bool = False  # from the atom before, as the factors of a product are

    def __str__(self) -> str:
        if self.closing:
            body = f"{self.head}{self.parts[0]}{self.closing}"
        else:
            body = self.head + "".join(f"{{{part}}}" for part in self.parts)
        return body + "".join(self.scripts)


@lru_cache(maxsize=4096)
def _atoms(tex: str) -> tuple[_Atom, ...]:
    tokens = _TOKEN.findall(tex)[::-1]  # so that pop() takes the next
    atoms: list[_Atom] = []
    try:
        while tokens:
            is_spaced = tokens[-1].isspace()
            while tokens and tokens[-1].isspace():
                tokens.pop()
            if tokens and tokens[-1] in ("^", "_") and atoms:
                script = tokens.pop() + str(_take_atom(tokens))
                atoms[-1] = replace(atoms[-1], scripts=(*atoms[-1].scripts, script))
            elif tokens:
                atoms.append(replace(_take_atom(tokens), is_spaced=is_spaced))
    except (IndexError, ValueError):  # a user's label may have a bracket without its partner
        return (_Atom(tex),)
    return tuple(atoms)


def _take_atom(tokens: list[str]) -> _Atom:
    head = tokens.pop()
    if head in _ARGUMENTS:
        arguments = [_take_atom(tokens) for _ in range(_ARGUMENTS[head])]
        return _Atom(head, tuple(part.parts[0] if part.head == "{" else str(part) for part in arguments))
    if not _closing_of(head):
        return _Atom(head)
    inside: list[str] = []
    expected = [_closing_of(head)]
    while True:
        token = tokens.pop()
        if token.startswith(expected[-1]) and _is_closing(token):
            expected.pop()
            if not expected:
                return _Atom(head, ("".join(inside),), token)
        elif _is_closing(token):
            raise ValueError
        elif _closing_of(token):
            expected.append(_closing_of(token))
        inside.append(token)


def _closing_of(token: str) -> str:
    """How the token that closes this one starts; "" if it opens nothing."""
    if token.startswith(r"\begin{"):
        return r"\end"
    return r"\right" if re.match(r"\\left(?![a-zA-Z])", token) else _PAIRS.get(token, "")


def _is_closing(token: str) -> bool:
    return token in _PAIRS.values() or bool(re.match(r"\\(right|end)(?![a-zA-Z])", token))


def _joined(atoms: list[_Atom]) -> str:
    return "".join(f" {atom}" if atom.is_spaced else str(atom) for atom in atoms).strip()


def is_tall(tex: str) -> bool:
    """Whether it needs more room than a line of text has."""
    return bool(_TALL.search(tex))


def width(tex: str) -> float:
    """Roughly how many letters would fill the same room."""
    return sum(map(_atom_width, _atoms(tex)))


def _atom_width(atom: _Atom) -> float:
    scripts = _SCRIPT_SIZE * max((width(script[1:]) for script in atom.scripts), default=0)
    if atom.head.startswith(r"\begin{"):
        columns = zip_longest(*_cells(atom), fillvalue="")
        return 2 + sum(1.8 + max(map(width, column)) for column in columns)
    if atom.parts:
        around = {"{": 0, r"\frac": 0.5, r"\sqrt": 2}.get(atom.head, 1.6 if atom.closing else 0)
        return around + max(map(width, atom.parts)) + scripts
    if atom.head in _SIGNS | _TIMES:
        return 2.2
    if atom.head in _GAPS:
        return 0.3
    if _OPERATOR.fullmatch(atom.head):
        return 3 + scripts
    return len(re.sub(r"[{}^_ ]", "", re.sub(r"\\[a-zA-Z]+", "x", atom.head))) + scripts


def _cells(table: _Atom) -> list[list[str]]:
    rows: list[list[list[_Atom]]] = [[[]]]
    for atom in _atoms(table.parts[0]):
        if atom.head == "\\\\":
            rows.append([[]])
        elif atom.head == "&":
            rows[-1].append([])
        else:
            rows[-1][-1].append(atom)
    return [list(map(_joined, row)) for row in rows]


def entries_of_wide_matrix(tex: str, room: float) -> list[list[str]]:
    """The rows of a matrix that does not fit. Empty for one that does, and for any other formula."""
    atoms = _atoms(tex)
    if len(atoms) != 1 or not re.fullmatch(r"\\begin\{[pb]matrix\}", atoms[0].head) or atoms[0].scripts:
        return []
    rows = _cells(atoms[0])
    return rows if width(tex) > room or len(rows[0]) > _MOST_COLUMNS else []


def pieces(tex: str, room: float) -> list[str]:
    """The formula, cut wherever a line may break. Each piece is whole TeX, and fits in `room` if it can."""
    found = []
    for term in _terms(_atoms(tex)):
        source = _joined(term)
        found += [source] if width(source) <= room else _product_pieces(term, room)
    return found or [tex]


def lines(tex: str, room: float) -> list[str]:
    """The formula on as few lines as will hold it."""
    if width(tex) <= room:
        return [tex]
    found, used = [""], 0.0
    for piece in pieces(tex, room):
        size = width(piece)
        if found[-1] and used + size > room:
            found.append("")
            used = 0
        found[-1] = f"{found[-1]} {piece}".strip()
        used += size
    return found


def _terms(atoms: tuple[_Atom, ...]) -> list[list[_Atom]]:
    """A line breaks before a sign, and after a comma."""
    terms: list[list[_Atom]] = []
    for atom in atoms:
        before = [own.head for own in terms[-1]] if terms else [","]
        if before[-1] == "," or (atom.head in _SIGNS and not {*before} <= _SIGNS | _GAPS):
            terms.append([])
        terms[-1].append(atom)
    return terms


def _factors(term: list[_Atom]) -> list[list[_Atom]]:
    """Each with whatever must stay before it: a sign, a dot, or an operator such as max."""
    factors: list[list[_Atom]] = [[]]
    for atom in term:
        before = factors[-1][-1].head if factors[-1] else "+"
        is_bound = before in _SIGNS | _TIMES | _GAPS | {"/"} or _OPERATOR.fullmatch(before)
        if (atom.is_spaced or atom.head == r"\,") and not is_bound and atom.head not in (",", "/"):
            factors.append([])
        factors[-1].append(atom)
    return factors


def _product_pieces(term: list[_Atom], room: float) -> list[str]:
    """Factors share a piece while they fit, and a piece that continues the product starts with a cross."""
    found: list[str] = []
    factors = _factors(term)
    for factor in factors:
        first, *others = _factor_pieces(factor, room, is_last=factor is factors[-1])
        if not found:
            found.append(first)
        elif width(found[-1]) + width(first) <= room or min(width(found[-1]), width(first)) <= _TINY:
            found[-1] = _times(found[-1], first)
        else:
            found.append(first if factor[0].head in _TIMES else rf"\times {first}")
        found += others
    return found


def _times(left: str, right: str) -> str:
    """Side by side, unless numbers would then run together."""
    is_number = right[0].isdigit() or (left[-1].isdigit() and right.startswith(r"\frac{1}"))
    return rf"{left} \cdot {right}" if is_number else f"{left} {right}"


def _factor_pieces(factor: list[_Atom], room: float, *, is_last: bool) -> list[str]:
    found = [""]
    for atom in factor:
        first, *others = _opened(atom, room, is_last=is_last) if _atom_width(atom) > room else [str(atom)]
        found[-1] = f"{found[-1]} {first}".strip()
        found += others
    return found


def _opened(atom: _Atom, room: float, *, is_last: bool) -> list[str]:
    """A bracket, a fraction or a root, rewritten so that a line can break inside it."""
    opening, closing = atom.head.removeprefix(r"\left"), atom.closing.removeprefix(r"\right")
    if opening in ("(", "[", r"\{"):
        found = _enclosed(atom.parts[0], room, opening, closing)
        return [*found[:-1], found[-1] + "".join(atom.scripts)]
    if atom.head == r"\sqrt" and not atom.scripts:
        found = _enclosed(atom.parts[0], room)
        return [*found[:-1], found[-1] + "^{1/2}"]
    if atom.head != r"\frac" or atom.scripts:
        return [str(atom)]
    top, bottom = atom.parts
    is_sum = len(_terms(_atoms(top))) > 1 or top.lstrip().startswith("-")
    above = _enclosed(top, room) if is_sum else pieces(top, room)
    if width(bottom) <= room / 4:
        return [_times(rf"\frac{{1}}{{{bottom}}}", above[0]), *above[1:]]
    below = _enclosed(bottom, room)
    if is_last:
        return [*above, rf"\big/ {below[0]}", *below[1:]]
    below[-1] += "^{-1}"  # a stroke would seem to take in the factors that follow
    return [*above, rf"\times {below[0]}", *below[1:]]


def _enclosed(inside: str, room: float, opening: str = "[", closing: str = "]") -> list[str]:
    """In brackets of a fixed size, which unlike those that grow need not be on one line."""
    size = r"\bigg" if is_tall(inside) else r"\big"
    found = pieces(inside, max(room - 2, 8))
    found[0] = f"{size}l{opening} {found[0]}"
    found[-1] = f"{found[-1]} {size}r{closing}"
    return found


def is_statement(tex: str) -> bool:
    """Whether it holds its own equals sign, or another comparison, outside all brackets."""
    return any(atom.head in _SIGNS - {"+", "-", r"\pm"} for atom in _atoms(tex))
