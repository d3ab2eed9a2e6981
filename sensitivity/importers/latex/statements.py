"""A display as the statements that it makes, however it is laid out in rows and columns."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import takewhile

from . import commands
from .derivatives import derivative_at, subject
from .tokens import Gap, Kind, Token, Tokens, closing_of, shown, sign_at, split_at, unbracketed, with_depths

ROW = "\\\\"
_LAYOUT = ("&", ROW, r"\quad")
_PUNCTUATION = (",", ";", ":", r"\forall", r"\implies")
_CONNECTIVE = re.compile(r"\W*([Aa]nd|or|[Ww]here|[Ww]ith|[Ff]or|[Ii]f|[Ww]hen|while|[Oo]therwise|else)\b")
# These could also be names, so they count only with a space beside them.
_SPACED_CONNECTIVE = re.compile(
    r"(?=.* )\W*(at|all|per|subject|such|since|then|so|i\.e|et|avec|si|con|donde|onde|und|mit)\b"
)

_TAG = re.compile(r"(\\dots ?|- ?-+ ?)*\( ?([0-9]+(\.[0-9]+)?[a-z]?|[ivx]+) ?\)")
_BINDING = {*commands.OPERATORS, *commands.RELATIONS}


@dataclass(frozen=True)
class Statement:
    """Such as `0 < p = q`: its sides, and the relations between them."""

    sides: tuple[Tokens, ...]
    relations: tuple[str, ...]
    line: int
    before: str = ""  # the words that lead to it within the display, such as "if"
    remark: str = ""  # the words that follow it

    def __str__(self) -> str:
        first, *others = (shown(side).replace(" ", "") for side in self.sides)
        return first + "".join(
            f" {relation} {side}" for relation, side in zip(self.relations, others, strict=True)
        )


@dataclass
class _Part:
    """What stands between two places at which a statement could end."""

    breaks: list[Token] = field(default_factory=list)  # before it
    tokens: list[Token] = field(default_factory=list)
    remark: str = ""

    def follows(self, *signs: str) -> bool:
        return any(token.sign in signs for token in self.breaks)

    @property
    def words(self) -> str:
        return " ".join(token.text.strip() for token in self.breaks if token.kind is Kind.WORDS)


def statements_of(tokens: Tokens) -> list[Statement]:
    parts = _parts(_with_tags_apart(tuple(_flattened(tokens))))
    joined: list[_Part] = []
    has_relation = False  # in the last of `joined`
    for part, following in zip(parts, [*parts[1:], _Part()], strict=True):
        if joined and not joined[-1].remark:
            first_row = next((i for i, token in enumerate(part.breaks) if token.sign == ROW), None)
            joined[-1].remark = _Part(part.breaks[:first_row]).words
        if not part.tokens or _is_tag(part, joined):
            following.breaks[:0] = part.breaks
            continue
        link = _link(joined[-1].tokens, has_relation, part, following) if joined else None
        if link is None:
            joined.append(part)
            has_relation = False
        else:
            first, *rest = part.tokens
            first = replace(first, gap=Gap.SPACE) if part.follows(*_LAYOUT) else first
            joined[-1].tokens += [*link, first, *rest]
        has_relation = has_relation or _has_relation(part.tokens)
    return [own for part in joined for own in _statements(part)]


def _is_piecewise(block: Token) -> bool:
    """Whether a block's rows are values with conditions, and not statements."""
    cells = [cell for cell in split_at(split_at(block.parts[0], ROW)[0], "&", ",", r"\quad") if cell]
    if not cells or any(token.kind is Kind.BLOCK and not token.text.endswith("cases") for token in cells[0]):
        return False
    value = cells[0][: next((i for i, own in enumerate(cells[0]) if is_connective(own)), None)]
    return (
        bool(value)
        and not _has_relation(value)
        and not (cells[1:] and cells[1][0].sign in commands.RELATIONS)
    )


def is_connective(token: Token) -> bool:
    return token.kind is Kind.WORDS and bool(
        _CONNECTIVE.match(token.text) or _SPACED_CONNECTIVE.match(token.text)
    )


def _flattened(tokens: Tokens) -> Iterator[Token]:
    """Without the environments that only lay out rows, and the braces that gather those."""
    last = ROW
    for position, token in enumerate(tokens):
        is_block = token.kind is Kind.BLOCK
        if token.sign == r"\{" and _is_gathering(tokens, position):
            continue
        if token.sign == r"\}" and position and tokens[position - 1].kind is Kind.BLOCK:
            continue
        is_braced = token.text.endswith("cases") or sign_at(tokens, position - 1) == r"\{"
        if is_block and is_braced and last not in (ROW, ":") and _is_piecewise(token):
            yield replace(token, text="cases")
        elif is_block and (
            re.fullmatch("[pbvBV]matrix", token.text) or sign_at(tokens, position - 1) in ("(", "[")
        ):
            yield replace(token, text="matrix")
        elif is_block:
            inner = list(_flattened(token.parts[0]))
            if last == "=" and not is_braced:  # a long right-hand side
                yield from inner
                continue
            row = replace(token, kind=Kind.SIGN, text=ROW, parts=())
            yield from (
                (row, replace(row, text=";"), *inner, row) if last == "=" or is_braced else (row, *inner, row)
            )
        else:
            yield token
        last = last if token.sign == "&" else ROW if is_block else token.sign


def _with_tags_apart(tokens: Tokens) -> Tokens:
    """A last "(2)" or "(1a)" with only a space before it is an equation's number, and no factor."""
    kept = list(tokens)
    for start in range(len(tokens) - 3, 0, -1):
        opening = tokens[start]
        if (
            opening.sign != "("
            or not opening.gap
            or tokens[start - 1].sign in (*_BINDING, *commands.FUNCTIONS)
        ):
            continue
        end = start + 3 + (sign_at(tokens, start + 2) != ")")
        is_last = end >= len(tokens) or tokens[end].sign in (ROW, ",", ".") or tokens[end].gap is Gap.LINE
        if is_last and re.fullmatch(r"\([1-9][0-9]?[a-i]?\)", shown(tokens[start:end])):
            space = replace(opening, text=r"\quad")
            kept[start:end] = [space, *tokens[start:end], space]
    return tuple(kept)


def _is_gathering(tokens: Tokens, brace: int) -> bool:
    if brace + 1 < len(tokens) and tokens[brace + 1].kind is Kind.BLOCK:
        return True
    return not brace and closing_of(tokens, brace) is None


def _parts(tokens: Tokens) -> list[_Part]:
    parts, depth = [_Part()], 0
    for position, token in enumerate(tokens):
        part = parts[-1]
        next_row = position + 1 + (sign_at(tokens, position + 1) == "&")
        if depth and token.sign == ROW and derivative_at(tokens, next_row, {}):
            depth = 0  # a bracket that was left open must not swallow the next equation
        if depth and token.sign in _LAYOUT:
            continue
        if not depth and _is_break(tokens, position, part):
            if part.tokens:
                parts.append(_Part())
            parts[-1].breaks.append(token)
            continue
        if not depth and part.tokens and token.gap >= Gap.PRINTED and _starts_anew(tokens, position, part):
            parts.append(_Part([replace(token, kind=Kind.SIGN, text=";")]))
        parts[-1].tokens.append(token)
        depth = max(0, depth + (token.sign in commands.BRACKETS) - (token.sign in commands.CLOSING))
    return parts


def _is_break(tokens: Tokens, position: int, part: _Part) -> bool:
    token = tokens[position]
    if token.kind is not Kind.WORDS:
        return token.sign in (*_LAYOUT, *_PUNCTUATION, ".")
    before = next(
        (own.sign for own in reversed(tokens[max(0, position - 4) : position]) if own.sign not in _LAYOUT),
        ROW,
    )
    after = next((own.sign for own in tokens[position + 1 : position + 4] if own.sign != "&"), ROW)
    if is_connective(token) and before not in commands.OPERATORS and after not in ("^", "_"):
        return True
    if before in _BINDING or after in ("^", "_", "/", "*"):
        return False
    is_one_word = bool(re.fullmatch(r"[\w-]+", token.text))
    if part.tokens:
        return not is_one_word and after not in ("+", "-")
    if after in commands.RELATIONS or after in ("+", "-"):
        return False
    return not is_one_word or after in (ROW, r"\quad", *_PUNCTUATION, r"\frac", r"\dot")


def _starts_anew(tokens: Tokens, position: int, part: _Part) -> bool:
    """Whether a statement starts here with only a space or a line break before it."""
    if part.tokens[-1].sign in _BINDING or not _has_relation(part.tokens):
        return False
    first = tokens[position]
    if first.gap is Gap.LINE and first.kind is Kind.LETTER:
        line = takewhile(
            lambda token: token.line == first.line and token.sign not in (*_PUNCTUATION, ROW, r"\quad"),
            tokens[position : position + 100],
        )
        if any(token.sign == "=" for token in line):
            return True
    found = derivative_at(tokens, position, {})
    end = found.end if found else 0
    if not found and (first.gap is Gap.LINE or part.tokens[-1].kind is Kind.NUMBER):
        named = subject(tokens[position : position + 40], {})
        end = position + named.end if named else 0
        end = (closing_of(tokens, end) or end) + 1 if end and sign_at(tokens, end) == "(" else end
    return bool(end) and sign_at(tokens, end + (sign_at(tokens, end) == "&")) == "="


def _has_relation(tokens: list[Token] | Tokens) -> bool:
    return any(token.sign in commands.RELATIONS and not depth for token, depth in with_depths(tokens))


def _is_tag(part: _Part, joined: list[_Part]) -> bool:
    """Whether it is an equation's number, typed by hand."""
    is_operand = bool(joined) and joined[-1].tokens[-1].sign in _BINDING
    return not is_operand and len(part.tokens) < 30 and bool(_TAG.fullmatch(shown(part.tokens)))


def _link(current: list[Token], has_relation: bool, part: _Part, following: _Part) -> list[Token] | None:
    """What joins the part to the statement so far, or None if it starts another."""
    first = part.tokens[0]
    is_punctuated = part.follows(*_PUNCTUATION) or bool(part.words)
    if first.sign in commands.RELATIONS:
        return []
    found = derivative_at(tuple(part.tokens), 0, {})
    is_equation = (
        found and part.follows(ROW) and sign_at([*part.tokens, *following.tokens[:1]], found.end) == "="
    )
    if (
        current[-1].sign in _BINDING
        and not part.follows(";")
        and not (is_equation and current[-1].sign != "=")
    ):
        is_repeated = first.sign == current[-1].sign and first.sign in ("+", "*") and part.follows(ROW)
        if is_repeated:
            current.pop()
        elif first.sign == current[-1].sign == "-" and part.follows(ROW):
            return [replace(first, text="--")]
        return []
    opens = _has_relation(part.tokens) or (
        sign_at(following.tokens, 0) in commands.RELATIONS and not following.follows(ROW)
    )
    if first.sign in commands.OPERATORS:
        is_new = opens and (is_punctuated or derivative_at(tuple(part.tokens), 1, {}))
        return None if is_new else []
    commas = [token for token in part.breaks if token.sign == ","]
    if commas and not part.words and not part.follows(ROW):
        is_listed = not has_relation or (
            not opens and (first.kind is Kind.NUMBER or first.sign == r"\dots" or _lists_indices(current))
        )
        return commas[:1] if is_listed else None
    if opens or is_punctuated or not has_relation or _has_relation(unbracketed(tuple(part.tokens))):
        return None
    if part.follows("."):
        return None if part.follows(*_LAYOUT) else [replace(first, kind=Kind.SIGN, text="*", parts=())]
    return [replace(first, kind=Kind.SIGN, text=ROW, parts=())] if part.follows(ROW, r"\quad") else []


def _lists_indices(tokens: list[Token]) -> bool:
    """As `i = h` or `i = 1, ...` do."""
    return (
        sign_at(tokens, 1) == "="
        and tokens[0].text in "ijklmnaxg"
        and len(tokens) < 300
        and all(token.sign in ("", ",", r"\dots") for token in tokens[2:])
    )


def _statements(part: _Part) -> list[Statement]:
    tokens = tuple(part.tokens)
    inner = unbracketed(tokens)
    if inner != tokens and sign_at(inner, 0) not in commands.BRACKETS and _has_relation(inner):  # (i = 1, 2)
        return statements_of(inner)
    sides = tuple(split_at(tokens, *commands.RELATIONS))
    relations = tuple(
        token.sign for token, depth in with_depths(tokens) if token.sign in commands.RELATIONS and not depth
    )
    whole = Statement(sides, relations, tokens[0].line, part.words, part.remark)
    return _row_by_row(whole) or [whole]


def _row_by_row(statement: Statement) -> list[Statement]:
    """An equation between two columns, as one for each row."""
    if statement.relations != ("=",):
        return []
    columns: list[list[Tokens]] = []
    for side in statement.sides:
        place = next((i for i, token in enumerate(side) if token.text == "matrix" and token.parts), None)
        if place is None:
            return []
        operator = side[: place - (sign_at(side, place - 1) in commands.BRACKETS)]
        rows = [row for row in split_at(side[place].parts[0], ROW) if row]
        if len(unbracketed(side[len(operator) :])) > 1 or (columns and operator):
            return []
        columns.append([(*operator, *row) for row in rows])
    if len(columns[0]) != len(columns[1]):
        return []
    return [Statement(sides, ("=",), sides[1][0].line) for sides in zip(*columns, strict=True)]
