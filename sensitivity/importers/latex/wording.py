"""Values that a sentence gives without an equals sign, as in "the rate $β$ is set to 0.5 per day"."""

import re
from collections.abc import Iterator

from .facts import target_of
from .lexer import tokens_of
from .limits import MAX_FACTS, Budget
from .passages import Passage
from .prose import Prose
from .statements import Statement

_SYMBOL = r"(?:\$[^$=<>\n]{1,30}\$|\\\([^$=<>\n]{1,30}?\\\))"
_UNTYPESET = r"(?<=\()[^\W\d_](?:_\{\w{1,10}\})?(?=\))"
_NUMBER = (
    r"(?:\$(?:[0-9.]|\\[dt]?frac)[^$=<>\n]{0,40}\$|\\\([0-9.][^$=<>\n]{0,40}?\\\)"
    r"|(?>[0-9]+(?:[.,][0-9]+)*(?:[eE][-+]?[0-9]+)?(?:/[0-9]+(?:\.[0-9]+)?)?))(?: ?\\?%)?+"
)
_AND = r"(?:,?\s+and\s+|,\s+)"
_IS = (
    r"(?:(?:is|are|was|were)\s+(?:(?:set|fixed|held|kept|taken|assumed|estimated|chosen|found)\s+)?"
    r"(?:(?:equal to|to be|to|at|as)\s+)?|(?:equals?|of|to be|(?:takes|has) (?:the|a) value(?: of)?)\s+)"
    r"(?:(?:about|approximately)\s+)?"
)
# Anything else after the number, such as "times" or "higher", may change what it means.
_THEN = (
    r"(?=[\s~]*(?:[.,;](?![0-9])|\Z|\n\s*[\n\\*-]|\\cite|\[[@0-9]|\((?![0-9])|/ ?(?:day|week|month|year)"
    r"|(?:and|in|for (?:all|our|the simul\w+)|from|with|throughout|respectively|per|(?:day|week|month|year)s?|people|individuals)\b))"
    r"(?![\s~]*(?:\w+ )?(?:longer|shorter|more|less|higher|lower|later|earlier)\b)"
)
_STATED = re.compile(
    rf"(?P<symbols>{_SYMBOL}(?:{_AND}{_SYMBOL}){{0,20}})\)?,?\s+{_IS}"
    rf"(?P<numbers>{_NUMBER}(?:{_AND}{_NUMBER}){{0,20}}){_THEN}"
)
_DEFINED = re.compile(
    rf"(?P<symbols>{_SYMBOL}),?\s+is\s+(?:given by|defined (?:as|by))\s+(?P<numbers>\$[^$=<>\n]{{1,200}}\$)(?=[.,;]| and| where)"
)
_LISTED = re.compile(  # "- Recovery rate ($γ$): 0.2" and "\item $γ$: recovery rate, 0.2"
    rf"(?:\\item|^[ \t]*[-*+])[^$\n0-9]{{0,60}}?(?P<symbols>{_SYMBOL}|{_UNTYPESET})"
    rf"[^$\n0-9=]{{0,80}}?(?:[:,][ ~]+| \((?:default:? )?)(?P<numbers>{_NUMBER})(?:{_THEN}|(?=\)|\n))",
    re.MULTILINE,
)
# A number in a clause with one of these is about the symbol, and is not its value.
_ABOUT_IT = re.compile(
    r"\b(index|indices|elasticit|sensitiv|PRCC|correlat|increas|decreas|reduc|chang|critical|threshold|equilibri"
    r"|maxim|minim|peak|final|bound|limit|error|deviation|varian|(?:ratio|sum|product|inverse|reciprocal) of"
    r"|(?:if|when|whenever|unless|at|after)\b)",
    re.IGNORECASE,
)
# As in "the half-life of $S$" and "$β$ times $c$".
_PART_OF_MORE = re.compile(r"((?<!value )(?<!values )\bof|(\$|\\\))\s*([-+/]|times|over|plus|minus))\s*$")
_DURATION = re.compile(r"[\s~]*(day|week|month|year)s?\b(?!\$?\^|⁻)")


def values_in_words(text: str, prose: Prose) -> Iterator[Passage]:
    """Each as the equation that says the same."""
    budget = Budget(MAX_FACTS, "values and definitions")
    for found in (*_STATED.finditer(text), *_LISTED.finditer(text), *_DEFINED.finditer(text)):
        start, line = found.start("symbols"), prose.line_at(found.start("numbers"))
        budget.spend(1, line)
        for pair in _pairs(found) if _gives_values(found) else []:
            sides = tuple(tokens_of(re.sub(r"\$|\\[()]", "", own).replace(" %", "%"), line) for own in pair)
            if sides[0] and target_of(sides[0], {}):
                yield Passage(start, found.end(), line, False, (Statement(sides, ("=",), line),))


def _pairs(found: re.Match[str]) -> list[tuple[str, str]]:
    """Each symbol with what it is said to be. There are none if their counts differ."""
    if found.re is not _STATED:
        return [(found["symbols"], found["numbers"])]
    symbols, numbers = re.findall(_SYMBOL, found["symbols"]), re.findall(_NUMBER, found["numbers"])
    return list(zip(symbols, numbers, strict=True)) if len(symbols) == len(numbers) else []


def _gives_values(found: re.Match[str]) -> bool:
    """It does not if the number is only about the symbol, or if a rate is given in days and may be its inverse."""
    text, start = found.string, found.start("symbols")
    clause = re.split(r"[.;]\s|\n\s*[\n*-]|\\item", text[max(0, start - 100) : start])[-1]
    words = found[0] if found.re is _LISTED else clause
    is_inverted = re.search(r"1 ?/|frac ?\{?1|\^\{?-1", found["symbols"])
    is_a_rate = not is_inverted and re.search(r"\brates?\b", words[-60:], re.IGNORECASE)
    return not (
        _ABOUT_IT.search(words)
        or _PART_OF_MORE.search(clause)
        or (is_a_rate and _DURATION.match(text, found.end()))
    )
