"""SBML's MathML as our expressions, with function definitions written out."""

import math
from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise
from typing import Any

import libsbml

from ...model.expression import (
    ONE,
    TIME,
    ZERO,
    Node,
    add,
    build,
    calls_in,
    div,
    mul,
    neg,
    number,
    sub,
    substitute,
    symbol,
)
from .refusal import refuse
from .triggers import truth

_MAX_SIZE = 20_000
_AVOGADRO = 6.02214179e23  # as SBML Level 3 fixes it
_LONG = 16  # operands; more are halved, since a study limits how deep a formula may be
_ASSOCIATIVE = (libsbml.AST_PLUS, libsbml.AST_TIMES)
# A function with one of these annotations has only a stand-in for its body.
_STAND_INS = {
    "sbml.org/annotations/distribution": "a random number",
    "sbml.org/annotations/symbols": "a symbol that SBML lacks",
}
_RATE_ANNOTATION = "wikipedia.org/wiki/Derivative"  # before Level 3 Version 2, this marks rateOf()
_LARGEST_FACTORIAL = 170


def _chain(sign: str) -> Callable[..., Node]:
    """MathML's comparisons take many operands: a < b < c."""
    return lambda *args: _fold("and", [build(sign, a, b) for a, b in pairwise(args)])


def _fold(op: str, args: Sequence[Node]) -> Node:
    """Joins the operands in pairs, as a tree of little depth."""
    if len(args) < 2:
        return args[0]
    cut = len(args) // 2 if len(args) > 3 else len(args) - 1
    return build(op, _fold(op, args[:cut]), _fold(op, args[cut:]))


def _logical(op: str, empty: Node) -> Callable[..., Node]:
    return lambda *args: _fold(op, [truth(arg) for arg in args or [empty]])


def _applied(op: str) -> Callable[..., Node]:
    return lambda x: build(op, x)


def _flat(op: str, join: Callable[..., Node]) -> Callable[..., Node]:
    """A sum or a product, with the sums or products among its operands spliced in."""

    def spliced(*args: Node) -> Node:
        parts: list[Node] = []
        for arg in args:
            parts += arg.args if arg.op == op else [arg]
        return join(*parts)

    return spliced


def _piecewise(*args: Node) -> Node:
    """The operands are value, condition, value, condition and so on, and perhaps a last value for otherwise."""
    if len(args) > 2 * _LONG:
        cut = len(args) // 4 * 2
        is_early = _fold("or", args[1:cut:2])
        return build("if", is_early, _piecewise(*args[: cut - 1]), _piecewise(*args[cut:]))
    # Where no condition holds the value is undefined, which a study can write only as the root of less than zero.
    result = args[-1] if len(args) % 2 else build("sqrt", sub(truth(args[-1]), ONE))
    for i in range(len(args) // 2 * 2 - 2, -1, -2):
        result = build("if", args[i + 1], args[i], result)
    return result


def _quotient(a: Node, b: Node) -> Node:
    ratio = div(a, b)
    return build("if", build("<", ratio, ZERO), build("ceil", ratio), build("floor", ratio))


def _sinh(x: Node) -> Node:
    return div(sub(build("exp", x), build("exp", neg(x))), number(2))


def _cosh(x: Node) -> Node:
    return div(add(build("exp", x), build("exp", neg(x))), number(2))


def _arcsinh(x: Node) -> Node:
    """From the size of x, since the sum would cancel for a large negative one."""
    size = build("log", add(build("abs", x), build("sqrt", add(mul(x, x), ONE))))
    return build("if", build("<", x, ZERO), neg(size), size)


def _rate_of(x: Node) -> Node:
    """It stands in until the functions around it have been written out."""
    return Node("call", (x,), "rateOf")


def _one_over(meaning: Callable[[Node], Node]) -> Callable[..., Node]:
    return lambda x: div(ONE, meaning(x))


def _of_one_over(meaning: Callable[[Node], Node]) -> Callable[..., Node]:
    return lambda x: meaning(div(ONE, x))


# Each function, the name of its reciprocal, and its inverse.
_TRIGONOMETRY: dict[str, tuple[Callable[[Node], Node], str, Callable[[Node], Node]]] = {
    "SIN": (_applied("sin"), "CSC", _applied("asin")),
    "COS": (_applied("cos"), "SEC", _applied("acos")),
    "TAN": (_applied("tan"), "COT", _applied("atan")),
    "SINH": (_sinh, "CSCH", _arcsinh),
    "COSH": (_cosh, "SECH", lambda x: build("log", add(x, build("sqrt", sub(mul(x, x), ONE))))),
    "TANH": (_applied("tanh"), "COTH", lambda x: div(build("log", div(add(ONE, x), sub(ONE, x))), number(2))),
}
_SUM, _PRODUCT = _flat("add", add), _flat("mul", mul)
_MEANINGS: dict[str, Callable[..., Node]] = {
    "PLUS": _SUM,
    "MINUS": lambda a, b=None: neg(a) if b is None else _SUM(a, neg(b)),
    "TIMES": _PRODUCT,
    "DIVIDE": div,
    "NAME_TIME": lambda: TIME,
    "NAME_AVOGADRO": lambda: number(_AVOGADRO),
    "CONSTANT_E": lambda: number(math.e),
    "CONSTANT_PI": lambda: number(math.pi),
    "CONSTANT_TRUE": lambda: ONE,
    "CONSTANT_FALSE": lambda: ZERO,
    **dict.fromkeys(("POWER", "FUNCTION_POWER"), lambda a, b: build("pow", a, b)),
    **{f"FUNCTION_{op.upper()}": _applied(op) for op in ("exp", "abs", "floor")},
    "FUNCTION_LN": _applied("log"),
    "FUNCTION_CEILING": _applied("ceil"),
    "FUNCTION_LOG": lambda base, x: div(build("log", x), build("log", base)),
    "FUNCTION_ROOT": lambda n, x: build("sqrt", x) if n is number(2) else build("pow", x, div(ONE, n)),
    "FUNCTION_RATE_OF": _rate_of,
    "FUNCTION_MIN": lambda *args: _fold("min", args),
    "FUNCTION_MAX": lambda *args: _fold("max", args),
    "FUNCTION_QUOTIENT": _quotient,
    "FUNCTION_REM": lambda a, b: sub(a, mul(b, _quotient(a, b))),
    "FUNCTION_PIECEWISE": _piecewise,
    "LOGICAL_AND": _logical("and", ONE),
    "LOGICAL_OR": _logical("or", ZERO),
    "LOGICAL_XOR": _logical("!=", ZERO),
    "LOGICAL_NOT": lambda x: build("not", truth(x)),
    "LOGICAL_IMPLIES": lambda a, b: build("or", build("not", truth(a)), truth(b)),
    **{
        f"RELATIONAL_{word}": _chain(sign)
        for word, sign in {"LT": "<", "LEQ": "<=", "GT": ">", "GEQ": ">=", "EQ": "==", "NEQ": "!="}.items()
    },
}
for _name, (_function, _reciprocal, _inverse) in _TRIGONOMETRY.items():
    _MEANINGS[f"FUNCTION_{_name}"] = _function
    _MEANINGS[f"FUNCTION_{_reciprocal}"] = _one_over(_function)
    _MEANINGS[f"FUNCTION_ARC{_name}"] = _inverse
    _MEANINGS[f"FUNCTION_ARC{_reciprocal}"] = _of_one_over(_inverse)
_BY_TYPE = {getattr(libsbml, f"AST_{name}"): meaning for name, meaning in _MEANINGS.items()}


def _operands(tree: Any) -> list[Any]:
    """The operands in order. A sum inside a sum, or a product inside a product, gives its own operands."""
    kind, operands = tree.getType(), []
    stack = [tree.getChild(i) for i in range(tree.getNumChildren())]
    while stack:
        part = stack.pop()
        if kind in _ASSOCIATIVE and part.getType() == kind:
            stack += [part.getChild(i) for i in range(part.getNumChildren())]
        else:
            operands.append(part)
    return operands[::-1]


class Mathematics:
    """Reads the formulas of one model. `rate_of` gives what stands for the rate of change of a name."""

    def __init__(self, model: Any, rate_of: Callable[[str], Node]) -> None:
        self._model, self._rate_of = model, rate_of
        self._functions: dict[str, Node | None] = {}

    def __call__(self, element: Any, names: Mapping[str, Node]) -> Node:
        """The mathematics of a rule, a kinetic law or the like. `names` gives what each id stands for."""
        if element is None or not element.isSetMath():
            raise refuse("an element without its mathematics", element)
        formula = self._convert(element.getMath(), names, element)
        rates = calls_in(formula)
        if any(rate.args[0].op != "sym" or rate.args[0] is TIME for rate in rates):
            raise refuse("rateOf() of something other than a name", element)
        return substitute([formula], {rate: self._rate_of(rate.args[0].value) for rate in rates})[0]

    def _convert(self, tree: Any, names: Mapping[str, Node], element: Any) -> Node:
        """Without recursion, since libsbml reads even a flat sum as a deep tree of pairs."""
        done: list[Node] = []
        stack: list[tuple[Any, int | None]] = [(tree, None)]
        while stack:
            part, count = stack.pop()
            if count is None:
                operands = _operands(part)
                stack += [(part, len(operands)), *((operand, None) for operand in reversed(operands))]
            else:
                first = len(done) - count
                done[first:] = [self._apply(part, done[first:], names, element)]
        return done[0]

    def _apply(self, tree: Any, args: list[Node], names: Mapping[str, Node], element: Any) -> Node:
        kind, name = tree.getType(), tree.getName()
        if tree.isNumber():
            if not math.isfinite(tree.getValue()):
                raise refuse("a number that is infinite or undefined", element)
            # libsbml multiplies a mantissa out, which can miss the nearest number.
            return number(float(f"{tree.getValue():.15g}") if kind == libsbml.AST_REAL_E else tree.getValue())
        if kind == libsbml.AST_NAME:
            if name not in names:
                raise refuse(f'the undeclared name "{name}"', element)
            return names[name]
        if kind == libsbml.AST_FUNCTION:
            result = self._call(name, args, element)
        elif kind == libsbml.AST_FUNCTION_FACTORIAL:
            if len(args) != 1 or args[0].op != "num" or args[0].value not in range(_LARGEST_FACTORIAL + 1):
                raise refuse("factorial() of something other than a whole number", element)
            result = number(math.factorial(int(args[0].value)))
        elif kind == libsbml.AST_FUNCTION_DELAY:  # a file may give it any name
            raise refuse("the function delay()", element)
        elif kind not in _BY_TYPE:
            raise refuse(f"the function {name}()", element)
        else:
            try:
                result = _BY_TYPE[kind](*args)
            except (TypeError, AttributeError, IndexError):
                raise refuse(
                    f"{name or tree.getOperatorName()} with {len(args)} arguments", element
                ) from None
        if result.size > _MAX_SIZE:
            raise refuse(f"a formula of over {_MAX_SIZE:,} parts", element)
        return result

    def _call(self, name: str, args: list[Node], element: Any) -> Node:
        definition = self._model.getFunctionDefinition(name)
        if definition is None or definition.getBody() is None or definition.getNumArguments() != len(args):
            raise refuse(f"a call of {name}() that fits no function definition", element)
        if _RATE_ANNOTATION in definition.getAnnotationString() and len(args) == 1:
            return _rate_of(args[0])
        for annotation, meaning in _STAND_INS.items():
            if annotation in definition.getAnnotationString():
                raise refuse(f"the function {name}(), annotated as {meaning}", definition)
        places = [symbol(f"@argument {i}") for i in range(len(args))]
        if name not in self._functions:
            self._functions[name] = None
            names = {definition.getArgument(i).getName(): place for i, place in enumerate(places)}
            self._functions[name] = self._convert(definition.getBody(), names, definition)
        if (body := self._functions[name]) is None:
            raise refuse(f"the recursive function {name}()", definition)
        return substitute([body], dict(zip(places, args, strict=True)))[0]
