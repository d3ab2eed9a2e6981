"""States that dwindle below atol and grow again, which error control alone would get wrong.

A state's trough, `work.lowest`, is its least value since it first stood clear of atol. It is infinite before
that, and for a signed state.
"""

import math

from .jit import Pointer, inlined
from .plan import DIPPED, REGREW, Work

_CLEAR = 1e3  # times atol
_UNDERFLOW = 1e-290


@inlined
def reset_troughs(atol: Pointer, signed: Pointer, work: Work, t: float) -> None:
    """At the start, and after an event, which may have refilled a state."""
    for i in range(work.n):
        is_clear = work.y[i] > _CLEAR * atol[i]
        if t == 0 or is_clear:
            work.lowest[i] = work.y[i] if is_clear and not signed[i] else math.inf


@inlined
def watch_troughs(rtol: float, atol: Pointer, signed: Pointer, work: Work) -> int:
    """Update the troughs from the new state, and return the flags that it raises."""
    new, lowest, flags = work.new, work.lowest, 0
    for i in range(work.n):
        if signed[i]:
            lowest[i] = math.inf
        elif new[i] < lowest[i]:
            if lowest[i] < math.inf or new[i] > _CLEAR * atol[i]:
                lowest[i] = new[i]
            if new[i] < atol[i] and lowest[i] < math.inf:
                flags |= DIPPED
                if abs(new[i]) < _UNDERFLOW:
                    new[i] = 0.0
        elif new[i] > 1e3 * lowest[i] > 0 and 100 * rtol * lowest[i] < atol[i]:
            flags |= REGREW
    return flags
