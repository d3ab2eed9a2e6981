"""How a name is shown. A label is set as mathematics only if it is a symbol made of TeX that we allow."""

import re
from collections.abc import Mapping
from contextlib import suppress
from functools import cached_property

from ..errors import InputError
from ..model.expression import TIME, names_in
from ..model.names import GREEK, canonical, member_of, state_of, tex
from ..model.parser import parse
from ..model.printing import Latex, symbol_tex
from ..results.model_record import ModelRecord
from ..results.record import OutputRecord, ParameterRecord, RunRecord
from .numbers import given
from .rich import Math, Rich, as_plain, joined

_SYMBOLS = GREEK | {
    "varepsilon": "ε",
    "varphi": "φ",
    "vartheta": "ϑ",
    "varrho": "ϱ",
    "ell": "ℓ",
    "infty": "∞",
}
_SYMBOLS |= {"ast": "*", "star": "⋆", "prime": "′", "dagger": "†", "cdot": "·", "times": "×", "pm": "±"}
_SYMBOLS |= {"langle": "⟨", "rangle": "⟩", "max": "max", "min": "min", "log": "log", "ln": "ln", ",": " "}
_ACCENTS = {"tilde": "\u0303", "hat": "\u0302", "bar": "\u0304", "overline": "\u0304", "dot": "\u0307"}
_FACES = {"mathrm": "mathrm", "text": "mathrm", "mathit": "mathit", "mathbf": "mathbf", "mathcal": "mathcal"}
_COMMANDS = {letter: f"\\{name}" for name, letter in GREEK.items()}
_DOLLARS = re.compile(r"\$([^$\s](?:[^$]*[^$\s])?)\$(?![0-9])")


def symbol(source: str, plain: str) -> Math | None:
    """`source` rewritten in a form that LaTeX, Matplotlib and browsers all take; None if there is none."""
    tokens = [_COMMANDS.get(token, token) for token in re.findall(r"\\[A-Za-z]+|\\.|\S", source)]
    tokens.reverse()  # so that pop() takes the next
    if len(tokens) > 100 or source.count("{") > 12:
        return None
    try:
        found = _sequence(tokens, upright=False)
    except (IndexError, ValueError):
        return None
    return Math(found[0], plain, found[1]) if found[0] and not tokens else None


def _sequence(tokens: list[str], *, upright: bool) -> tuple[str, str]:
    """Takes tokens up to a closing brace, and returns them as TeX and as HTML."""
    source = page = scripts = ""
    while tokens and tokens[-1] != "}":
        if tokens[-1] in "_^":
            sign = tokens.pop()
            if sign in scripts or not source:
                raise ValueError
            scripts += sign
            inner, shown = _atom(tokens, upright=upright)
            tag = "sub" if sign == "_" else "sup"
            source, page = f"{source}{sign}{{{inner}}}", f"{page}<{tag}>{shown}</{tag}>"
        else:
            grouped = tokens[-1] == "{"
            inner, shown = _atom(tokens, upright=upright)
            source, page, scripts = source + (f"{{{inner}}}" if grouped else inner), page + shown, ""
    return source, page


def _atom(tokens: list[str], *, upright: bool) -> tuple[str, str]:
    """Takes one symbol, accent or group in braces. Raises ValueError for any TeX that is not allowed."""
    token = tokens.pop()
    command = token[1:] if token.startswith("\\") else None
    if token == "{":
        found = _sequence(tokens, upright=upright)
        tokens.pop()
        if found[0]:
            return found
    elif command in _ACCENTS or command in _FACES:
        inner, shown = _atom(tokens, upright=upright or _FACES.get(command or "") == "mathrm")
        if command in _ACCENTS:
            shown = re.sub("(</i>)?$", lambda end: _ACCENTS[token[1:]] + end[0], shown, count=1)
        return rf"\{_FACES.get(token[1:], command)}{{{inner}}}", shown
    elif command in _SYMBOLS or re.fullmatch(r"[A-Za-z0-9*+\-/(),.=|]", token):
        shown = _SYMBOLS[token[1:]] if command else token
        slanted = not upright and len(shown) == 1 and shown.isalpha() and (token.isalpha() or shown.islower())
        return f"{token} " if command else token, f"<i>{shown}</i>" if slanted else shown
    raise ValueError


def label(text: str) -> Rich:
    r"""What a user typed: a symbol (\beta_1), text with symbols between dollars, or just text."""
    looks_like_tex = re.search(r"\\|\^|_\{", text) or re.fullmatch(r"\w_\w", text)
    is_words = re.search(r"(?<![\\\w{])[A-Za-z]{3,}(?![\w,]*\})", text)
    if looks_like_tex and not is_words and (whole := symbol(text, text)):
        return whole
    parts = _DOLLARS.split(text)  # every second part stood between dollars
    return [symbol(part, part) or f"${part}$" if i % 2 else part for i, part in enumerate(parts)]


def _varying(model: ModelRecord, names: Mapping[str, str]) -> set[str]:
    """The states, and the definitions that rest on them or on the time."""
    found, uses = {TIME.value, *(state_of(head) for head, _ in model.equations)}, {}
    for head, body in model.definitions:
        with suppress(InputError):  # written out, an expression can pass the parser's limits
            uses[state_of(head)] = names_in(parse(body, names))
    while more := {name for name, used in uses.items() if used & found} - found:
        found |= more
    return found


class Labels:
    """The labels of one run: those given to `plot`, then the study's, then what a name makes of itself."""

    def __init__(self, record: RunRecord, overrides: Mapping[str, str] | None = None) -> None:
        entries: list[ParameterRecord | OutputRecord] = [*record.parameters, *record.outputs]
        typed = {entry.name: entry.label for entry in entries}
        typed |= record.look.labels if overrides is None else overrides
        self._given = {canonical(name): text for name, text in typed.items() if text}
        self._units = {entry.name: entry.unit for entry in entries}
        self._names = {canonical(name): name for name in record.model.names} if record.model else {}
        self._model = record.model
        self._descriptions = {entry.name: entry.description for entry in record.parameters}
        self._outputs = {canonical(name): name for name in record.output_names}

    @cached_property
    def latex(self) -> Latex:
        return Latex(self._tex, _varying(self._model, self._names) if self._model else ())

    def __call__(self, name: str) -> Rich:
        if typed := self._given.get(canonical(name)):
            shown = label(typed)
        else:
            shown = symbol(tex(name) or "", name) or name
        if not isinstance(shown, Math):
            return shown
        # A page's text loses an accent in a tall letter, and cannot stack two scripts. MathML can do both.
        needs_mathml = any(mark in shown.html for mark in (*_ACCENTS.values(), "</sub><sup>"))
        return Math(shown.tex, name, "" if needs_mathml else shown.html)

    def untypeset(self) -> list[str]:
        """A warning for each label whose TeX cannot be set."""
        return [
            f"The label of {name} has TeX beyond letters, Greek, scripts and accents, so it is shown as typed."
            for name, text in self._given.items()
            if isinstance(shown := label(text), list)
            and any(isinstance(part, str) and "\\" in part for part in shown)
        ]

    def with_unit(self, name: str) -> Rich:
        return [self(name), " (", label(unit), ")"] if (unit := self._units.get(name)) else self(name)

    def described(self, name: str, aside: Rich = "") -> Rich:
        """A parameter as a sentence names it: "relapse rate (δ)". `aside`, such as its index, joins the brackets."""
        words = self._descriptions.get(name, "").strip().removesuffix(".")
        if words and words.casefold() != as_plain(self(name)).casefold():
            return [label(words), " (", self(name), [", ", aside] if aside else "", ")"]
        return [self(name), " (", aside, ")"] if aside else self(name)

    def _tex(self, name: str) -> str:
        shown = self(name)
        parts = [part for part in shown if part] if isinstance(shown, list) else [shown]
        return parts[0].tex if len(parts) == 1 and isinstance(parts[0], Math) else symbol_tex(name)

    def tex(self, expression: str) -> str:
        """Of an expression of the model."""
        return self.latex(parse(expression, self._names))

    def expression(self, text: str) -> Rich:
        """A quantity such as mean(u1[k]), typeset if it is short and simple."""
        try:
            node = parse(text, self._names)
        except InputError:
            return text
        if node.op == "sym" or canonical(text) in self._given:
            return self(text)
        source = self.latex(node)
        return text if len(text) > 40 or "cases" in source else Math(source, text)

    def formula(self, text: str, *, is_large: bool = False) -> Rich:
        """An expression of any length, for a document. It may name outputs."""
        try:
            node = parse(text, self._outputs | self._names)
        except InputError:
            return text
        if node.op == "sym" and node is not TIME:
            return self(node.value)
        if node.op == "num":
            return given(node.value, 10)
        if canonical(text) in self._given:
            return self(text)
        return Math(self.latex(node), text, is_large=is_large)

    def changes(self, changes: Mapping[str, object]) -> Rich:
        """A `set`, to follow what it applies to: " with v = 0". Nothing if it is empty."""
        settings = [[self.element(name), " = ", self.formula(str(value))] for name, value in changes.items()]
        return [" with ", joined(settings)] if settings else ""

    def element(self, name: str) -> Rich:
        """A name that may be of one member of a group, such as I[3] or I[65+]."""
        if not (member := member_of(name)):
            return self(name)
        if re.fullmatch(r"([A-Za-z]\w*|[0-9]+)(,([A-Za-z]\w*|[0-9]+))*", member, re.ASCII):
            return self.formula(name)
        return [self(state_of(name)), f"[{member}]"]

    def setting(self, text: str) -> Rich:
        """The name of a scenario, which is often of the form "sigma = 0.02"."""
        name, sign, value = text.partition(" = ")
        return [self(name), sign, value] if sign and canonical(name) in self._names else label(text)
