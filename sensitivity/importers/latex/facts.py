"""What a manuscript's statements say of each symbol: a value, a range, or a formula."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import groupby, takewhile

from ...errors import InputError
from ..draft import DraftParameter
from .indices import Indices
from .passages import Passage
from .prose import Prose
from .quantities import Quantities, listed
from .statements import Statement
from .symbols import Bindings, Role, Symbol, leading_symbol, whole_symbol
from .tokens import Kind, Tokens, shown, sign_at, split_at, unbracketed

_SUPPOSING = re.compile(
    r"\b(if|iff|when|whenever|case|cases|suppos\w+|without|no|absence(?! of (?:\w+ ){0,3}(?:estimates|data))|limit|setting|putting|taking|letting|reduces?|could|might|optionally|alternatively|(?-i:[Ss]i)|cuando)\b",
    re.IGNORECASE,
)
_INTRODUCING = re.compile(r"\b(where|here|defin\w+|denot\w+)\b", re.IGNORECASE)
_OF_ANALYSIS = re.compile(
    r"equilibri|steady|threshold|bifurcat|critical|solving|substitut|herd|eigen|intercept", re.IGNORECASE
)
_INITIAL = re.compile(r"initial|inicia|anfang|\bstart|\bt ?= ?0\b|初始", re.IGNORECASE)
_CHOSEN = re.compile(r"\b(set|take|fix|fixed|assume|use|choose|values)\b", re.IGNORECASE)
_CONSEQUENCE = re.compile(r"\b(reduces?|corresponds?|means|recovers?|implies|becomes|stands for)\b")
_UNIT_AFTER = re.compile(
    r"[\s~]*\(?((?:per\s|/)\s?(?:[0-9][0-9,.]*|capita|thousand|million)?\s?(?:day|week|month|year|hour|person|people)?s?"
    r"|(?:day|week|month|year|hour)s?(?:\$?\^\{?-1\}?\$?|⁻¹)?|thousand|million|billion|per ?cent)(?<![\s/])(?<!per)(?!\w)"
)


_SCALE_AFTER = re.compile(r"(?:[\s~(]+[a-z]+){1,2}\s(per[\s~]\$?(?:[0-9][0-9,.]*|thousand|million))")


@dataclass(frozen=True)
class Target:
    """A side that names one thing: β, S(0), f(U), or 1/γ."""

    symbol: Symbol
    formals: tuple[Symbol, ...] = ()
    is_inverted: bool = False
    time: str = "0"  # of a value such as S(0), S(t_0) or S(1990)


@dataclass(frozen=True, kw_only=True)
class Fact:
    """It has a quantity, a formula, or the reason why its number cannot be read; or else only a description."""

    target: Target
    line: int
    quantity: DraftParameter | None = None
    formula: Tokens = ()
    unread: str = ""
    bindings: Bindings = field(default_factory=dict)
    description: str = ""
    unit: str = ""
    caveat: str = ""  # why it may be no value at all: the rest of a warning about its line
    context: str = ""  # its sentence, or its table's caption and its row
    sentence: int = -1  # where its sentence starts in the text
    in_table: bool = False
    in_display: bool = False
    has_formula: bool = False  # its statement has both a formula and a number, as γ = 1/D = 0.2 does
    is_introduced: bool = False  # as in "where k = μ + γ"
    is_supposed: bool = False  # as in "if α = 0"

    @property
    def is_initial(self) -> bool:
        return bool(_INITIAL.search(self.context))

    @property
    def is_chosen(self) -> bool:
        return bool(_CHOSEN.search(self.context))

    @property
    def is_of_analysis(self) -> bool:
        """Whether its sentence is about a threshold, an equilibrium or the like."""
        return not self.in_table and bool(_OF_ANALYSIS.search(self.context))


def target_of(tokens: Tokens, bindings: Bindings) -> Target | None:
    inverted = _under_one(tokens)
    tokens = inverted or tokens
    found = leading_symbol(tokens, bindings)
    if not found:
        return None
    symbol, rest = found[0], tokens[found[1] :]
    if symbol.above.endswith("-1"):
        symbol, inverted = replace(symbol, above=symbol.above[:-2]), tokens
    if not rest:
        return Target(symbol, (), bool(inverted))
    if rest[0].sign != "(" or unbracketed(rest) == rest:
        return None
    if time := re.fullmatch(r"(?:t=)?(t_0|[0-9]{1,9})", shown(rest[1:-1]).replace(" ", "")):
        return Target(symbol.start, (), bool(inverted), time[1])
    formals = [whole_symbol(part, bindings) for part in split_at(rest[1:-1], ",", ";")]
    return Target(symbol, tuple(filter(None, formals)), bool(inverted)) if all(formals) else None


def _under_one(tokens: Tokens) -> Tokens:
    if len(tokens) == 1 and tokens[0].sign == r"\frac" and shown(tokens[0].parts[0]) == "1":
        return tokens[0].parts[1]
    return tokens[2:] if shown(tokens[:2]).replace(" ", "") == "1/" else ()


def with_quantity(fact: Fact, quantities: Quantities, cells: dict[str, str], unit: str = "") -> Fact:
    try:
        return replace(fact, quantity=quantities.read(cells, unit))
    except InputError:
        return replace(fact, unread=", ".join([*cells.values()]) + (f" {unit}" if unit else ""))


class FactReader:
    def __init__(self, prose: Prose, indices: Indices, quantities: Quantities) -> None:
        self._prose, self._indices, self._quantities = prose, indices, quantities

    def facts(self, passage: Passage) -> Iterator[Fact]:
        before, after = self._prose.before(passage), self._prose.after(passage)
        unit = _SCALE_AFTER.match(after) or _UNIT_AFTER.match(after)
        is_supposed = bool(
            _SUPPOSING.search(before.replace("~", "")[-120:]) or _CONSEQUENCE.search(after[:40])
        )
        for position, statement in enumerate(passage.statements):
            conditions = takewhile(
                lambda own: own.relations[:1] != ("=",), passage.statements[position + 1 : position + 4]
            )
            limit = next(filter(limits_time, conditions), None)
            blank = Fact(
                target=Target(Symbol("")),
                line=statement.line,
                context=f"{before} {statement.before} {statement.remark} {after}",
                sentence=passage.start - len(before),
                is_introduced=bool(_INTRODUCING.search(f"{before} {statement.before}")),
                in_display=passage.is_display,
                is_supposed=is_supposed or bool(re.match(r"(if|when)\b", statement.before)),
            )
            words = statement.remark or (
                re.sub(r"[${}]", "", unit[1]) if unit and statement is passage.statements[-1] else ""
            )
            for sides in _chains(statement):
                first = target_of(sides[0], {})
                for bindings in self._families(first.symbol, statement.line) if first else [{}]:
                    for fact in self._of_chain(sides, replace(blank, bindings=bindings), words):
                        yield (_for_a_while(fact, statement, limit) if limit else fact)
            yield from self._of_interval(statement, blank)

    def _families(self, symbol: Symbol, line: int) -> list[dict[str, str]]:
        """μ_i may be one name, or stand for every member of a family."""
        try:
            return [{}, *filter(None, self._indices.bindings(symbol, line))]
        except InputError:
            return [{}]

    def _of_chain(self, sides: list[Tokens], blank: Fact, words: str) -> Iterator[Fact]:
        targets = [target_of(side, blank.bindings) for side in sides]
        texts = [shown(side) for side, target in zip(sides, targets, strict=True) if not target]
        numbers = [text for text in texts if self._quantities.is_quantity(text)]
        formulas = [
            side
            for side, target in zip(sides, targets, strict=True)
            if not target and not self._quantities.is_quantity(shown(side))
        ]
        unit = words if _UNIT_AFTER.match(words) else ""
        named = [target for target in targets if target]
        if not numbers and any(own.symbol.is_starred and not own.formals for own in named[1:]) and formulas:
            named = named[1:]  # β = β^* = … is where a threshold lies, and no definition of β
        for target in named:
            fact = replace(
                blank,
                target=target,
                description="" if unit else words.strip("() "),
                has_formula=bool(formulas and numbers),
            )
            if numbers and (targets[0] or not formulas or _is_total(formulas[0])):
                for text in listed(numbers[0]):
                    yield with_quantity(fact, self._quantities, {"value": " ".join([text, unit]).strip()})
            if (
                formulas
                and (_is_total(formulas[0]) or sides.index(formulas[0]) > targets.index(target))
                and not (numbers and len(named) > 1 and target is not named[0])
            ):
                yield replace(fact, formula=formulas[0])
            elif not numbers and target is targets[0]:
                other = next(
                    (
                        side
                        for side, own in zip(sides, targets, strict=True)
                        if own and own.symbol != target.symbol
                    ),
                    (),
                )
                yield replace(fact, formula=other)

    def _of_interval(self, statement: Statement, blank: Fact) -> Iterator[Fact]:
        r"""β \in [0.1, 0.5] and 0.1 \le β \le 0.5. From 0 to 1 is only where a share must lie."""
        sides, relations = statement.sides, statement.relations
        if relations == (r"\in",) and sign_at(sides[1], 0) in ("[", "("):
            name, ends = sides[0], [shown(end) for end in split_at(unbracketed(sides[1]), ",", ";")]
        elif len(relations) == 2 and set(relations) <= {"<", "<="}:
            name, ends = sides[1], [shown(sides[0]), shown(sides[2])]
        else:
            return
        target = target_of(name, {})
        if target and len(ends) == 2 and ends != ["0", "1"] and all(map(self._quantities.is_quantity, ends)):
            yield with_quantity(
                replace(blank, target=target), self._quantities, {"low": ends[0], "high": ends[1]}
            )


def _chains(statement: Statement) -> Iterator[list[Tokens]]:
    """Each run of sides that are equal. (a, b) = (1, 2) gives one for a and one for b."""
    position = 0
    for is_equal, run in groupby(statement.relations[:50], lambda relation: relation in ("=", r"\approx")):
        count = len(list(run))
        sides = statement.sides[position : position + count + 1]
        position += count
        if not is_equal or not all(sides):
            continue
        lists = [split_at(unbracketed(_untransposed(side)), ",", ";") for side in sides]
        width = max(
            len(own) for own in lists if not own[0] or own[0][0].kind is not Kind.NUMBER or own is lists[0]
        )
        if width == 1:
            yield list(sides)
        elif all(len(own) == 1 for own in lists[1:]):  # a, b = 0
            yield from ([name, *sides[1:]] for name in lists[0][:50] if name)
        else:
            yield from (
                list(own)
                for own in zip(*(own for own in lists if len(own) == width), strict=True)
                if all(own)
            )


def _untransposed(side: Tokens) -> Tokens:
    is_transposed = sign_at(side, len(side) - 1) == "^" and shown(side[-1].parts[0]) in (
        "T",
        r"\top",
        r"\intercal",
    )
    return side[:-1] if is_transposed and len(split_at(unbracketed(side[:-1]), ",")) > 1 else side


def _is_total(tokens: Tokens) -> bool:
    """Whether it is a sum of capitals, such as S + I + R."""
    terms = split_at(tokens, "+")
    targets = [target_of(term, {}) for term in terms]
    return len(terms) > 1 and all(
        own and own.symbol.base[0].isupper() and own.symbol.base.isascii() for own in targets
    )


def limits_time(statement: Statement) -> bool:
    """Whether it is a condition such as t < 30, and not just t ≥ 0 or the time span."""
    text = str(statement)
    return "t" in map(shown, statement.sides) and not re.fullmatch(
        r"t (>=?|=) (0|t_0)|0 <=? t <=? \D.*|t \\in (.0,\D.*|\\mathcal.*)", text
    )


def is_time_span(statement: Statement) -> bool:
    return bool(re.fullmatch(r"0 <=? t <=? .*|t \\in .0,.*", str(statement)))


def _for_a_while(fact: Fact, statement: Statement, condition: Statement) -> Fact:
    """What holds only for some of the time is neither a value nor a definition."""
    if fact.target.symbol.role is Role.START or (is_time_span(condition) and not fact.target.formals):
        return fact
    return replace(fact, quantity=None, formula=(), unread=f"{shown(statement.sides[-1])} for {condition}")
