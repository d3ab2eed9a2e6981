"""Where a text has mathematics: in displays, within sentences, and on lines that have no delimiters at all."""

import re
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from .lexer import tokens_of
from .limits import MAX_DISPLAY, MAX_LINES, MAX_SYMBOLS, Budget
from .plain import as_tex
from .statements import Statement, statements_of

_ENVIRONMENTS = (
    "equation|align|alignat|xalignat|flalign|eqnarray|gather|multline|displaymath|math|IEEEeqnarray|empheq|dmath|"
    "dgroup|numcases|subnumcases|aligned|alignedat|gathered|split|array|d?cases"
)
_OPENING = re.compile(
    rf"\\\\|\\\$|\$\$|\$|\\\[|\\\(|\\begin\s*\{{((?:{_ENVIRONMENTS})\*?)\}}|\\ensuremath\s*\{{"
)
_CLOSING = {"$$": "$$", r"\[": r"\]", r"\(": r"\)"}
_INLINE = re.compile(
    r"(?:[^$\\\n{]|\\(?:text|mbox)\{[^{}]{0,200}\}|\\.|\{|\n(?![ \t]*\n)){1,3000}+\$", re.DOTALL
)
_RELATION = re.compile(r"[=≈≡<>≤∈]|\\(in|approx|simeq|leq?|leqslant|equiv|coloneqq?|triangleq|doteq)\b")
_GOES_ON = re.compile(r"(?:\\begin\{[\w*]+\}|\\q?quad|\\nonumber|[\s&~]){0,50}[-+]")
_PROSE = re.compile(r"[^\W\d_A-Z\u0370-\u03ff]{3}|\|")  # a word in any script but Greek, or a table's cell
_BRACED = re.compile(r"(?:[^{}]|\{(?:[^{}]|\{[^{}]{0,200}+\}){0,200}+\}){0,500}+\}")
# What carries a formula on past its closing dollar, as in `$\beta$ = 0.5` and `$2$ $\times 10^{-3}$`.
_NUMBER = r"[0-9]+(?:[.,][0-9]+)*(?:[eE][-+]?[0-9]+)?"
_CARRIED_ON = re.compile(
    rf"(?:[ ~]*(?:=|≈|--?|–|/|×|x(?= ?10))[ ~]*(?:{_NUMBER}|\$[0-9.][^$=\n]{{0,60}}\$)"
    rf"|[ ~]*\$ ?(?:\\times|\\cdot|\^|=)[^$\n]{{0,60}}\$(?: ?{_NUMBER})?|(?<==\$) ?{_NUMBER}|(?<== \$) ?{_NUMBER}|\^\{{?-?[0-9]+\}}?| ?\\?%)+"
)
LIKE_A_RATE = re.compile(
    r"(?:/ ?d[tτ]\)?|\{ ?(?:d|\\mathrm\{d\}|\\partial) ?t\}|\\over d ?t\}|\\d?dot\b|\\(?:dv|od|diff)\{|[A-Za-z0-9}]['′]|[\u0307ṠĖİṘẊẎẋẏ])[^=\n]{0,20}="
)
_PLAIN_VALUE = re.compile(
    r"(?<![\w\\{/^*+.-])(?:1/)?[^\W\d][\w{}]{0,30}(?:\(0\))?[*`]{0,2} ?[=≈] ?[*`]{0,2}(?:[0-9.][0-9.,eE]*|[A-Z](?:_?\w)?(?= ?[-+]))"
    r"(?: ?[-–+*/×x^·] ?[-({]*(?:[0-9][0-9.,eE]*|[^\W\d](?:_?\{?\w\}?)?(?:\(0\))?(?!\w))[)}]*|[⁻⁰¹²³⁴-⁹%]+)*+"
)
_ENDS_IN_FORMULA = re.compile(r"(?:[^\W\d]_\{?\w{1,3}\}?|[\w)] ?\+) \Z")  # as before the N of "δ_h N = 0"


@dataclass(frozen=True)
class Passage:
    """One piece of mathematics."""

    start: int  # in the text
    end: int
    line: int
    is_display: bool  # it stands apart from any sentence
    statements: tuple[Statement, ...]


def passages_of(text: str) -> list[Passage]:
    """In the order of the text."""
    line_starts = [0, *(found.end() for found in re.finditer("\n", text))]
    budget = Budget(MAX_SYMBOLS, "characters of mathematics")
    passages = []
    for start, end, tex, is_display in _with_continuations(_with_plain(_mended(text)), text):
        if _RELATION.search(tex):
            line = bisect_right(line_starts, start)
            size = len("".join(tex.split()))
            Budget(MAX_DISPLAY, "characters in one display").spend(size, line)
            budget.spend(max(size, 30), line)  # even a short one has its sentence read
            passages.append(Passage(start, end, line, is_display, tuple(statements_of(tokens_of(tex, line)))))
    return passages


_Found = tuple[int, int, str, bool]


def _mended(text: str) -> str:
    r"""An equation that goes in and out of dollars on its line, as `$\dot S$ = -$\beta$SI` does, without them."""
    lines = text.split("\n")
    for position, line in enumerate(lines):
        if "=" in line and "$" in line and "$$" not in line and line.count("$") % 2 == 0 and len(line) < 2000:
            outside = re.sub(r"\\[A-Za-z]+", "", " ".join(line.split("$")[::2]))
            is_in_parts = (line.count("$") > 2 or "=" in outside) and not re.search(r"\\(text|mbox)", line)
            if is_in_parts and not _PROSE.search(outside) and LIKE_A_RATE.search(line.replace("$", "")):
                lines[position] = line.replace("$", "~")
    return "\n".join(lines)


def _with_continuations(found: Iterable[_Found], text: str) -> Iterator[_Found]:
    """Mathematics that starts with + or -, right after an equation, is the rest of it."""
    last: _Found | None = None
    for start, end, tex, is_display in found:
        between = text[last[1] : start] if last and last[3] and start - last[1] < 40 else "?"
        if (
            last
            and not re.sub(r"\\[A-Za-z]+|[\s\\&]", "", between)
            and _GOES_ON.match(tex)
            and "=" not in tex
        ):
            last = last[0], end, last[2] + "\n" * between.count("\n") + r" \\ " + tex, True
            continue
        if last:
            yield last
        last = start, end, tex, is_display
    if last:
        yield last


def _with_plain(text: str) -> Iterator[_Found]:
    position = 0
    for found in _delimited(text):
        yield from _plain(text, position, found[0])
        yield found
        position = found[1]
    yield from _plain(text, position, len(text))


def _delimited(text: str) -> Iterator[_Found]:
    position = 0
    unclosed: set[str] = set()
    budget = Budget(MAX_LINES, "pieces of mathematics")
    while opening := _OPENING.search(text, position):
        start, position = opening.span()
        budget.spend(1, 0)
        if opening[0] in ("\\\\", r"\$") or opening[0] in unclosed:
            continue
        if opening[0] == "$" or opening[0].startswith(r"\ensuremath"):
            body = (_INLINE if opening[0] == "$" else _BRACED).match(text, position)
            if not body or (opening[0] == "$" and _is_money(body[0])):
                continue
            tex, position = body[0][:-1], body.end()
        else:
            closing = _CLOSING.get(opening[0]) or rf"\end{{{opening[1]}}}"
            end = text.find(closing, position)
            if end < 0:
                unclosed.add(opening[0])
                continue
            tex = text[start:end] + closing if opening[1] else text[position:end]
            position = end + len(closing)
        is_inline = opening[0] in ("$", r"\(") or opening[0].startswith(r"\ensuremath")
        if (is_inline or opening[0] == "$$") and (more := _CARRIED_ON.match(text, position)):
            tex += more[0].replace("$", "").replace("--", "-").replace(" x", r" \times")
            position = more.end()
        is_display = not is_inline or _stands_alone(text, start, position) or r"\begin" in tex
        yield start, position, tex.replace("$$", r"\\"), is_display


def _is_money(body: str) -> bool:
    return bool(re.match(r"[0-9][0-9.,]*[kKMB]?\)?,? [a-z]{2,} ", body)) and "\\" not in body


def _stands_alone(text: str, start: int, end: int) -> bool:
    before = text[max(0, start - 200) : start].rpartition("\n")[2]
    after = text[end : end + 200].partition("\n")[0]
    return not re.search(
        r"[^\W\d_]{2}", re.sub(r"\\[A-Za-z]+(\{[^{}]*\})?|\$[^$]*\$", "", before + " " + after)
    )


def _plain(text: str, start: int, end: int) -> Iterator[_Found]:
    """A run of lines that look like mathematics is a display if one of them has a derivative."""
    if "=" not in text[start:end] and "≈" not in text[start:end]:
        return
    run: list[str] = []
    for line in [*text[start:end].split("\n"), ""]:
        if _is_formula(line, continues=bool(run), after=run[-1] if run else ""):
            run.append(line)
            continue
        typed = "\n".join(run)
        if any(map(LIKE_A_RATE.search, run)):
            yield start, start + len(typed), "\n".join(map(as_tex, run)), True
            start, typed = start + len(typed) + 1, line
        elif run:
            typed += "\n" + line
        else:
            typed = line
        yield from _in_prose(typed, start)
        start, run = start + len(typed) + 1, []


def _is_formula(line: str, *, continues: bool, after: str) -> bool:
    if not line.strip() or len(line) > 2000 or line.lstrip().startswith("|"):
        return False
    left, equals, _ = line.partition("=")
    if equals:
        left = re.sub(r"\\[A-Za-z]+|^[^:]{0,40}:", "", left)
        return not re.search(r"[^\W\d_]{3,}\s+[^\s&]|[^\W\d_]{2}\s+[^\W\d_]{2}", left)
    has_prose = re.search(r"[^\W\d_]{3,}\s+[^\W\d_]{3,}", re.sub(r"\\[A-Za-z]+|#.*", "", line))
    is_carried_on = re.match(r"\s*(&|\\q?quad|[-+](?![-+*]))", line) or re.search(r"[-+*/=(]\s*$", after)
    return continues and not has_prose and bool(is_carried_on)


def _in_prose(typed: str, start: int) -> Iterator[_Found]:
    """Such as "beta = 0.3" and "N = S + I + R", unless the formula goes on in a way that is not followed."""
    for found in _PLAIN_VALUE.finditer(typed if "=" in typed or "≈" in typed else ""):
        goes_on = r" ?[*/×·^+] ?[\w(]|\(|[^\W\d]" + ("" if found[0][-1].isdigit() else r"| ?- ?\w")
        is_a_tail = _ENDS_IN_FORMULA.search(typed[max(0, found.start() - 20) : found.start()])
        if is_a_tail or typed.startswith(" 000", found.end()):
            continue
        if not re.match(goes_on, typed[found.end() : found.end() + 4]) or found[0][-1] in ".,":
            formula = re.sub(r"`|\*\*|[.,]$", "", found[0]).replace(" x ", "*")
            yield start + found.start(), start + found.end(), as_tex(formula), False
