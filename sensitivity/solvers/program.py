"""A model's expressions as machine code.

LLVM, which numba brings, compiles a model several times faster than numba itself does (`make bench`). The
code is generated from the expression graph: it holds numbers and positions, and none of the user's text.
"""

import struct
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any

import llvmlite.binding as llvm
import numpy as np

from ..model.effective import Eigenvectors
from ..model.expression import ONE, TIME, Node, dependents, div, symbol, tabulate, walk
from . import perron
from .kernels.linear import call_rows

# The parameter θ that `kernels.branch` varies. It is the first of the constants, and 1 at all other times.
CONTINUATION = symbol("@continuation")

_INTRINSICS = ("exp", "log", "log10", "sqrt", "sin", "cos", "floor", "ceil", "pow")
_LIBRARY = {name: f"llvm.{name}.f64" for name in _INTRINSICS}
_LIBRARY |= {name: name for name in ("tan", "tanh", "asin", "acos", "atan")}
_LIBRARY |= {"abs": "llvm.fabs.f64"}
_DECLARATIONS = "\n".join(
    f"declare double @{name}({'double, double' if op == 'pow' else 'double'})"
    for op, name in _LIBRARY.items()
)
_PREDICATES = {"<": "olt", "<=": "ole", ">": "ogt", ">=": "oge", "==": "oeq", "!=": "one"}
_PREDICATES |= {"min": "olt", "max": "ogt"}  # given llvm.minimum, older versions of LLVM abort on x86
_STORES_PER_BLOCK = 64  # LLVM's scheduling is quadratic in the length of a block


class Program:
    """Functions `f(t, variables, constants, out)`, each given as the expressions to store in `out`.

    Whatever depends on the parameters alone is worked out once a row, by `constants`. A function that reads any
    of the `eigenvectors` computes them.
    """

    def __init__(
        self,
        variables: Sequence[str],
        functions: Mapping[str, Mapping[int, Node]],
        eigenvectors: Sequence[Eigenvectors] = (),
    ) -> None:
        self._places = {symbol(name): position for position, name in enumerate(variables)}
        roots = [node for stores in functions.values() for node in stores.values()]
        self._vectors = {node: own for own in eigenvectors for node in (*own.left, *own.right)}
        roots += [entry for own in eigenvectors for entry in own.matrix]
        self._varying = dependents(roots, [*self._places, *self._vectors, TIME, CONTINUATION])
        self._constants = {CONTINUATION: 0}
        code = [self._function(f"f{i}", stores) for i, stores in enumerate(functions.values())]
        self._engine, addresses = _compile("\n".join([_DECLARATIONS, *code]), len(code))
        self.address = dict(zip(functions, addresses, strict=True))

    def constants(self, values: Mapping[str, np.ndarray | float], rows: int) -> np.ndarray:
        """The functions' `constants` argument, for each row of parameter values."""
        return tabulate(self._constants, {**values, CONTINUATION.value: 1.0}, rows)

    def run(self, name: str, x: np.ndarray, constants: np.ndarray, width: int) -> np.ndarray:
        """The `width` results of the function `name` for each row of `x`, at time 0."""
        out = np.zeros((len(x), width))
        call_rows(self.address[name], np.ascontiguousarray(x), constants, out)
        return out

    def _function(self, name: str, stores: Mapping[int, Node]) -> str:
        code = _Code()
        known: dict[Node, str] = {TIME: "%t"}

        def operand(node: Node) -> str:
            if node.op == "num":
                return _literal(node.value)
            if node not in known:
                if node in self._places:
                    known[node] = code.load("%x", self._places[node])
                elif node in self._vectors:
                    own = self._vectors[node]
                    found = code.eigenvectors(list(map(computed, own.matrix)), len(own.left))
                    known.update(zip((*own.left, *own.right), found, strict=True))
                else:
                    known[node] = code.load("%p", self._constants.setdefault(node, len(self._constants)))
            return known[node]

        def is_ready(node: Node) -> bool:
            return node in known or not node.args or node not in self._varying

        def computed(root: Node) -> str:
            for node in walk([root], is_ready):
                if not is_ready(node):
                    op, args = self._hoisted(node)
                    known[node] = code.apply(op, args, [operand(arg) for arg in args])
            return operand(root)

        for count, (position, root) in enumerate(stores.items(), 1):
            code.store(computed(root), position)
            if count % _STORES_PER_BLOCK == 0:
                code.lines += [f"br label %b{count}", f"b{count}:"]
        signature = (
            f"define void @{name}(double %t, double* noalias %x, double* noalias %p, double* noalias %out)"
        )
        return "\n".join([signature + " {", *code.lines, "ret void", "}"])

    def _hoisted(self, node: Node) -> tuple[str, tuple[Node, ...]]:
        """The same operation, with as much as possible moved into one constant."""
        if node.op == "div" and node.args[1] not in self._varying:
            return "mul", (div(ONE, node.args[1]), node.args[0])
        fixed = tuple(arg for arg in node.args if arg not in self._varying)
        if node.op in ("add", "mul") and len(fixed) > 1:
            return node.op, (Node(node.op, fixed), *(arg for arg in node.args if arg in self._varying))
        return node.op, node.args


class _Code:
    """The instructions of one function, in LLVM's text form."""

    def __init__(self) -> None:
        self.lines: list[str] = []

    def emit(self, instruction: str) -> str:
        self.lines.append(f"%v{len(self.lines)} = {instruction}")
        return f"%v{len(self.lines) - 1}"

    def place(self, array: str, position: int) -> str:
        return self.emit(f"getelementptr double, double* {array}, i64 {position}")

    def load(self, array: str, position: int) -> str:
        return self.emit(f"load double, double* {self.place(array, position)}")

    def store(self, value: str, position: int, array: str = "%out") -> None:
        self.lines.append(f"store double {value}, double* {self.place(array, position)}")

    def eigenvectors(self, entries: list[str], size: int) -> list[str]:
        """The entries of a matrix's left eigenvector, and then of its right one."""
        lengths = (len(entries), 1, perron.room_needed(size))
        matrix, side, out = (self.emit(f"alloca double, i64 {length}") for length in lengths)
        for position, entry in enumerate(entries):
            self.store(entry, position, matrix)
        self.store(_literal(size), 0, side)
        function = self.emit(f"inttoptr i64 {perron.address()} to void (double, double*, double*, double*)*")
        self.lines.append(f"call void {function}(double %t, double* {matrix}, double* {side}, double* {out})")
        return [self.load(out, position) for position in range(2 * size)]

    def select(self, test: str, yes: str, no: str) -> str:
        return self.emit(f"select i1 {test}, double {yes}, double {no}")

    def reduce(self, instruction: str, args: list[str]) -> str:
        if len(args) == 1:
            return args[0]
        half = (len(args) + 1) // 2  # a balanced tree lets the processor work on both halves at once
        left, right = self.reduce(instruction, args[:half]), self.reduce(instruction, args[half:])
        return self.emit(f"{instruction} double {left}, {right}")

    def apply(self, op: str, nodes: tuple[Node, ...], args: list[str]) -> str:
        if op in ("add", "mul", "div", "total"):
            return self.reduce(f"f{op}", args)
        if op == "neg":
            return self.emit(f"fneg double {args[0]}")
        if op == "pow" and nodes[1].value in (2, 3, 4):
            return self.reduce("fmul", [args[0]] * int(nodes[1].value))
        if op in _LIBRARY:
            return self.emit(f"call double @{_LIBRARY[op]}({', '.join(f'double {arg}' for arg in args)})")
        if op in ("min", "max"):
            return self.choose(self.compare(_PREDICATES[op], *args), args[0], args[1], tested=args)
        if op == "if":
            return self.choose(self.compare("one", args[0], "0.0"), args[1], args[2], tested=args[:1])
        return self.choose(self.condition(op, args), "1.0", "0.0", tested=args)

    def compare(self, predicate: str, left: str, right: str) -> str:
        return self.emit(f"fcmp {predicate} double {left}, {right}")

    def condition(self, op: str, args: list[str]) -> str:
        """A comparison, `and`, `or` or `not`, as one bit."""
        if op in _PREDICATES:
            return self.compare(_PREDICATES[op], *args)
        if op in ("and", "or"):
            left, right = (self.compare("one", arg, "0.0") for arg in args)
            return self.emit(f"{op} i1 {left}, {right}")
        return self.compare("oeq", args[0], "0.0")

    def choose(self, test: str, yes: str, no: str, tested: list[str]) -> str:
        """`yes` or `no`, but NaN if either of the one or two numbers that were `tested` is NaN."""
        result = self.select(test, yes, no)
        return self.select(self.compare("uno", tested[0], tested[-1]), _literal(np.nan), result)


def _literal(value: float) -> str:
    return "0x" + struct.pack(">d", value).hex().upper()


@lru_cache(maxsize=64)
def _compile(code: str, count: int) -> tuple[Any, list[int]]:
    """The engine, which owns the code's memory, and each function's address.

    Threads may do this at once, since llvmlite holds a lock during each call into LLVM.
    """
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    effort = 2 if len(code) < 200_000 else 0
    machine = llvm.Target.from_default_triple().create_target_machine(opt=effort, jit=True)
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(code), machine)
    engine.finalize_object()
    return engine, [engine.get_function_address(f"f{i}") for i in range(count)]
