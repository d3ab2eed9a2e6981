"""Expressions of what a model gives: outputs, constraints, and whatever claims and figures ask for."""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace

from ..errors import InputError
from ..model.conditions import require_condition
from ..model.expression import (
    RT,
    TIME,
    Node,
    calls_in,
    evaluate,
    names_in,
    substitute,
    symbol,
    walk,
)
from ..model.names import canonical
from ..model.output_functions import REPRODUCTION_CALLS, TRAJECTORY_CALLS, Basis, basis_of
from ..model.parser import parse
from ..model.scope import Scope, as_expanded
from ..model.system import Model
from ..model.variants import Variant, innermost, variant_of
from ..results.record import OutputRecord
from .declarations import MAX_NAME
from .infection import why_imported
from .model import require_constant
from .parameters import read_label
from .section import Section
from .strains import require_whole_infection

MAX_OUTPUTS = 1000
_MOST_NESTED_SETS = 3


def is_series(node: Node) -> bool:
    return any(basis_of(call) is Basis.SERIES for call in calls_in(node))


@dataclass(frozen=True)
class _Changed:
    """An output that has a `set`."""

    template: Node
    changes: Section


@dataclass(frozen=True)
class Quantities:
    """Reads expressions of what a model gives. In them, the name of an output stands for its expression."""

    scope: Scope
    model: Model
    zeros: frozenset[str] = frozenset()  # the parameters that are held at 0, and so cut a link between states
    read_variant: Callable[[Section], tuple[Variant, "Quantities"]] | None = None
    outputs: Mapping[str, Node] = field(default_factory=dict)
    _typed: Mapping[str, Node] = field(default_factory=dict)  # the outputs as typed, by canonical name
    _changed: Mapping[Node, _Changed] = field(default_factory=dict)  # by the symbol that `_typed` has for it
    _nesting: int = 0  # how many sets have led to this model

    def with_output(self, name: str, text: str, changes: Section) -> "Quantities":
        """With one more output, whose `set` is `changes`."""
        template, known = self.template(text), self
        if changes.data:
            stand_in = symbol(f"@output {name}")
            known = replace(self, _changed={**self._changed, stand_in: _Changed(template, changes)})
            template = stand_in
        outputs = {**self.outputs, name: known._expanded(template)}
        return replace(known, outputs=outputs, _typed={**self._typed, canonical(name): template})

    def under(self, changes: Section) -> "Quantities":
        """Allowing for the links between states that a claim's or a figure's `set` cuts. It changes no value."""
        zeros = {
            self.scope.names.get(canonical(name), "") for name, value in changes.data.items() if not value
        }
        return replace(self, zeros=self.zeros | zeros.intersection(self.scope.parameters))

    def template(self, text: str) -> Node:
        """As typed, with the name of an output standing for its expression."""
        # An earlier output called R0 or Rt is a name of the user's, and wins over the derived number.
        node = parse(text, {name: name for name in ("R0", "Rt") if name in self._typed} | self.scope.names)
        free = [name for name in names_in(node) if canonical(name) not in self.scope.names]
        aliases = {
            symbol(name): self._typed[canonical(name)] for name in free if canonical(name) in self._typed
        }
        return substitute([node], aliases)[0] if aliases else node

    def __call__(self, text: str, wrapped: str = "") -> Node:
        """The expression, inside the output function `wrapped` if one is named, checked against what the model can give."""
        node = self.template(text)
        if wrapped == "series":  # the name of an output may stand for one already
            with suppress(InputError):  # which the attempt below reports
                if is_series(whole := self._expanded(node)):
                    return whole
        return self._expanded(Node("call", (node,), wrapped) if wrapped else node)

    def _expanded(self, template: Node) -> Node:
        if changed := self._changed_in(template):
            (template,) = substitute([template], {name: as_expanded(node) for name, node in changed.items()})
        node = self.scope.expand(template)
        self._check(node)
        return node

    def _changed_in(self, template: Node) -> dict[Node, Node]:
        """The expression of each output with a `set` that the template uses."""
        return {
            node: self._in_variant(self._changed[node]) for node in walk([template]) if node in self._changed
        }

    def _in_variant(self, output: _Changed) -> Node:
        """An earlier output that it uses is changed too, except in what that one sets for itself."""
        assert self.read_variant
        if self._nesting == _MOST_NESTED_SETS:
            raise InputError(
                f"rests on more than {_MOST_NESTED_SETS} sets, one inside another.",
                "Put them together in one.",
            )
        variant, quantities = self.read_variant(output.changes)
        node = replace(quantities, _changed=self._changed, _nesting=self._nesting + 1)._expanded(
            output.template
        )
        end = variant.model.timing.end
        if end and is_series(node) and variant.of(end) is not self.model.timing.end:
            raise output.changes.error(
                None,
                "changes time.end, so this series would have other times than the rest.",
                "Give time.end as a number, or use at(x, time).",
            )
        return variant.of(node)

    def _check(self, node: Node) -> None:
        loose = [
            n.value
            for n in walk([node], lambda n: n.op == "call")
            if n is RT or (n.op == "sym" and n.value not in self.scope.parameters)
        ]
        if loose:
            name = "t" if loose[0] == TIME.value else loose[0]
            at_rest = "" if RT in calls_in(node) else f"endemic({name}), "
            raise InputError(
                f'uses "{name}", which changes over time.',
                f"Say which value: {at_rest}final({name}), peak({name}), at({name}, 10) or series({name}).",
            )
        for call in calls_in(node):
            if variant_of(call):  # it was checked against its own model
                continue
            if basis_of(call) is Basis.VARIED_PARAMETER and not (
                call.args[-1].op == "sym" and call.args[-1].value in self.scope.parameters
            ):
                raise InputError(
                    f"gives {call.value}() something that is not a parameter.",
                    "Its last argument must be the name of one.",
                )
            if call.value == "elasticity":
                if is_series(call.args[0]) or "elasticity" in (
                    innermost(n).value for n in calls_in(call.args[0])
                ):
                    raise InputError(
                        "asks for the elasticity of a series, or of an elasticity.",
                        "Use at(x, time) for one moment of a series.",
                    )
                self._check(call.args[0])
            elif call.value in TRAJECTORY_CALLS and calls_in(*call.args) == [RT]:
                self._require_trajectory(call)
                self._require_rt(call)
            elif calls_in(*call.args):
                raise InputError(f"has a derived quantity inside {call.value}().", "Move it outside.")
            elif call.value in TRAJECTORY_CALLS:
                self._require_trajectory(call)
            else:
                self._require_infection(call)

    def _require_trajectory(self, call: Node) -> None:
        if not self.model.timing.end or not self.model.initial:
            raise InputError(
                f"uses {call.value}(), which needs a start and an end.",
                "Add [time] with end = …, and [initial] with a value for each state.",
            )
        require_constant(self.scope, *call.args[1:])
        if basis_of(call) is Basis.FIRST_TIME:
            require_condition(call.args[0])
        times = [*call.args[1:], self.model.timing.end]
        if basis_of(call) is Basis.MOMENT and not names_in(*times):
            time, end = evaluate(times, {})
            if not 0 <= time <= end * (1 + 1e-13):
                raise InputError(
                    f"asks for the time {time:g}, outside 0 to {end:g}.", "Change it, or time.end."
                )

    def _require_rt(self, call: Node) -> None:
        if calls_in(*call.args[1:]):
            raise InputError(f"uses Rt as the time of {call.value}().", "Give a number or a parameter.")
        self._require_infected_states("Rt")

    def _require_infected_states(self, name: str) -> None:
        if not self.model.infection:
            raise InputError(
                f"uses {name}, which needs to know who is infected.",
                'Add [infection] with compartments = ["I"].',
            )

    def _require_infection(self, call: Node) -> None:
        model, name = self.model, call.value
        self._require_infected_states(name)
        assert model.infection
        if model.infection.imported and name != "endemic":
            cause, remedy = why_imported(model)
            raise InputError(f"uses {name}, but {cause}", remedy)
        if call.args and TIME.value in names_in(*call.args):
            raise InputError(f"uses t inside {name}(), but an equilibrium has no time.", "Use at(x, time).")
        if name in REPRODUCTION_CALLS and call.args:
            require_whole_infection(call, self.scope, model, self.zeros)
        if model.autonomous:
            return
        if name not in ("R0", "critical", "disease_free") or (
            name == "disease_free" and not model.at_outset().autonomous
        ):
            raise InputError(
                f"uses {name}(), but a pulsed or time-dependent model has no equilibrium.",
                "Use a trajectory output: final(x), peak(x), at(x, time), integral(x) or series(x).",
            )
        if model.lacks_period:
            raise InputError(
                f"uses {name}, but the rates are seasonal, and the study does not give their period.",
                "Add period = … under [time].",
            )


def read_outputs(table: Section, quantities: Quantities) -> tuple[Quantities, list[OutputRecord]]:
    """The outputs, each of which may use those before it; and each as it was typed and labelled."""
    if len(table.data) > MAX_OUTPUTS:
        raise table.error(
            None,
            f"has more than the limit of {MAX_OUTPUTS:,} entries.",
            "Use series(x) for values over time.",
        )
    records = []
    columns = {"status", *map(canonical, quantities.scope.parameters)}
    for name in table:
        require_column_name(table, name, columns)
        if isinstance(table.data[name], dict):
            entry = table.table(name)
        else:
            entry = Section({"of": table.text(name)}, table.source, (*table.key, name))
        entry.allow(("of", "set", "label", "unit"))
        text, changes = entry.text("of"), entry.table("set")
        with table.at(name):
            quantities = quantities.with_output(name, text, changes)
        typed = {key: str(value) for key, value in changes.data.items()}
        records.append(OutputRecord(name, text, read_label(entry), entry.text("unit", ""), typed))
    return quantities, records


def require_column_name(table: Section, name: str, columns: set[str]) -> None:
    """Refuse a name that cannot head a column of samples.csv beside `columns`, and otherwise add it to them."""
    if not name.strip() or len(name) > MAX_NAME or re.search(r"[\x00-\x1f\x7f]|^@constraint", name):
        raise table.error(name, "is not a usable name.", f"Use up to {MAX_NAME} printable characters.")
    if canonical(name) in columns:
        raise table.error(
            name,
            "would share a column of samples.csv with a parameter, an output or the status.",
            "Rename it.",
        )
    columns.add(canonical(name))
