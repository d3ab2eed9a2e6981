r"""The values that an index takes, from statements such as i = 1, \dots, n and j \in \{h, v\}."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import product

from ...errors import InputError
from .limits import MAX_MEMBERS
from .statements import Statement
from .symbols import Bindings, Symbol, label_of, whole_symbol
from .tokens import Kind, Tokens, shown, sign_at, split_at, unbracketed

USUAL = ("i", "j", "k")  # any other letter is an index only where its values are listed close by
_CLOSE = 12  # lines


@dataclass(frozen=True)
class _Listing:
    letter: str
    items: tuple[Tokens, ...]
    line: int
    runs_on: bool  # the values between the last two items are meant too


class Indices:
    def __init__(self, statements: Iterable[Statement]) -> None:
        self._listings: dict[str, list[_Listing]] = {}
        self._counts: dict[Symbol, set[int]] = {}
        for statement in statements:
            for listing in _listings(statement):
                self._listings.setdefault(listing.letter, []).append(listing)
            if (
                statement.relations == ("=",)
                and (count := _whole_number(statement.sides[1])) is not None
                and (name := whole_symbol(statement.sides[0], {}))
            ):
                self._counts.setdefault(name, set()).add(count)

    def members(self, letter: str, line: int) -> list[str] | None:
        """By the nearest listing. None if the letter is no index. Raises InputError if its end is unknown."""
        listings = [
            own
            for own in self._listings.get(letter, [])[:200]
            if letter in USUAL or abs(own.line - line) <= _CLOSE
        ]
        if not listings:
            return None
        nearest = min(listings, key=lambda own: abs(own.line - line))
        if not nearest.runs_on:
            return [label_of(item, {}) or "" for item in nearest.items]
        return self.between(nearest.items[0], nearest.items[-1], {}, nearest.line)

    def between(self, first: Tokens, last: Tokens, bindings: Bindings, line: int) -> list[str]:
        low, high = (self._bound(end, bindings, line) for end in (first, last))
        if high - low >= MAX_MEMBERS:
            raise InputError(
                f"has an index with more than {MAX_MEMBERS} values, which is the limit.",
                "Write the model with [groups] in a study file.",
                line=line,
            )
        return [str(value) for value in range(low, high + 1)]

    def bindings(self, symbol: Symbol, line: int) -> list[dict[str, str]]:
        """One for each member of the family that the symbol stands for: just {} if it has no index."""
        labels = [label for label in (symbol.below, symbol.above) if sum(map(str.isalpha, label)) <= 2]
        found = {letter: self.members(letter, line) for letter in dict.fromkeys("".join(labels))}
        known = {letter: members for letter, members in list(found.items()) if members}
        return [dict(zip(known, values, strict=False)) for values in product(*list(known.values())[:2])]

    def _bound(self, tokens: Tokens, bindings: Bindings, line: int) -> int:
        """A whole number, a name that has one whole value, or such a name plus or minus a number."""
        if (
            sign_at(tokens, len(tokens) - 2) in ("+", "-")
            and (step := _whole_number(tokens[-1:])) is not None
        ):
            start = self._bound(tokens[:-2], bindings, line) if len(tokens) < 20 else None
            if start is not None:
                return start + step if tokens[-2].sign == "+" else start - step
        if (number := _whole_number(tokens)) is not None:
            return number
        if bindings.get(shown(tokens), "").isdigit():
            return int(bindings[shown(tokens)])
        name = whole_symbol(tokens, {})
        counts = self._counts.get(name, set()) if name else set()
        if len(counts) != 1:
            raise InputError(
                f"has an index that runs to {shown(tokens)[:40]}, which has {'several values' if counts else 'no value'}, so it cannot be written out.",
                "Put a number in its place, or write the model with [groups] in a study file.",
                line=line,
            )
        return min(counts)


def _whole_number(tokens: Tokens) -> int | None:
    is_whole = len(tokens) == 1 and tokens[0].kind is Kind.NUMBER and tokens[0].text.isdigit()
    return int(tokens[0].text) if is_whole and len(tokens[0].text) < 9 else None


def _listings(statement: Statement) -> Iterator[_Listing]:
    sides, relations = statement.sides, statement.relations
    if relations == ("<=", "<=") and _whole_number(sides[0]) in (0, 1) and shown(sides[1])[:1] in USUAL:
        names, items, runs_on = sides[1], [sides[0], sides[2]], True
    elif relations in (("=",), (r"\in",)) and (relations == ("=",) or sign_at(sides[1], 0) == r"\{"):
        names, listed = sides[0], unbracketed(sides[1])
        items = [item for item in split_at(listed, ",", r"\dots") if item]
        runs_on = any(token.sign == r"\dots" for token in listed)
        if len(items) < 2 or not (runs_on or _are_members(items)):
            return
    else:
        return
    for name in split_at(names, ","):
        if (
            len(name) == 1
            and name[0].kind is Kind.LETTER
            and name[0].text.isascii()
            and name[0].text.islower()
            and name[0].text != "t"
        ):
            yield _Listing(name[0].text, tuple(items), statement.line, runs_on)


def _are_members(items: list[Tokens]) -> bool:
    numbers = [_whole_number(item) for item in items]
    if numbers[0] is not None:
        return numbers == list(range(numbers[0], numbers[0] + len(items))) and len(items) <= MAX_MEMBERS
    return len(items) <= MAX_MEMBERS and all(
        token.kind in (Kind.LETTER, Kind.WORDS) for item in items for token in item
    )
