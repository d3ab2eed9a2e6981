"""Tokens to an expression, in the author's order and form. Its leaves are Symbols and Calls, not yet names."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from ...diagnostics import latex_imports as messages
from ...errors import InputError
from ...model.expression import ONE, TIME, ZERO, Node, gathered, number
from . import commands, refusals
from .conditions import branches, is_exhaustive, summed_over
from .derivatives import derivative_at
from .limits import MAX_NESTING, too_deep
from .scope import Call, Reading, Scope, leaves_in
from .statements import ROW, is_connective
from .symbols import Bindings, Role, Symbol, letters_at, read_symbol, whole_symbol, word_at
from .tokens import Gap, Kind, Token, Tokens, closing_of, shown, sign_at, split_at, with_depths

_OPERANDS = {r"\frac", r"\sqrt", r"\sum", r"\dot", *commands.ACCENTS, *commands.BRACKETS, *commands.FUNCTIONS}
_ROUNDINGS = {r"\lfloor": "floor", r"\lceil": "ceil"}
_E, _PI = Symbol("e"), Symbol("π")


@dataclass(frozen=True)
class Setting:
    """What holds within one formula, or one part of it."""

    bindings: Bindings = field(default_factory=dict)
    arguments: Mapping[Symbol, Node] = field(default_factory=dict)  # of the function that it defines
    function: str = ""  # the innermost that it stands in, such as "cos"
    nesting: int = 0


def formula_of(tokens: Tokens, line: int, scope: Scope, setting: Setting) -> Node:
    """Raises InputError, with the line, for anything that it cannot read in full."""
    if setting.nesting > MAX_NESTING:
        raise too_deep(line)
    scope.budget.spend(len(tokens) + 1, line)
    return _Parser(tokens, line, scope, replace(setting, nesting=setting.nesting + 1)).whole()


class _Parser:
    """Recursive descent. What is in brackets or braces goes to a parser of its own."""

    def __init__(self, tokens: Tokens, line: int, scope: Scope, setting: Setting) -> None:
        self.tokens = tuple(token for token in tokens if token.sign not in ("&", r"\quad"))
        self.scope, self.setting, self.position, self._line = scope, setting, 0, line

    @property
    def sign(self) -> str:
        return sign_at(self.tokens, self.position)

    @property
    def line(self) -> int:
        return self.tokens[min(self.position, len(self.tokens) - 1)].line if self.tokens else self._line

    def take(self, *signs: str) -> str:
        sign = self.sign if self.sign in signs else ""
        self.position += bool(sign)
        return sign

    def inner(self, tokens: Tokens, function: str = "", bindings: Bindings | None = None) -> Node:
        setting = replace(
            self.setting,
            function=function or self.setting.function,
            bindings={**self.setting.bindings, **(bindings or {})},
        )
        return formula_of(tokens, self.line, self.scope, setting)

    def since(self, start: int) -> str:
        return shown(self.tokens[max(start, self.position - 30, 0) : self.position])[:80]

    def unexpected(self) -> InputError:
        if self.position >= len(self.tokens):
            return InputError(
                "has a formula that ends where a symbol should follow.", "Complete it.", line=self.line
            )
        return refusals.unexpected(
            self.tokens[self.position], shown(self.tokens[max(0, self.position - 6) : self.position + 6])
        )

    def whole(self) -> Node:
        terms = [self.term(self.take("+", "-"))]
        while sign := self.take("+", "-"):
            terms.append(self.term(sign))
        if self.position < len(self.tokens):
            raise self.unexpected()
        return gathered("add", terms)

    def term(self, sign: str) -> Node:
        if sign == "+":
            sign = self.take("-")
        node = self.product()
        return Node("neg", (node,)) if sign == "-" else node

    def starts_operand(self) -> bool:
        if self.position >= len(self.tokens):
            return False
        return self.tokens[self.position].kind is not Kind.SIGN or self.sign in _OPERANDS or self.sign == "|"

    def product(self) -> Node:
        start, factors = self.position, [self.power()]
        while True:
            if self.take(ROW):
                self.scope.doubt(self.line, messages.row_without_sign())
            if sign := self.take("*", "/", "."):
                operand = Node("neg", (self.power(),)) if self.take("-") else self.power()
                factors = (
                    [*factors, operand] if sign != "/" else [Node("div", (gathered("mul", factors), operand))]
                )
                if sign == "/" and self.starts_operand():
                    factors += self.after_divisor(start, operand)
            elif self.starts_operand():
                factors.append(self.power())
            else:
                return gathered("mul", factors)

    def side_by_side(self) -> list[Node]:
        factors = [self.power()]
        while self.starts_operand() and self.sign not in commands.FUNCTIONS:
            factors.append(self.power())
        return factors

    def after_divisor(self, start: int, divisor: Node) -> list[Node]:
        """The c of a/bc. Nobody divides by a state in this way, so βI/N S is read from left to right."""
        factors = self.side_by_side()
        if not leaves_in(*factors) & self.scope.states or (
            leaves_in(divisor) & self.scope.states and divisor.op == "sym"
        ):
            raise InputError(
                f'has "{self.since(start)}", which has two readings: what follows the divisor may multiply or divide.',
                "Add brackets, or use \\frac.",
                line=self.line,
            )
        self.scope.doubt(self.line, messages.divided_from_left_to_right(self.since(start)))
        return factors

    def power(self) -> Node:
        base = self.atom()
        if self.sign != "^":
            return base
        above = self.tokens[self.position].parts[0]
        self.position += 1
        if (
            base.op == "sym"
            and shown(self.tokens[self.position : self.position + 3]).replace(" ", "")
            == f"({self.scope.time.base})"
        ):
            self.position += 3  # I^2(t)
        if base is _E.node and _E not in self.scope.states:
            exponent = self.inner(above, "exp")
            if _E not in self.scope.valued or exponent.op != "num":
                return Node("exp", (exponent,))
        return Node("pow", (base, self.inner(above)))

    def atom(self) -> Node:
        if not self.starts_operand():
            raise self.unexpected()
        token = self.tokens[self.position]
        if rate := self.rate():
            return rate
        if token.kind is Kind.NUMBER:
            return self.number()
        if token.kind in (Kind.LETTER, Kind.WORDS) or token.sign in commands.ACCENTS:
            return self.named()
        if token.sign in commands.BRACKETS:
            inner = self.inner(self.bracketed())
            return Node(_ROUNDINGS[token.sign], (inner,)) if token.sign in _ROUNDINGS else inner
        if token.text == "matrix" or token.sign == r"\dot":
            raise self.unexpected()
        self.position += 1
        if token.kind is Kind.BLOCK:
            return self.piecewise(token)
        match token.sign:
            case r"\frac":
                return self.fraction(token)
            case r"\sqrt":
                inner, *root = (self.inner(part, "sqrt") for part in token.parts)
                return Node("pow", (inner, Node("div", (ONE, *root)))) if root else Node("sqrt", (inner,))
            case r"\sum":
                return self.sum()
            case "|":
                inner_tokens = split_at(self.tokens[self.position :], "|")[0]
                self.position += len(inner_tokens)
                if not self.take("|"):
                    raise self.unexpected()
                return Node("abs", (self.inner(inner_tokens),))
        return self.function(commands.FUNCTIONS[token.sign])

    def fraction(self, token: Token) -> Node:
        if all(part and part[0].text == "d" for part in token.parts) and (
            (len(token.parts[0]) == 1 and len(token.parts[1]) > 1)
            or shown(token.parts[1]).replace(" ", "") == "dt"
            or (Symbol("d") not in self.scope.declared and len(token.parts[1]) == 2)
        ):
            raise refusals.cannot_hold(f'the derivative "{shown([token])[:60]}" within a formula', token.line)
        return Node("div", tuple(self.inner(part) for part in token.parts))

    def rate(self) -> Node | None:
        """The derivative of a state, as in dR/dt = -dS/dt - dI/dt."""
        token = self.tokens[self.position]
        if (
            token.kind is Kind.LETTER
            and token.text not in "dD"
            and len(letters_at(self.tokens, self.position))
            > word_at(self.tokens, self.position, self.scope.words)
        ):
            return None
        found = derivative_at(self.tokens, self.position, self.setting.bindings)
        if not found or (token.text == "D" and token.kind is Kind.LETTER and not found.is_prime):
            return None
        if found.state not in self.scope.states and (found.is_prime or token.sign == r"\frac"):
            return None
        if found.obstacle or found.state not in self.scope.states:
            raise refusals.cannot_hold(
                found.obstacle or f"the derivative of {found.state} within a formula", token.line
            )
        self.position = found.end
        return replace(found.state, role=Role.RATE).node

    def number(self) -> Node:
        start, text = self.position, self.tokens[self.position].text
        self.position += 1
        while (rest := self.tokens[self.position : self.position + 2]) and text.replace(".", "").isdigit():
            has_comma = rest[0].sign in (",", "{,}") and len(rest) > 1 and not rest[1].gap
            digits = rest[-1 if has_comma else 0].text
            is_group = (
                bool(re.fullmatch(r"[0-9]{3}(\.[0-9]+)?", digits)) and text[0] != "0" and "." not in text
            )
            if is_group and (has_comma or rest[0].gap is Gap.PRINTED):
                if has_comma and digits != "000" and len(text) < 4:
                    self.scope.doubt(self.line, messages.comma_between_thousands(f"{text},{digits}"))
                text += digits
            elif has_comma and digits.isdigit() and "." not in text:
                text += "." + digits
            else:
                break
            self.position += 1 + has_comma
        if (
            self.tokens[self.position : self.position + 1] and self.tokens[self.position].kind is Kind.NUMBER
        ) or not math.isfinite(float(text)):
            self.position += 1
            raise InputError(
                f'has "{self.since(start)}", which is not one number.', "Correct it.", line=self.line
            )
        return Node("div", (number(float(text)), number(100))) if self.take("%") else number(float(text))

    def bracketed(self) -> Tokens:
        closing = closing_of(self.tokens, self.position)
        if closing is None:
            raise InputError(f'has a "{self.sign}" that is never closed.', "Close it.", line=self.line)
        inner, self.position = self.tokens[self.position + 1 : closing], closing + 1
        return tuple(token for token, depth in with_depths(inner) if token.sign != ROW or depth)

    def function(self, name: str) -> Node:
        scripts = {}
        while self.sign in ("^", "_"):
            scripts[self.sign] = self.inner(self.tokens[self.position].parts[0])
            self.position += 1
        if ("_" in scripts and name != "log") or scripts.get("^", ONE).op != "num":
            raise InputError(
                f"has {name} with a subscript or a superscript that is not understood.",
                "Write it in another way.",
                line=self.line,
            )
        start = self.position
        if self.sign in commands.BRACKETS:
            inside = self.bracketed()
            arguments = [
                self.inner(part, name)
                for part in (split_at(inside, ",") if name in ("min", "max") else [inside])
            ]
        else:
            outer, self.setting = (
                self.setting,
                replace(self.setting, function=name, nesting=self.setting.nesting + 1),
            )
            if self.setting.nesting > MAX_NESTING:
                raise too_deep(self.line)
            factors, self.setting = self.side_by_side(), outer
            arguments = [gathered("mul", factors)]
            if len(factors) > 1 or self.sign in ("/", "*"):
                self.scope.doubt(self.line, messages.argument_without_brackets(name, self.since(start)))
        if name in ("min", "max") and not 1 < len(arguments) <= MAX_NESTING:
            raise InputError(
                f"has {name} of {len(arguments)} value(s).",
                f"Give it from 2 to {MAX_NESTING}, in brackets.",
                line=self.line,
            )
        node = Node(name, tuple(arguments[:2]))
        for argument in arguments[2:]:
            node = Node(name, (node, argument))
        if "_" in scripts:
            node = (
                Node("log10", node.args)
                if scripts["_"] is number(10)
                else Node("div", (node, Node("log", (scripts["_"],))))
            )
        return Node("pow", (node, scripts["^"])) if "^" in scripts else node

    def sum(self) -> Node:
        """It takes the product that follows it."""
        scripts = {}
        while self.sign in ("^", "_"):
            scripts[self.sign] = self.tokens[self.position].parts[0]
            self.position += 1
        letter, members = summed_over(scripts, self.scope.indices, self.setting.bindings, self.line)
        body = split_at(self.tokens[self.position :], "+", "-")[0]
        terms = [self.inner(body, bindings={letter: member}) for member in members]
        self.position += len(body)
        return gathered("add", terms) if terms else ZERO

    def piecewise(self, block: Token) -> Node:
        rows = [
            (self.inner(value), self.condition(test) if test else None) for value, test in branches(block)
        ]
        node, last = rows.pop()
        tests = [test for _, test in rows if test]
        if len(tests) < len(rows) or not 0 < len(rows) <= MAX_NESTING:
            raise InputError(
                "has cases that do not each have a condition.",
                f"Give one for each row but the last, in at most {MAX_NESTING} rows.",
                line=block.line,
            )
        if last and not is_exhaustive(tests, last):
            self.scope.doubt(block.line, messages.last_case_is_the_rest())
        for (value, _), test in zip(reversed(rows), reversed(tests), strict=True):
            node = Node("if", (test, value, node))
        return node

    def condition(self, tokens: Tokens) -> Node:
        for word in ("or", "and"):
            for position, token in enumerate(tokens[:200]):
                if is_connective(token) and token.text.strip() == word:
                    return Node(
                        word, (self.condition(tokens[:position]), self.condition(tokens[position + 1 :]))
                    )
        sides = split_at(tokens, r"\in")
        if len(sides) == 2 and len(ends := split_at(sides[1][1:-1], ",")) == 2:
            signs = ["<=" if sides[1][0].sign == "[" else "<", "<=" if sides[1][-1].sign == "]" else "<"]
            sides = [ends[0], sides[0], ends[1]]
        else:
            signs = [
                token.sign
                for token, depth in with_depths(tokens)
                if token.sign in commands.COMPARISONS and not depth
            ]
            sides = split_at(tokens, *commands.COMPARISONS)
        if shown(sides[-1]).lstrip("+ ") == r"\infty":
            sides, signs = sides[:-1], signs[:-1]
        if not 0 < len(signs) < 3:
            raise InputError(
                f'has the condition "{shown(tokens)[:60]}", which is not an inequality.',
                "Write it like t < 30.",
                line=tokens[0].line if tokens else self.line,
            )
        values = [self.inner(side) for side in sides]
        return gathered("and", [Node(sign, (values[i], values[i + 1])) for i, sign in enumerate(signs)])

    def symbol(self) -> Symbol:
        start, scope = self.position, self.scope
        length, run = word_at(self.tokens, start, scope.words), letters_at(self.tokens, start)
        word = re.match(r"[A-Z]?[a-z]{3,}", run) if length == 1 else None
        if (
            word
            and len(word[0]) > 3
            and re.search("[aeiouy]", word[0][1:])
            and not all(Symbol(own) in scope.declared | scope.states for own in word[0])
        ):
            length = len(word[0])
            scope.doubt(self.line, messages.letters_are_one_name(word[0]))

        def is_label(labelled: Symbol, above: Tokens) -> bool:
            bare = replace(labelled, above="".join(re.findall(r"^[*]+(?=.)", labelled.above)))
            is_plain = all(token.kind is Kind.WORDS or token.text in self.setting.bindings for token in above)
            if above and (is_plain or (above[0].sign == "(" and len(above) == 3 and bare != _E)):
                return True
            verdict, is_doubtful = scope.is_label(labelled, bare, whole_symbol(above, self.setting.bindings))
            if is_doubtful:
                scope.doubt(
                    self.line,
                    messages.superscript(f"{bare}^{shown(above)}", str(labelled) if verdict else None),
                )
            return verdict

        found = read_symbol(self.tokens, start, self.setting.bindings, length=length, is_label=is_label)
        if not found:
            raise self.unexpected()
        symbol, self.position = found
        if len(symbol.base) > 1 and all(Symbol(letter) in scope.states for letter in symbol.base):
            scope.doubt(self.line, messages.letters_are_one_name(symbol.base))
        following = letters_at(self.tokens, self.position)
        if (
            symbol == Symbol("d")
            and symbol not in scope.declared
            and following[:1] in ("W", "B")
            and Symbol(following[0]) not in scope.states
        ):
            raise refusals.cannot_hold("a stochastic differential", self.line)
        if symbol.base == "Δ" and scope.is_partial:
            raise refusals.cannot_hold("a partial derivative", self.line)
        return symbol

    def named(self) -> Node:
        start, symbol = self.position, self.symbol()
        leaf = self.leaf(symbol, start)
        if self.sign != "(" or leaf.op != "sym" or leaf is TIME or symbol in self.setting.arguments:
            return leaf
        opening, inside = self.position, self.bracketed()
        is_decimal = bool(re.search(r"(?<![\w.])0,[0-9]", shown(inside)))
        arguments = tuple(
            self.inner(part) for part in ([inside] if is_decimal else split_at(inside, ",", ";"))
        )
        is_state = symbol in self.scope.states
        if arguments == (ZERO,):
            return symbol.start.node
        if is_state and len(arguments) > 1:
            raise refusals.cannot_hold(
                f'"{self.since(start)}", a state that depends on more than time', self.line
            )
        if len(arguments) > 1 or arguments == (TIME,):
            return leaf if is_state else Call(symbol, arguments).node
        if (
            self.sign == "^"
            and symbol not in self.scope.formals
            and any(token.sign == "^" for token in inside)
        ):
            self.position = opening  # k(I^*)^2: the brackets only keep the two superscripts apart
            return leaf
        reading, is_doubtful = self.scope.reading(
            symbol, arguments[0], in_function=bool(self.setting.function)
        )
        if reading is Reading.DELAY:
            raise refusals.cannot_hold(f'the delay "{self.since(start)}"', self.line)
        if is_doubtful:
            self.scope.doubt(
                self.line,
                messages.product_or_function(self.since(start), is_product=reading is Reading.PRODUCT),
            )
        if reading is Reading.CALL:
            return Call(symbol, arguments).node
        self.position = opening  # the bracket is the next factor
        return leaf

    def leaf(self, symbol: Symbol, start: int) -> Node:
        if symbol in self.setting.arguments:
            return self.setting.arguments[symbol]
        if symbol == self.scope.time:
            return TIME
        if symbol == Symbol(symbol.base) and self.setting.bindings.get(symbol.base, "").isdigit():
            return number(float(self.setting.bindings[symbol.base]))
        if symbol == _PI and symbol not in self.scope.states:
            follows_number = start > 0 and any(
                token.kind is Kind.NUMBER
                for token in self.tokens[max(0, start - 2) : start][
                    -1 - (sign_at(self.tokens, start - 1) == "*") :
                ]
            )
            if self.setting.function in ("sin", "cos", "tan") or (
                follows_number and symbol not in self.scope.declared
            ):
                return Node("pi")
        return symbol.node
