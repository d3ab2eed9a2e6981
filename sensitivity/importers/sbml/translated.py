"""What has been translated of an SBML model so far. The steps of the translation fill it in."""

from dataclasses import dataclass, field
from typing import NamedTuple

from ...model.expression import Node, names_in
from ...model.parser import KEYWORDS
from ..draft import free_name, value_of, written_out
from ..pulses import DraftPulse

RESERVED = frozenset((*KEYWORDS, "t", "status"))  # SBML allows these as ids, and a study does not


class Amount(NamedTuple):
    """A concentration that is held as an amount: the state that holds it, and its compartment's size."""

    state: str
    size: Node


@dataclass
class TranslatedModel:
    title: str
    warnings: list[str]
    taken: set[str] = field(default_factory=lambda: set(RESERVED))  # names that no new one may equal
    symbols: dict[str, Node] = field(default_factory=dict)  # what each id stands for in a formula
    species: list[str] = field(default_factory=list)
    subjects: list[str] = field(default_factory=list)  # what the study's outputs follow
    equations: dict[str, Node] = field(default_factory=dict)
    definitions: dict[str, Node] = field(default_factory=dict)
    initial: dict[str, Node] = field(default_factory=dict)
    parameters: dict[str, float] = field(default_factory=dict)
    descriptions: dict[str, str] = field(default_factory=dict)
    pulses: list[DraftPulse] = field(default_factory=list)
    held: dict[str, str] = field(default_factory=dict)  # the parameters that must not be varied, and why
    # For each parameter that an event sets, the state that holds its current value.
    overwritten: dict[str, str] = field(default_factory=dict)
    amounts: dict[str, Amount] = field(default_factory=dict)  # by the name of the concentration

    def new_name(self, wanted: str) -> str:
        """A name like the wanted one that nothing has yet. It is taken from now on."""
        name = free_name(wanted, self.taken)
        self.taken.add(name)
        return name

    def written_out(self, formula: Node) -> Node:
        """In terms of states, parameters and the time alone."""
        return written_out(formula, self.definitions)

    def is_constant(self, formula: Node) -> bool:
        """Whether it depends on parameters alone."""
        return names_in(self.written_out(formula)) <= self.parameters.keys()

    def baseline(self, formula: Node) -> float:
        """The value of a constant formula."""
        return value_of(formula, self.definitions, self.parameters)
