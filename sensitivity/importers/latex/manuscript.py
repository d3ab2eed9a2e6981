"""All that is read from a source before one of its systems is chosen."""

import re
from collections.abc import Iterator
from dataclasses import replace

from ...diagnostics import latex_imports as messages
from ...errors import InputError
from ...readers.latex_tables import Table, latex_tables, markdown_tables
from .facts import Fact, FactReader, target_of
from .indices import Indices
from .lexer import tokens_of
from .limits import MAX_CELLS, MAX_EQUATIONS, MAX_FACTS, Budget
from .passages import passages_of
from .prose import Prose
from .quantities import Quantities
from .rates import Rate, rates_in
from .source import Source
from .symbols import Symbol
from .systems import systems_of
from .tables import table_facts
from .tokens import shown
from .wording import values_in_words

_ARRAY_OF_VALUES = re.compile(r"\\begin\{array\}(?=[^=]{0,200}?[Vv]alue)")


class Manuscript:
    def __init__(self, source: Source) -> None:
        self.source, self.doubts = source, list(source.doubts)
        self.passages = passages_of(source.text)
        self.prose = Prose(source.text, self.passages)
        self.indices = Indices(statement for passage in self.passages for statement in passage.statements)
        self.quantities = Quantities(source.text, source.path)
        self.facts: dict[Symbol, list[Fact]] = {}
        self.at_other_times: list[Fact] = []  # such as S(1990) = 99, which may be a start or a result
        budget = Budget(MAX_FACTS, "values and definitions")
        for fact in self._facts():
            budget.spend(1, fact.line)
            if fact.target.time == "0":
                self.add(fact)
            else:
                self.at_other_times.append(fact)
        self.systems = systems_of(list(self._rates()), self.facts, self.prose)

    def add(self, fact: Fact) -> None:
        self.facts.setdefault(fact.target.symbol, []).append(fact)

    def doubt(self, line: int, rest: str) -> None:
        """`rest` is what follows "Line 12" in the sentence."""
        where = self.source.where(line)
        sentence = f"{where[0].upper()}{where[1:]} {rest}"
        if sentence not in self.doubts[-500:]:
            self.doubts.append(sentence)

    def _rates(self) -> Iterator[Rate]:
        budget = Budget(MAX_EQUATIONS, "differential equations")
        for passage in self.passages:
            for rate in rates_in(passage, self.indices):
                budget.spend(1, rate.line)
                yield rate

    def _facts(self) -> Iterator[Fact]:
        reader = FactReader(self.prose, self.indices, self.quantities)
        for table in self._tables():
            yield from table_facts(table, self.prose, self.quantities)
        for passage in self.passages:
            yield from reader.facts(passage)
        for passage in values_in_words(self.source.text, self.prose):
            for fact in reader.facts(passage):
                value = shown(passage.statements[0].sides[1])
                name = f"1/{fact.target.symbol}" if fact.target.is_inverted else str(fact.target.symbol)
                yield replace(fact, caveat=messages.value_in_words(name, value))
        for tex, description, line in self.prose.descriptions():
            if target := target_of(tokens_of(tex, line), {}):
                yield Fact(target=target, line=line, description=description)

    def _tables(self) -> list[Table]:
        text = self.source.text
        if text.count("|" if self.source.is_markdown else "&") > MAX_CELLS:
            self.doubts.append(messages.too_many_cells(MAX_CELLS))
            return []
        try:
            return (markdown_tables(text) if self.source.is_markdown else []) + latex_tables(
                _ARRAY_OF_VALUES.sub(r"\\begin{tabular}", text)
            )
        except InputError as error:
            self.doubt(error.line or 1, messages.tables_not_read(error.cause))
            return []
