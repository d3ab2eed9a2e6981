"""The expression language, parsed from an allow-list. No text is ever run as code."""

import math
import re
from collections.abc import Callable, Mapping

from ..errors import InputError, NotANumberError, suggest
from .expression import (
    COMPARISONS,
    FUNCTIONS,
    R0,
    RT,
    TIME,
    Node,
    evaluate,
    gathered,
    names_in,
    number,
    symbol,
    walk,
)
from .names import canonical, plain
from .output_functions import OUTPUT_FUNCTIONS, REPRODUCTION_CALLS

MAX_LENGTH = 100_000
MAX_NESTING = 50
MAX_DEPTH = 150

KEYWORDS = ("if", "else", "and", "or", "not")
REDUCTIONS = ("sum", "mean")  # over a group
# How many arguments each function may take. Those not listed take one.
_ARGUMENTS = {"if": (3,), "min": (2,), "max": (2,), "sum": (1, 2), "mean": (1, 2)} | {
    name: (function.arguments,) for name, function in OUTPUT_FUNCTIONS.items()
}
CALLS = (*REDUCTIONS, *OUTPUT_FUNCTIONS)  # these become nodes whose op is "call"
_SYNONYMS = {"ln": "log", "ifelse": "if", "where": "if"}
_BUILT_IN = {"t": TIME, "pi": Node("pi"), "R0": R0, "Rt": RT}

NAME = r"[^\W\d]\w*"
_TOKEN = re.compile(
    rf"(?P<number>(?:[0-9][0-9_]*\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)|(?P<name>{NAME})"
    r"|(?P<sign>\*\*|[<>=!]=|[-+*/^<>()\[\],])|(?P<other>\S)"
)
_HINTS = {
    "=": "Give the right-hand side only; a comparison is written ==.",
    "&": "Write: and",
    "|": "Write: or, or abs(x)",
    "%": "Write a percentage as a fraction: 0.25.",
    "{": "Use round brackets.",
    "\\": "Write names without TeX: beta, delta1.",
}


def parse(text: str, names: Mapping[str, str] | None = None) -> Node:
    """The expression as typed. `names` maps the canonical spelling of each declared name to that name."""
    if len(text) > MAX_LENGTH:
        raise InputError(f"is longer than the limit of {MAX_LENGTH:,} characters.", "Shorten it.")
    parser = _Parser(plain(text), names or {})
    node = parser.expression()
    if parser.ahead:
        raise parser.unexpected()
    if node.depth > MAX_DEPTH:
        raise InputError(f"is more than {MAX_DEPTH} operations deep, which is the limit.", "Simplify it.")
    return node


def constant(text: str) -> float:
    """The value of arithmetic on numbers alone, such as 1/14."""
    node = parse(text)
    if names_in(node) or any(part.op == "call" for part in walk([node])):
        raise NotANumberError(
            f'is "{text[:60]}", which is not a number.', 'Give a number, or arithmetic like "1/14".'
        )
    value = float(evaluate([node], {})[0])
    if not math.isfinite(value):
        raise InputError(f'is "{text[:60]}", which is too large or undefined.', "Give a finite number.")
    return value


class _Parser:
    """Recursive descent, one method for each level of precedence."""

    def __init__(self, text: str, names: Mapping[str, str]) -> None:
        self.text, self.names = text, names
        self.tokens = list(_TOKEN.finditer(text))
        self.position = self.nesting = 0

    @property
    def ahead(self) -> str:
        """The next token, or "" at the end."""
        return self.tokens[self.position][0] if self.position < len(self.tokens) else ""

    def take(self, *options: str) -> str:
        """Consume the next token and return it if it is one of the options; otherwise return ""."""
        found = self.ahead
        if found not in options:
            return ""
        self.position += 1
        return found

    def expect(self, sign: str) -> None:
        if not self.ahead:
            raise InputError(f'lacks a closing "{sign}".', "Add it.")
        if not self.take(sign):
            raise self.unexpected()

    def nested(self, rule: Callable[[], Node]) -> Node:
        self.nesting += 1
        if self.nesting > MAX_NESTING:
            raise InputError(f"is nested more than {MAX_NESTING} deep, which is the limit.", "Simplify it.")
        node = rule()
        self.nesting -= 1
        return node

    def expression(self) -> Node:
        node = self.joined("or", lambda: self.joined("and", self.comparison))
        if self.take("if"):
            test = self.nested(self.expression)
            self.expect("else")
            return Node("if", (test, node, self.nested(self.expression)))
        return node

    def joined(self, word: str, operand: Callable[[], Node]) -> Node:
        node = operand()
        while self.take(word):
            node = Node(word, (node, operand()))
        return node

    def comparison(self) -> Node:
        if self.take("not"):
            return Node("not", (self.nested(self.comparison),))
        left, chain = self.sum(), None
        while sign := self.take(*COMPARISONS):
            right = self.sum()
            link = Node(sign, (left, right))
            chain = Node("and", (chain, link)) if chain else link  # a < b < c is a < b and b < c
            left = right
        return chain or left

    def sum(self) -> Node:
        terms = [self.product()]
        while sign := self.take("+", "-"):
            terms.append(self.product() if sign == "+" else Node("neg", (self.product(),)))
        return gathered("add", terms)

    def product(self) -> Node:
        factors = [self.power()]
        while sign := self.take("*", "/"):
            if sign == "*":
                factors.append(self.power())
            else:
                factors = [Node("div", (gathered("mul", factors), self.power()))]
        return gathered("mul", factors)

    def power(self) -> Node:
        if sign := self.take("-", "+"):
            operand = self.nested(self.power)
            return Node("neg", (operand,)) if sign == "-" else operand
        base = self.atom()
        return Node("pow", (base, self.nested(self.power))) if self.take("^", "**") else base

    def atom(self) -> Node:
        if self.take("("):
            node = self.nested(self.expression)
            self.expect(")")
            return node
        word = self.ahead
        kind = self.tokens[self.position].lastgroup if word else None
        if kind not in ("number", "name") or (word in KEYWORDS and word != "if"):  # if(...) is a function
            raise self.unexpected()
        self.position += 1
        if kind == "number":
            return number(float(word.replace("_", "")))
        if self.ahead == "(":
            return self.call(word)
        declared = self.names.get(canonical(word))
        if self.take("["):
            return Node("index", self.arguments("]"), declared or word)
        return symbol(declared) if declared else _BUILT_IN.get(canonical(word), symbol(word))

    def arguments(self, closing: str) -> tuple[Node, ...]:
        args = [] if self.ahead == closing else [self.nested(self.expression)]
        while self.take(","):
            args.append(self.nested(self.expression))
        self.expect(closing)
        return tuple(args)

    def call(self, word: str) -> Node:
        name = _SYNONYMS.get(word, word)
        if name not in (*FUNCTIONS, *CALLS, "if"):
            allowed = f"The functions are {', '.join(FUNCTIONS)} and if(test, yes, no)."
            remedy = suggest(word, [*FUNCTIONS, *CALLS], allowed)
            if canonical(word) in self.names:
                remedy = f"To multiply, write {word}*(...). For its value at time t, write just {word}."
            raise InputError(f'calls "{word}", which is not a function.', remedy)
        self.expect("(")
        args = self.arguments(")")
        if name in ("min", "max") and len(args) > 2:
            node = args[0]
            for arg in args[1:]:
                node = Node(name, (node, arg))
            return node
        counts = _ARGUMENTS.get(name, (1,))
        if name in REPRODUCTION_CALLS:
            if len(args) < counts[0] or any(arg.op not in ("sym", "index") for arg in args):
                raise InputError(
                    f"must give {word}() the names of infected compartments.",
                    f"List those of one strain, like {word}(E1, I1).",
                )
            return Node("call", args, name)
        if len(args) not in counts:
            raise InputError(
                f"gives {word}() {len(args)} argument(s), but it takes {counts[0]}.",
                "For the largest value over time, write peak(x)."
                if name == "max"
                else "Separate arguments with commas, and write decimals with a point.",
            )
        return Node("call", args, name) if name in CALLS else Node(name, args)

    def unexpected(self) -> InputError:
        if not self.ahead:
            return InputError("ends where a number or a name should follow.", "Complete the expression.")
        token = self.tokens[self.position]
        if self.position and _starts_operand(token) and _ends_operand(self.tokens[self.position - 1]):
            before = self.tokens[self.position - 1][0]
            return InputError(f'has no operator between "{before}" and "{token[0]}".', self.with_products())
        near = self.text[max(0, token.start() - 20) : token.end() + 20].strip()
        remedy = _HINTS.get(token[0], "Use numbers, names, + - * / ^, comparisons and round brackets.")
        if token[0] == ",":
            remedy = "Write decimals with a point, and no thousands separator."
        return InputError(f'has an unexpected {token[0]!r} in "{near}".', remedy)

    def with_products(self) -> str:
        """A remedy that shows the text with a * wherever two operands stand side by side."""
        parts = [self.tokens[0][0]]
        for left, right in zip(self.tokens, self.tokens[1:], strict=False):
            is_call = right[0] == "(" and left[0] in (*FUNCTIONS, *CALLS, *_SYNONYMS)
            product = _ends_operand(left) and _starts_operand(right) and not is_call
            parts.append(("*" if product else self.text[left.end() : right.start()]) + right[0])
        return f'Write each product with *: "{"".join(parts)[:300]}"'


def _starts_operand(token: re.Match[str]) -> bool:
    return token[0] == "(" or (token.lastgroup in ("number", "name") and token[0] not in KEYWORDS)


def _ends_operand(token: re.Match[str]) -> bool:
    return token[0] in (")", "]") or (token[0] != "(" and _starts_operand(token))
