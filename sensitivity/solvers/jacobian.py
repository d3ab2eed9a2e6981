"""A Jacobian's structure, and its layout in the blocks and border that the kernels solve."""

from collections.abc import Callable, Sequence

import numpy as np

from ..model.calculus import derivatives
from ..model.expression import ONE, ZERO, Node, dependents, number, symbol, walk
from .kernels import linear

DENSE_STATES = 24  # up to here, one dense block is as quick


def components(size: int, edges: Sequence[tuple[int, int]], connection: str) -> np.ndarray:
    """A label for each vertex, by its "weak" or "strong" component."""
    from scipy.sparse import coo_array, csgraph

    rows, columns = np.array(edges, dtype=np.int32).reshape(-1, 2).T
    graph = coo_array((np.ones(len(rows)), (rows, columns)), shape=(size, size))
    return csgraph.connected_components(graph, connection=connection)[1]


class Jacobian:
    """The derivatives of `rates` with respect to `states`. In a large grouped model each sum is an unknown too.

    `others` are further expressions to differentiate, whose sums are unknowns too, and `at` rewrites the
    derivatives (say, at an equilibrium).
    """

    def __init__(
        self,
        states: Sequence[str],
        rates: Sequence[Node],
        others: Sequence[Node] = (),
        at: Callable[[list[Node]], list[Node]] = list,
    ) -> None:
        self.states = n = len(states)
        unknowns = list(map(symbol, states))
        grouped = [i for i, state in enumerate(states) if "[" in state] if n > DENSE_STATES else []
        if grouped:
            varying = dependents([*rates, *others], unknowns)
            unknowns += [node for node in walk([*rates, *others]) if node.op == "total" and node in varying]
        self.unknowns = len(unknowns)
        rows = [*rates, *(total.args[0] for total in unknowns[n:]), *others]
        found = derivatives(rows, {unknown: {j: ONE} for j, unknown in enumerate(unknowns)})
        places = [(i, j) for i, row in enumerate(found) for j in row]
        entries = zip(places, at([entry for row in found for entry in row.values()]), strict=True)
        self.entries: dict[tuple[int, int], Node] = {}
        self.others: dict[tuple[int, int], Node] = {}
        for (i, j), entry in entries:
            if entry is ZERO:
                continue
            if i < self.unknowns:
                self.entries[i, j] = entry
            else:
                self.others[i - self.unknowns, j] = entry
        self.entries |= {(j, j): number(-1) for j in range(n, self.unknowns)}
        self._arrange(grouped)

    def _arrange(self, grouped: list[int]) -> None:
        """Make a block of each connected set of the `grouped` states, and a border of all other unknowns."""
        blocks: dict[int, list[int]] = {}
        if grouped:
            inside = set(grouped)
            labels = components(self.unknowns, [ij for ij in self.entries if inside.issuperset(ij)], "weak")
            for i in grouped:
                blocks.setdefault(labels[i], []).append(i)
            if 2 * max(map(len, blocks.values())) > self.states:
                blocks = {}
        self.blocks, self.size = len(blocks), max(map(len, blocks.values()), default=0)
        self._length = self.blocks * self.size
        slots = {
            i: j * self.blocks + k for k, block in enumerate(blocks.values()) for j, i in enumerate(block)
        }
        border = [i for i in range(self.unknowns) if i not in slots]
        slots |= {i: self._length + j for j, i in enumerate(border)}
        self.border = len(border)
        self._slots = [slots[i] for i in range(self.unknowns)]
        self.width = self._length * (self.size + 2 * self.border) + self.border**2
        self.diagonal = [self._offset(slot, slot) for slot in self._slots[: self.states]]
        self._offsets = [self._offset(slots[i], slots[j]) for i, j in self.entries]
        padding = set(range(self._length)) - set(self._slots)
        self.stored = dict(zip(self._offsets, self.entries.values(), strict=True))
        self.stored |= {self._offset(slot, slot): number(-1) for slot in sorted(padding)}

    def _offset(self, row: int, column: int) -> int:
        """Where an entry is stored: in a block, the right edge, the lower edge or the corner."""
        length, border = self._length, self.border
        if row < length and column < length:
            return (row // self.blocks) * length + column
        if row < length:
            return length * (self.size + column - length) + row
        if column < length:
            return length * (self.size + border + row - length) + column
        return length * (self.size + 2 * border) + (row - length) * border + column - length

    def system(self, rates: int, jacobian: int, partial: int) -> np.ndarray:
        """The kernels' description of a model, given the addresses of its functions."""
        fields = [
            rates,
            jacobian,
            partial,
            self.states,
            self.unknowns,
            self.blocks,
            self.size,
            self.border,
            self.width,
        ]
        return np.array(fields + self._slots + self.diagonal, dtype=np.int64)

    def work(self, vectors: int = 0, spare: int = 0, kind: type = float) -> np.ndarray:
        """Work space for a kernel: a factored matrix, so many `vectors`, and `spare` numbers."""
        matrix = self.width + 2 * (self._length + self.border)
        return np.zeros(matrix + vectors * (self.states + 1) + spare + 1, dtype=kind)

    def dense(self, stored: np.ndarray) -> np.ndarray:
        """The ordinary Jacobian for each row of stored entries."""
        n = self.states
        if self.unknowns == n and not self.blocks:
            return stored.reshape(len(stored), n, n)
        full = np.zeros((len(stored), self.unknowns, self.unknowns))
        rows, columns = np.array(list(self.entries)).T
        full[:, rows, columns] = stored[:, self._offsets]
        return full[:, :n, :n] - full[:, :n, n:] @ np.linalg.solve(full[:, n:, n:], full[:, n:, :n])

    def is_stable(self, stored: np.ndarray) -> np.ndarray:
        """Whether every eigenvalue has a negative real part."""
        if not self.blocks:
            return _is_stable(self.dense(stored))
        # Where the blocks are well damped, only the sums can destabilise, and a Nyquist sweep counts how often.
        blocks = stored[:, : self.size * self._length].reshape(len(stored), self.size, self.size, self.blocks)
        speeds = np.abs(stored[:, self.diagonal])
        span = np.column_stack([0.1 * speeds.min(axis=1), 100 * speeds.max(axis=1)])
        turn = np.empty(len(stored))
        linear.sweep_phase(self.system(0, 0, 0), stored, span, turn, self.work(kind=complex))
        unstable = (self.border - (self.unknowns - self.states) - turn / (np.pi / 2)) / 2
        counted = _well_damped(np.moveaxis(blocks, 3, 1)).all(axis=1) & (
            np.abs(unstable - np.round(unstable)) < 0.1
        )
        stable = np.round(unstable) == 0
        for row in np.flatnonzero(~counted):
            stable[row] = _is_stable(self.dense(stored[row : row + 1]))[0]
        return stable


def _trace_and_determinant(a: np.ndarray, i: int = 0, j: int = 1) -> tuple[np.ndarray, np.ndarray]:
    return a[..., i, i] + a[..., j, j], a[..., i, i] * a[..., j, j] - a[..., i, j] * a[..., j, i]


def _well_damped(a: np.ndarray) -> np.ndarray:
    """Whether each matrix's eigenvalues lie well left of the imaginary axis, at a damping ratio over 0.3."""
    if a.shape[-1] == 2:
        trace, determinant = _trace_and_determinant(a)
        return (trace < 0) & (determinant > 0) & (trace**2 > 0.4 * determinant)
    roots = np.linalg.eigvals(np.nan_to_num(a))
    return (np.abs(roots.imag) < -3 * roots.real).all(axis=-1)


def _is_stable(a: np.ndarray) -> np.ndarray:
    """Whether each matrix has only eigenvalues with a negative real part.

    Up to 3 by 3 the Routh–Hurwitz conditions decide, since they cost a tenth of the eigenvalues.
    """
    if a.shape[-1] == 2:
        trace, determinant = _trace_and_determinant(a)
        return (trace < 0) & (determinant > 0)
    if a.shape[-1] == 3:
        trace, determinant = np.trace(a, axis1=1, axis2=2), np.linalg.det(a)
        minors = sum(_trace_and_determinant(a, i, j)[1] for i, j in ((0, 1), (0, 2), (1, 2)))
        return (trace < 0) & (determinant < 0) & (trace * minors < determinant)
    finite = np.isfinite(a).all(axis=(1, 2))
    return finite & (np.linalg.eigvals(np.where(finite[:, None, None], a, 0)).real < 0).all(axis=1)
