"""Expressions back to text that `parse` reads, and to LaTeX."""

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from itertools import pairwise

from .expression import COMPARISONS, ONE, RT, TIME, Node, gathered, walk
from .names import SPELT_OUT, tex

_OR, _AND, _NOT, _COMPARE, _SUM, _PRODUCT, _POWER, _ATOM = range(8)
_PRECEDENCE = {
    "or": _OR,
    "and": _AND,
    "not": _NOT,
    "add": _SUM,
    "neg": _SUM,
    "mul": _PRODUCT,
    "div": _PRODUCT,
}
_PRECEDENCE |= {"pow": _POWER} | dict.fromkeys(COMPARISONS, _COMPARE)
_TEX_SIGNS = {"<=": r"\leq", ">=": r"\geq", "==": "=", "!=": r"\neq"}
_TEX_SIGNS |= {word: rf"\;\mathrm{{{word}}}\;" for word in ("and", "or")}
_TEX_NAMES = {"log": r"\ln", "log10": r"\log_{10}"} | {
    name: f"\\{name}" for name in ("exp", "sin", "cos", "tan", "tanh")
}
_TEX_NAMES |= {f"a{name}": rf"\arc{name}" for name in ("sin", "cos", "tan")}
_BRACKETS = {"abs": ("|", "|"), "floor": (r"\lfloor ", r"\rfloor "), "ceil": (r"\lceil ", r"\rceil ")}
_END = r"t_{\mathrm{end}}"
_EQUILIBRIUM_MARKS = {"endemic": "*", "disease_free": "0"}
# The functions of a parameter. The elasticity's Upsilon is that of Chitnis, Hyman and Cushing (2008).
_OF_A_PARAMETER = {
    "bifurcation_a": r"a_{\mathrm{bif}}",
    "bifurcation_b": r"b_{\mathrm{bif}}",
    "R0_fold": r"R_{0}^{\mathrm{fold}}",
}
_REACHING_RIGHT = {"peak", "peak_time", "integral", "sum"}  # operators that take in whatever follows them
_TALL = re.compile(r"\\(frac|sum|int|sqrt|begin|left)(?![a-zA-Z])")
_WORD = r"\\(mathit|text)\{[^{}]*\}"


def _precedence(node: Node) -> int:
    return _SUM if node.op == "num" and node.value < 0 else _PRECEDENCE.get(node.op, _ATOM)


def _digits(value: float) -> str:
    return repr(value).removesuffix(".0")


def _signed(terms: tuple[Node, ...], show: Callable[[Node, int], str]) -> list[str]:
    """The terms of a sum, each after the first with its sign. A sum within the sum keeps its brackets."""
    shown = [show(term, _PRODUCT if term.op == "add" else _SUM) for term in terms]
    return shown[:1] + [f"- {part[1:]}" if part.startswith("-") else f"+ {part}" for part in shown[1:]]


def _candidates(node: Node) -> list[Node]:
    """The arguments of max(a, b, c), which the parser nests as max(max(a, b), c). Likewise for min."""
    first, last = node.args
    return [*_candidates(first), last] if first.op == node.op else [first, last]


def text(node: Node, context: int = _OR) -> str:
    """The expression, in brackets if it binds less tightly than its `context`."""
    op, args, level = node.op, node.args, _precedence(node)
    if level < context:
        return f"({text(node)})"
    match op:
        case "num":
            return _digits(node.value)
        case "sym":
            return "t" if node is TIME else str(node.value)
        case "pi":
            return op
        case "index":
            return f"{node.value}[{', '.join(map(text, args))}]"
        case "add":
            return " ".join(_signed(args, text))
        case "neg":
            return f"-{text(args[0], _PRODUCT)}"
        case "mul" | "div" if args[0].op == "neg":
            return f"-{text(Node(op, (args[0].args[0], *args[1:])))}"
        case "mul":
            return "*".join(text(arg, _PRODUCT) for arg in args)
        case "div":
            return f"{text(args[0], _PRODUCT)}/{text(args[1], _POWER)}"
        case "pow":
            return f"{text(args[0], _ATOM)}^{text(args[1], _POWER)}"
        case "not":
            return f"not {text(args[0], _NOT)}"
        case "min" | "max":
            return f"{op}({', '.join(map(text, _candidates(node)))})"
    if level < _ATOM:
        return f" {op} ".join(text(arg, level + 1) for arg in args)
    return f"{node.value or op}({', '.join(map(text, args))})"


def symbol_tex(name: str) -> str:
    """TeX for any name inside a formula; a word is set in italics, as one symbol."""
    word = re.sub(r"\W", "?", name.translate(SPELT_OUT)).replace("_", r"\_")
    return tex(name) or (rf"\mathit{{{word}}}" if word.isascii() else rf"\text{{{word}}}")


def bracketed(inner: str, opening: str = "(", closing: str = ")") -> str:
    """The brackets grow only around something tall, since those that grow also add space."""
    if _TALL.search(inner):
        return rf"\left{opening}{inner}\right{closing}"
    return f"{opening}{inner}{closing}"


def _has_superscript(source: str) -> bool:
    """Whether it has one outside all braces."""
    count = 1
    while count:
        source, count = re.subn(r"\{[^{}]*\}", "", source)
    return "^" in source


def _raised(base: str, above: str) -> str:
    """A symbol with a superscript, in brackets if it has one already."""
    return f"{bracketed(base) if _has_superscript(base) else base}^{{{above}}}"


def _side_by_side(factors: list[str]) -> str:
    """A product as a paper prints it: with a dot only before a number or between words, and a gap beside a word."""
    product = factors[0]
    for before, factor in pairwise(factors):
        if (re.match(r"(\\frac\{)?[0-9]", factor) and (factor[0].isdigit() or before[-1].isdigit())) or (
            re.match(_WORD, factor) and re.match(_WORD, before)
        ):
            product += rf" \cdot {factor}"
        elif re.match(_WORD, factor) or re.match(_WORD, before):
            product += rf"\,{factor}"
        else:
            product += f" {factor}"
    return product


def _number_tex(value: float) -> str:
    mantissa, _, power = f"{value:.10g}".partition("e")
    if not power:
        return mantissa.replace("inf", r"\infty")
    scale = rf"10^{{{int(power)}}}"
    return mantissa[:-1] + scale if mantissa in ("1", "-1") else rf"{mantissa}\times {scale}"


def _is_fraction(term: Node) -> bool:
    return (term.args[0] if term.op == "neg" else term).op == "div"


def _factors(node: Node) -> list[Node]:
    """The factors of a product, and of the products inside it."""
    return [factor for arg in node.args for factor in _factors(arg)] if node.op == "mul" else [node]


@dataclass(frozen=True)
class Latex:
    """Typesets expressions as a paper would.

    `label` gives the TeX of a name. `varying` are the names that change with time: endemic(I/N) is I*/N* if
    they are given, and otherwise (I/N)*.
    """

    label: Callable[[str], str] = symbol_tex
    varying: Collection[str] = ()
    _mark: Callable[[str], str] = str  # what is done to each of those, such as adding the star

    def terms(self, node: Node) -> list[str]:
        """A sum as its signed terms, between which a long line may break."""
        return _signed(node.args, self) if node.op == "add" else [self(node)]

    def __call__(self, node: Node, context: int = _OR) -> str:
        op, args, level = node.op, node.args, _precedence(node)
        if level < context or (op == "num" and context == _ATOM and "^" in _number_tex(node.value)):
            return bracketed(self(node))
        match op:
            case "num":
                return _number_tex(node.value)
            case "sym" | "index":
                return self._symbol(node)
            case "pi":
                return r"\pi"
            case "add":
                return " ".join(self.terms(node))
            case "neg":
                return f"-{self(args[0], _PRODUCT)}"
            case "mul" | "div" if args[0].op == "neg":
                return self(Node("neg", (Node(op, (args[0].args[0], *args[1:])),)), context)
            case "mul":
                return self._product(_factors(node))
            case "div":
                return self._fraction(args[0], args[1], context)
            case "pow":
                return _raised(self(args[0], _ATOM), self._exponent(args[1]))
            case "not":
                return rf"\mathrm{{not}}\;{self(args[0], _ATOM)}"
            case "if":
                return bracketed(self._cases(node)) if context > _OR else self._cases(node)
            case "call":
                return self._call(node, context)
        if level < _ATOM:
            return f" {_TEX_SIGNS.get(op, op)} ".join(
                self(arg, level + (arg.op != op or op in COMPARISONS)) for arg in args
            )
        return self._function(node, context)

    def _symbol(self, node: Node) -> str:
        if node is TIME:
            return "t"
        shown = self.label(node.value)
        if node.op == "index":
            below = ",".join(map(self, node.args))
            if lowered := re.fullmatch(r"([^^]*)_\{([^{}]*)\}", shown):
                shown = f"{lowered[1]}_{{{lowered[2]},{below}}}"
            else:
                shown = (
                    f"{{{shown}}}_{{{below}}}" if re.search(r"(?<!\\)_", shown) else f"{shown}_{{{below}}}"
                )
        return self._mark(shown) if node.value in self.varying else shown

    def _product(self, factors: list[Node]) -> str:
        *others, last = factors
        shown = [self(factor, _POWER if factor.op == "call" else _PRODUCT) for factor in others]
        return _side_by_side([*shown, self(last, _PRODUCT)])

    def _fraction(self, top: Node, bottom: Node, context: int) -> str:
        """No fraction stands on another where it need not: a/b/c is a/(bc), and a/b*c/d is (a/b)(c/d)."""
        if top.op == "div":
            return self._fraction(top.args[0], Node("mul", (top.args[1], bottom)), context)
        first, *others = _factors(top)
        if first.op == "neg":
            positive = Node("div", (gathered("mul", [first.args[0], *others]), bottom))
            return self(Node("neg", (positive,)), context)
        if first.op == "div":
            return self._product([first, Node("div", (gathered("mul", others), bottom))])
        if top.op == "add" and any(_is_fraction(term) for term in top.args):
            return self._product([Node("div", (ONE, bottom)), top])
        return rf"\frac{{{self(top)}}}{{{self(bottom)}}}"

    def _exponent(self, node: Node) -> str:
        """With a stroke for a fraction, which would be too small to read."""
        if node.op != "div":
            return self(node)
        top, bottom = node.args
        return f"{self(top, _SUM if top.op == 'neg' else _PRODUCT)}/{self(bottom, _POWER)}"

    def _cases(self, node: Node) -> str:
        rows = []
        while node.op == "if":
            test, yes, node = node.args
            rows.append(rf"{self(yes)} & \text{{if}}\;{self(test)}")
        rows.append(rf"{self(node)} & \text{{otherwise}}")
        return r"\begin{cases} " + r" \\ ".join(rows) + r" \end{cases}"

    def _function(self, node: Node, context: int) -> str:
        """One of mathematics, such as sqrt."""
        op, inner = node.op, self(node.args[0])
        if op in ("min", "max"):
            return f"\\{op}" + bracketed(r",\, ".join(map(self, _candidates(node))), r"\{", r"\}")
        if op in _BRACKETS:
            opening, closing = _BRACKETS[op]
            return rf"\left{opening}{inner}\right{closing}"
        if op == "sqrt":
            return bracketed(rf"\sqrt{{{inner}}}") if context == _ATOM else rf"\sqrt{{{inner}}}"
        if op == "exp" and node.size <= 10 and not _TALL.search(self._exponent(node.args[0])):
            return rf"\mathrm{{e}}^{{{self._exponent(node.args[0])}}}"
        return _TEX_NAMES.get(op, rf"\mathrm{{{op}}}") + bracketed(inner)

    def _call(self, node: Node, context: int) -> str:
        """A function of the model, such as endemic(S), or a sum or a mean over a group."""
        name, args = node.value, node.args
        if name in _REACHING_RIGHT and context > _PRODUCT:
            return bracketed(self(node))
        listed = ",".join(map(self, args))
        index = f"_{{{self(args[1])}}}" if name in ("sum", "mean") and len(args) > 1 else ""
        match name:
            case "R0":
                return f"R_{{0}}^{{{listed}}}" if args else "R_{0}"
            case "invasion":
                return rf"R_{{\mathrm{{inv}}}}^{{{listed}}}"
            case "Rt":
                return self._mark("R_{t}")
            case "endemic" | "disease_free":
                return self._marked(args[0], lambda shown: _raised(shown, _EQUILIBRIUM_MARKS[name]), context)
            case "final" | "at" | "series":
                return self._at_a_time(node, context)
            case "critical":
                return _raised(listed, r"\mathrm{c}")
            case "elasticity":
                return rf"\Upsilon_{{{self(args[1])}}}^{{{self._exponent(args[0])}}}"
            case "first_time":
                return r"\min" + bracketed(f"t : {listed}", r"\{", r"\}")
            case "peak":
                return rf"\max_{{t}} {self(args[0], _PRODUCT)}"
            case "peak_time":
                return rf"\mathrm{{arg}}\,\max_{{t}} {self(args[0], _PRODUCT)}"
            case "integral":
                return rf"\int_{{0}}^{{{_END}}} {self(args[0], _PRODUCT)}\,dt"
            case "sum":
                return rf"\sum{index} {self(args[0], _PRODUCT)}"
            case "mean":
                return bracketed(self(args[0]), r"\langle ", r"\rangle ") + index
        word = name.replace("_", r"\_")
        return _OF_A_PARAMETER.get(name, rf"\mathrm{{{word}}}") + bracketed(listed)

    def _at_a_time(self, call: Node, context: int) -> str:
        inner = call.args[0]
        if call.value == "series" and inner is RT:
            return self(inner)
        time = {"final": _END, "series": "t"}.get(call.value) or self(call.args[1])
        if TIME not in walk([inner]):
            return self._marked(inner, lambda shown: shown + bracketed(time), context)
        if call.value == "series":
            return self(inner, context)
        return rf"\left.{self(inner, _PRODUCT)}\right|_{{t={time}}}"

    def _marked(self, node: Node, mark: Callable[[str], str], context: int) -> str:
        """The expression with a mark, such as a star, on each thing in it that varies; or else on the whole."""
        varies = any(part is RT or part.value in self.varying for part in walk([node]))
        if varies:
            return replace(self, _mark=mark)(node, context)
        return mark(self(node, _ATOM))
