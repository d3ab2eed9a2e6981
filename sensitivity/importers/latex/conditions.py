"""Cases as a piecewise function, and the bounds of a sum."""

import re
from collections.abc import Mapping, Sequence

from ...diagnostics import latex_imports as messages
from ...errors import InputError
from ...model.expression import ZERO, Node, gathered
from . import commands
from .cursor import Cursor
from .indices import Indices
from .limits import MAX_NESTING
from .statements import ROW, is_connective
from .symbols import Bindings, label_of
from .tokens import Kind, Token, Tokens, shown, split_at, unbracketed, with_depths

_LEADS = re.compile(r"\W*(if|for|when|while|si|se|pour|para|für|wenn)?\W*", re.IGNORECASE)
_OTHERWISE = re.compile(
    r"\W*(otherwise|else|elsewhere|o\.?w|sinon|sonst|en otro caso|caso contr.rio)\W*", re.IGNORECASE
)
_OPPOSITE = {"<": (">=", ">"), "<=": (">", ">="), ">": ("<=", "<"), ">=": ("<", "<=")}


def piecewise(at: Cursor, block: Token) -> Node:
    *rows, (rest, last) = _branches(block)
    if not 0 < len(rows) < MAX_NESTING or not all(test for _, test in rows):
        raise at.error(
            "has cases that do not each have a condition.",
            f"Give one for each row but the last, in at most {MAX_NESTING} rows.",
        )
    tests = [_condition(at, test) for _, test in rows]
    if last and not _is_exhaustive(tests, _condition(at, last)):
        at.doubt(messages.last_case_is_the_rest())
    node = at.inner(rest)
    for (value, _), test in zip(reversed(rows), reversed(tests), strict=True):
        node = Node("if", (test, at.inner(value), node))
    return node


def _condition(at: Cursor, tokens: Tokens) -> Node:
    for word in ("or", "and"):
        for position, token in enumerate(tokens if len(tokens) < 200 else ()):
            if is_connective(token) and token.text.strip() == word:
                return Node(word, (_condition(at, tokens[:position]), _condition(at, tokens[position + 1 :])))
    sides = split_at(tokens, r"\in")
    if len(sides) == 2 and len(ends := split_at(sides[1][1:-1], ",")) == 2:
        signs = ["<=" if sides[1][0].sign == "[" else "<", "<=" if sides[1][-1].sign == "]" else "<"]
        sides = [ends[0], sides[0], ends[1]]
    else:
        signs = [
            own.sign for own, depth in with_depths(tokens) if own.sign in commands.COMPARISONS and not depth
        ]
        sides = split_at(tokens, *commands.COMPARISONS)
    if shown(sides[-1]).lstrip("+ ") == r"\infty":
        sides, signs = sides[:-1], signs[:-1]
    if not 0 < len(signs) < 3:
        raise at.error(
            f'has the condition "{shown(tokens)[:60]}", which is not an inequality.', "Write it like t < 30."
        )
    values = [at.inner(side) for side in sides]
    return gathered("and", [Node(sign, (values[i], values[i + 1])) for i, sign in enumerate(signs)])


def _branches(block: Token) -> list[tuple[Tokens, Tokens]]:
    """The value and the condition of each row of cases. That of "otherwise" is empty."""
    rows = []
    for row in split_at(block.parts[0], ROW):
        if not (row := _trimmed(row)):
            continue
        cut = next(
            (i for i, own in enumerate(row) if own.sign in ("&", r"\quad") or is_connective(own)),
            len(split_at(row, ",")[0]),
        )
        test = _trimmed(row[cut:])
        is_rest = _OTHERWISE.fullmatch("".join(token.text for token in test))
        rows.append((_trimmed(row[:cut]), () if is_rest else test))
    return rows or [((), ())]


def _trimmed(tokens: Tokens) -> Tokens:
    kept = [
        position
        for position, token in enumerate(tokens)
        if token.sign not in ("&", ",", ".", ";", ":", r"\quad", r"\forall")
        and not (token.kind is Kind.WORDS and _LEADS.fullmatch(token.text))
    ]
    return tokens[kept[0] : kept[-1] + 1] if kept else ()


def _is_exhaustive(tests: Sequence[Node], last: Node) -> bool:
    """Whether each case starts where the one before it ends, and the first and the last are open-ended."""
    bounds: list[tuple[Node, Node]] = []
    for test in (*tests, last):
        for own in test.args if test.op == "and" else [test]:
            if own.op not in _OPPOSITE:
                return False
            below, above = own.args if own.op[0] == "<" else own.args[::-1]
            is_from_zero = below is ZERO and not bounds and test.op == "and"
            if not is_from_zero:
                bounds.append((below, above))
    return len(bounds) % 2 == 0 and all(bounds[i] == bounds[i + 1][::-1] for i in range(0, len(bounds), 2))


def summed_over(
    scripts: Mapping[str, Tokens], indices: Indices, bindings: Bindings, line: int
) -> tuple[str, list[str]]:
    r"""The index of a sum and its values, from _{j=1}^{n}, _{j \in \{h, v\}}, _{j \ne i} or just _j."""
    start, *others = split_at(scripts.get("_", ()), ",", ROW)
    letter, relation, rest = shown(start[:1]), shown(start[1:2]), start[2:]
    members: list[str] | None = None
    if relation == "=" and "^" in scripts:
        members = indices.between(rest, scripts["^"], bindings, line)
    elif relation in ("=", r"\in"):
        items = split_at(unbracketed(rest), ",") + (others if relation == "=" else [])
        others = [] if relation == "=" else others
        if any(shown(item) == r"\dots" for item in items):
            members = indices.between(items[0], items[-1], bindings, line)
        elif len(items) > 1:
            members = [label_of(item, bindings) or "" for item in items]
    elif relation in ("", "!=") and letter:
        others += [start] if relation else []
        members = next(filter(None, (indices.members(own, line) for own in (letter, *bindings))), None)
        if "^" in scripts and not members:
            members = indices.between((Token(Kind.NUMBER, "1", line),), scripts["^"], bindings, line)
    exclusions = [split_at(other, "!=") for other in others]
    if (
        members is None
        or "" in members
        or any(len(own) != 2 or letter not in map(shown, own) for own in exclusions)
    ):
        raise InputError(
            "has a sum whose terms cannot be counted, so it cannot be written out.",
            r"Give its bounds, like \sum_{j=1}^{3}.",
            line=line,
        )
    left_out = {label_of(side, bindings) for own in exclusions for side in own if shown(side) != letter}
    return letter, [member for member in members if member not in left_out]
