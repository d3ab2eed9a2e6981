"""The endemic state of a grouped model whose members meet only through one sum, as on a network."""

from collections.abc import Mapping

from ..model.closed_forms import Reason
from ..model.expression import names_in, substitute, symbol
from .budget import NoFormula
from .elimination import solve
from .endemic import EndemicState
from .endemic_problem import endemic_name
from .factored import UNIT
from .systems import System
from .workbench import Workbench


def of_general_member(bench: Workbench, system: System, example: Mapping[str, float]) -> EndemicState:
    """Each state in terms of that sum, and the equation which says that the sum gives itself back.

    `example` gives every parameter, and every state's first member, at one such equilibrium.
    """
    algebra, members = bench.algebra, bench.members
    reading = members.reading(set(system.rates))
    shared = [name for name in reading if name in names_in(*system.rates.values())]
    if len(shared) != 1 or not names_in(members.sums[shared[0]].term).isdisjoint(reading):
        raise NoFormula(Reason.GROUPS)
    names = {symbol(name): symbol(endemic_name(name)) for name in (*system.rates, *shared)}
    members.indices |= {endemic_name(s): members.indices[s] for s in system.rates if s in members.indices}
    bench.move_to(example)

    atoms = {algebra.position(names[symbol(state)]): state for state in system.rates}
    equations = substitute([*system.rates.values(), *system.conserved], names)
    found = solve(algebra, [algebra.collected(equation, atoms) for equation in equations], list(atoms))
    if found.values.keys() != atoms.keys():
        raise NoFormula(Reason.GROUPS)
    own = members.sums[shared[0]]
    term = algebra.substituted(algebra.convert(*substitute([own.term], names)), found.values)
    ratio = members.summed(own.kind, own.over, term) / algebra.convert(names[symbol(shared[0])])
    values = {state: bench.write(found.values[atom]).node for atom, state in atoms.items()}
    return EndemicState(values, shared[0], bench.write.sum([ratio, -UNIT]).node)
