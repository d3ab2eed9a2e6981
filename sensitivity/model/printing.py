"""Expressions back to text that `parse` reads, and to LaTeX."""

import re
from collections.abc import Callable

from .expression import COMPARISONS, TIME, Node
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
_TEX_SIGNS = {"<=": r"\le", ">=": r"\ge", "==": "=", "!=": r"\ne", "and": r"\wedge", "or": r"\vee"}
_TEX_FUNCTIONS = {
    "sqrt": r"\sqrt{%s}",
    "abs": r"\left|%s\right|",
    "floor": r"\left\lfloor %s\right\rfloor",
    "ceil": r"\left\lceil %s\right\rceil",
    "mean": r"\left\langle %s\right\rangle",
}


def _precedence(node: Node) -> int:
    return _SUM if node.op == "num" and node.value < 0 else _PRECEDENCE.get(node.op, _ATOM)


def _digits(value: float) -> str:
    return repr(value).removesuffix(".0")


def _signed(terms: tuple[Node, ...], show: Callable[[Node, int], str]) -> list[str]:
    """The terms of a sum, each after the first with its sign. A sum within the sum keeps its brackets."""
    shown = [show(term, _PRODUCT if term.op == "add" else _SUM) for term in terms]
    return shown[:1] + [f"- {part[1:]}" if part.startswith("-") else f"+ {part}" for part in shown[1:]]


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
    if level < _ATOM:
        return f" {op} ".join(text(arg, level + 1) for arg in args)
    return f"{node.value or op}({', '.join(map(text, args))})"


def symbol_tex(name: str) -> str:
    """TeX for any name inside a formula; a word is set in italics, as one symbol."""
    spelt = name.translate(SPELT_OUT)
    word = re.sub(r"[^A-Za-z0-9_]", "?", spelt).replace("_", r"\_")
    return tex(name) or rf"\mathit{{{word}}}"


class Latex:
    """Typesets expressions; `label` gives the TeX of a name."""

    def __init__(self, label: Callable[[str], str] = symbol_tex) -> None:
        self.label = label

    def terms(self, node: Node) -> list[str]:
        """A sum as its signed terms, between which a long line may break."""
        return _signed(node.args, self) if node.op == "add" else [self(node)]

    def __call__(self, node: Node, context: int = _OR) -> str:
        op, args, level = node.op, node.args, _precedence(node)
        if level < context or (op == "num" and context == _ATOM and "e" in _digits(node.value)):
            return rf"\left({self(node)}\right)"
        match op:
            case "num":
                mantissa, _, power = f"{node.value:.10g}".partition("e")
                return rf"{mantissa}\times 10^{{{int(power)}}}" if power else mantissa
            case "sym":
                return "t" if node is TIME else self.label(node.value)
            case "pi":
                return r"\pi"
            case "index":
                base, below = self.label(node.value), ",".join(map(self, args))
                if lowered := re.fullmatch(r"([^^]*)_\{([^{}]*)\}", base):
                    return f"{lowered[1]}_{{{lowered[2]},{below}}}"
                return f"{{{base}}}_{{{below}}}"
            case "add":
                return " ".join(self.terms(node))
            case "neg":
                return f"-{self(args[0], _PRODUCT)}"
            case "mul" | "div" if args[0].op == "neg":
                return f"-{self(Node(op, (args[0].args[0], *args[1:])))}"
            case "mul":
                first, *rest = (self(arg, _PRODUCT) for arg in args)
                return first + "".join((r" \cdot " if part[0].isdigit() else r"\,") + part for part in rest)
            case "div":
                return rf"\frac{{{self(args[0])}}}{{{self(args[1])}}}"
            case "pow":
                return f"{{{self(args[0], _ATOM)}}}^{{{self(args[1])}}}"
            case "not":
                return rf"\neg {self(args[0], _ATOM)}"
            case "if":
                test, yes, no = map(self, args)
                return rf"\begin{{cases}} {yes} & {test} \\ {no} & \text{{otherwise}} \end{{cases}}"
        if level < _ATOM:
            return f" {_TEX_SIGNS.get(op, op)} ".join(self(arg, level + 1) for arg in args)
        name = node.value or op
        if name == "R0":
            return "R_{0}"
        if name == "sum":
            return rf"\left(\sum {self(args[0], _PRODUCT)}\right)"
        if name in _TEX_FUNCTIONS:
            return _TEX_FUNCTIONS[name] % self(args[0])
        word = name.replace("_", r"\_")
        return rf"\mathrm{{{word}}}\left({', '.join(map(self, args))}\right)"
