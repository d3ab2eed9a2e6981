"""Where the default spread would do harm: it must not break a total, or take a share past 1."""

import itertools
import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ..diagnostics import imports as messages
from ..model import printing
from ..model.expression import TIME, Node, names_in, tabulate, walk
from .defaults import SPREAD, default_end, without_range
from .draft import ModelDraft, written_out
from .rewriting import rates_and_pulses, used_by

_NARROWER = (0.2, 0.15, 0.1, 0.05, 0.02, 0.01)
_MOST_IN_A_BOUND = 8  # varied parameters; every corner of their ranges is tried
_TIMES = 201


def with_safe_spreads(draft: ModelDraft) -> tuple[ModelDraft, list[str]]:
    """The draft with some parameters held fixed or varied less, and the warnings that say which."""
    in_rates, in_starts = used_by(rates_and_pulses(draft), draft), used_by([*draft.initial.values()], draft)
    spread, warnings = without_range(draft), []
    starts = [name for name in spread if name in in_starts - in_rates]
    totals = [name for name in _totals(draft) if name in spread and name in in_rates - in_starts]
    zeros = [name for name in spread if name in in_rates and draft.parameters[name].value == 0]
    for names, reason, message in (
        (starts, "only sets an initial value", messages.starts_held_fixed),
        (totals, "a sum of initial values", messages.totals_held_fixed),
        (zeros, "0, which a spread cannot vary", messages.zeros_held_fixed),
    ):
        if names:
            draft = draft.holding_fixed(names, reason)
            warnings.append(message(names))
    for shown, bound in _bounds(draft).items():
        draft, narrowed = _Bound(draft, bound, shown).kept()
        if narrowed:
            warnings.append(messages.spread_narrowed(narrowed, shown, SPREAD))
    return draft, warnings


def _totals(draft: ModelDraft) -> list[str]:
    """The parameters that stand for a population: they equal what several states in a row start with, and divide."""
    starts = [draft.at_baseline(start) for start in draft.initial.values()]
    sums = np.cumsum([0, *starts])
    runs = (sums[:, None] - sums[None, :])[np.tril_indices(len(sums), -2)] if len(starts) < 200 else sums[-1:]
    parts = walk([written_out(formula, draft.definitions) for formula in rates_and_pulses(draft)])
    divisors = names_in(*(part.args[1] for part in parts if part.op == "div"))
    return [
        name
        for name, own in draft.parameters.items()
        if own.value
        and (own.value > 10 or name in divisors)
        # Authors often forget the first few cases: N = 1e6, with S = 1e6 and I = 1.
        and np.isclose(
            runs if own.value > 10 else sums[-1], own.value, rtol=1e-2 * (own.value > 10) + 1e-9
        ).any()
    ]


def _bounds(draft: ModelDraft) -> dict[str, Node]:
    """What must not turn negative, by its text: the initial values, and each factor such as 1 - p."""
    sums = [
        part
        for part in walk([*rates_and_pulses(draft), *draft.definitions.values()])
        if part.op == "add" and any(term.op == "num" and term.value in (1, 100) for term in part.args)
    ]
    known = {TIME.value, *(name for name, own in draft.parameters.items() if not own.is_gap)}
    found = {
        printing.text(part): written_out(part, draft.definitions) for part in [*sums, *draft.initial.values()]
    }
    # Those with one parameter come first, since they may settle the rest.
    usable = [(shown, bound) for shown, bound in found.items() if names_in(bound) <= known]
    return dict(sorted(usable, key=lambda pair: len(names_in(pair[1]))))


class _Bound:
    """A formula of parameters and time that must stay at or above zero, if it is so at the baseline."""

    def __init__(self, draft: ModelDraft, formula: Node, shown: str) -> None:
        self._draft, self._formula, self._remark = draft, formula, f"so that {shown} stays at or above 0"
        used = names_in(formula)
        self._used = {name: own for name, own in draft.parameters.items() if name in used}
        self._free = [name for name in without_range(draft) if name in used]
        self._times = np.linspace(0, draft.end or default_end(draft), _TIMES if TIME.value in used else 1)

    def kept(self) -> tuple[ModelDraft, list[str]]:
        """The draft in which it does, and the parameters that had to be varied less."""
        draft, free = self._draft, self._free
        if not 0 < len(free) <= _MOST_IN_A_BOUND or self._holds(self._spans(SPREAD)):
            return draft, []
        if not self._holds(self._spans(0)):
            return draft, []
        if len(free) == 1:
            changed = {free[0]: replace(self._used[free[0]], range=self._widest(), remark=self._remark)}
        elif spread := next((own for own in _NARROWER if self._holds(self._spans(own))), None):
            changed = {
                name: replace(self._used[name], range=ends, remark=self._remark)
                for name, ends in self._spans(spread).items()
            }
        else:
            return draft.holding_fixed(free, self._remark), free
        return replace(draft, parameters={**draft.parameters, **changed}), free

    def _spans(self, spread: float) -> dict[str, tuple[float, float]]:
        spans = {}
        for name in self._free:
            value = self._used[name].value or 0.0
            low, high = sorted(float(f"{value * (1 + sign * spread):.12g}") for sign in (-1, 1))
            spans[name] = (low, high)
        return spans

    def _widest(self) -> tuple[float, float]:
        """Of the one free parameter: as much of the default spread as is safe, with round ends."""
        ((name, ends),) = self._spans(SPREAD).items()
        value = self._used[name].value or 0.0
        safe_ends = []
        for end in ends:
            safe, unsafe = value, end
            for _ in range(50):
                middle = (safe + unsafe) / 2
                safe, unsafe = (middle, unsafe) if self._holds({name: (middle, middle)}) else (safe, middle)
            rounded = (float(f"{safe:.{digits}g}") for digits in (6, 9, 12))
            safe_ends.append(next((own for own in rounded if self._holds({name: (own, own)})), value))
        return min(safe_ends[0], value), max(safe_ends[1], value)

    def _holds(self, spans: Mapping[str, tuple[float, float]]) -> bool:
        """At every corner of these spans, and of the ranges that the other parameters have."""
        others = {
            name: own.range if own.range and math.isfinite(sum(own.range)) else (own.typical or 0.0,)
            for name, own in self._used.items()
        }
        ends = {**others, **spans}
        if math.prod(map(len, ends.values())) > 4**_MOST_IN_A_BOUND:
            ends = {name: spans.get(name, own[:1]) for name, own in ends.items()}
        corners = np.array(list(itertools.product(*ends.values(), self._times)))
        values = dict(zip([*ends, TIME.value], corners.T, strict=True))
        return bool((tabulate([self._formula], values, len(corners)) >= -1e-15).all())
