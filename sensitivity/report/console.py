"""What the commands print."""

import re
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from itertools import zip_longest

import pandas as pd
from msgspec.structs import replace

from ..design.sources import Hypercube
from ..errors import counted, one_line
from ..model.closed_forms import Reason
from ..model.parser import NAME
from ..results.model_record import ModelRecord
from ..results.record import ParameterRecord, RunRecord
from ..results.tables import Tables
from . import displays, formulas, gaps, strains, threshold
from .derivation import Passage, Passages, derivation_of
from .labels import Labels
from .narrative import paragraphs
from .presentation import Display, Presentation
from .rich import Rich, as_plain

_WIDTH, _CELL, _ROWS, _OUTPUTS = 110, 44, 20, 12
_PLURAL_VERDICTS = {"agrees": "agree", "differs": "differ"}


def _wrapped(text: Rich) -> str:
    """No line breaks between a number and its per cent sign."""
    joined = as_plain(text).replace(" %", "\0%")
    return textwrap.fill(joined, _WIDTH, break_on_hyphens=False).replace("\0", " ")


def _table(display: Display) -> str:
    lines: list[tuple[str, ...]] = []
    for row in (display.head, *display.rows):
        cells = [textwrap.wrap(as_plain(cell), _CELL) or [""] for cell in row]
        lines += zip_longest(*cells, fillvalue="")
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]

    def aligned(line: tuple[str, ...]) -> str:
        cells = zip(line, widths, display.align, strict=True)
        return "  ".join(
            text.ljust(width) if side == "l" else text.rjust(width) for text, width, side in cells
        )

    return "\n".join(f"  {aligned(line)}".rstrip() for line in lines)


def ranges(parameters: Sequence[ParameterRecord]) -> str:
    plain = [replace(parameter, description="") for parameter in parameters]
    return "The parameters, as understood:\n" + _table(displays.parameters(plain, quantiles=True))


def checks(results: Tables) -> str:
    return "\n\n".join(
        [_table(displays.checks(results.table("checks"))), *map(_wrapped, results.record.notes)]
    )


def _ranking(results: Tables, output: str, shown: Sequence[Presentation]) -> Display | None:
    """One output's main indices side by side."""
    columns: dict[str, Mapping[str, Rich]] = {}
    for kind in (kind for method in shown for kind in method.tables):
        table = results.rows(kind.name, output)
        if kind.console and len(table):
            columns |= {head: cells for head, cells in kind.console(table).items() if cells}
    names = list(dict.fromkeys(name for cells in columns.values() for name in cells))
    if not names:
        return None
    rows: list[list[Rich]] = [
        [name, *(cells.get(name, "") for cells in columns.values())] for name in names[:_ROWS]
    ]
    if len(names) > _ROWS:
        rows.append([f"(the largest {_ROWS} of {len(names)})", *("" for _ in columns)])
    return Display("", ["Parameter", *columns], rows, "l" + "r" * len(columns))


def _new_infections(model: ModelRecord) -> str:
    terms = "; ".join(f"{term} into {name}" for name, term in model.new.items())
    return _wrapped(f"Counted as new infection ({'inferred' if model.inferred else 'as given'}): {terms}")


def _about_r0(model: ModelRecord) -> list[str]:
    lines = list(map(_wrapped, threshold.meaning(model)))
    for sentence, line in threshold.alternatives(model):
        if line:
            lines += [_wrapped(f"{sentence} {threshold.TO_CHOOSE}"), f"  {one_line(line)}"]
        else:
            lines.append(_wrapped(sentence))
    return lines


def summary(results: Tables, shown: Sequence[Presentation]) -> str:
    """What a run prints when it ends."""
    record, facts = results.record, results.record.facts
    parts = [one_line(record.title)]
    if record.model and record.model.has_r0:
        parts[0] = "\n".join([parts[0], _new_infections(record.model), *_about_r0(record.model)])
    # Each set of fractions brings one constraint of its own, which the user did not type.
    if isinstance(facts.source, Hypercube) and len(facts.constraints) > len(facts.source.fractions):
        parts[0] += f"\nThe constraints rejected {100 * facts.rejected_share:.3g} % of the rows drawn."
    found = list(paragraphs(results, Labels(record), shown))
    for output, paragraph in found[:_OUTPUTS]:
        parts.append(_wrapped(paragraph))
        if ranking := _ranking(results, output, shown):
            parts.append(_table(ranking))
    if len(found) > _OUTPUTS:
        parts.append(f"The tables and the report hold {len(found) - _OUTPUTS} more outputs.")
    if len(table := results.table("checks")):
        counts = ", ".join(
            f"{count} {verdict if count == 1 else _PLURAL_VERDICTS.get(verdict, verdict)}"
            for verdict, count in table.verdict.value_counts().items()
        )
        parts.append(f"Claims: {counts}; {(table.verdict != table.expected).sum() or 'none'} unexpected.")
    for missing in derivation_of(record.model).missing if record.model else ():
        if missing.reason is Reason.OVER_BUDGET:
            parts.append(_wrapped(gaps.sentence(missing, Labels(record))))
    return "\n\n".join([*parts, *map(_wrapped, record.notes)])


def description(record: RunRecord, r0: str, equilibria: pd.DataFrame) -> str:
    """For `describe`. `r0` is its value at the baseline, if the model has one."""
    parts = ["\n".join(one_line(line) for line in (record.title, record.source) if line)]
    if model := record.model:
        lines = [f"  d{head}/dt = {body}" for head, body in model.equations]
        lines += [f"  {head} = {body}" for head, body in model.definitions]
        parts.append("\n".join([f"The model, with {counted(model.states, 'state')}:", *lines]))
        parts += map(_wrapped, formulas.pulses(record, Labels(record)))
        if r0:
            parts += _derivation(model, Labels(record), r0)
        elif lines := _passages(Passages(model, Labels(record)).endemic()):
            parts.append("\n".join(lines))
    if len(equilibria):
        what = "Equilibria of the population's shares" if equilibria.attrs.get("shares") else "Equilibria"
        parts.append(f"{what} at the baseline:\n" + _table(displays.equilibria(equilibria)))
    parts += map(_wrapped, record.notes)
    if record.parameters:
        parts.append(ranges(record.parameters))
    if record.outputs:
        changes = Labels(record).changes
        lines = [
            f"  {as_plain([own.name, ' = ', own.expression, changes(own.changes)])}" for own in record.outputs
        ]
        parts.append("\n".join(["Outputs:", *lines]))
    return "\n\n".join(parts)


def _derivation(model: ModelRecord, labels: Labels, r0: str) -> list[str]:
    """A paragraph for each section."""
    passages = Passages(model, labels)
    at_rest = _passages(passages.disease_free())
    periodic = ["  R0 is the periodic threshold, computed numerically."]
    number = [_new_infections(model), *(periodic if model.periodic else _passages(passages.reproduction()))]
    number += [f"  R0 = {r0} at the baseline", *_about_r0(model)]
    sections = [at_rest, number, _passages(passages.endemic()), _passages(passages.critical())]
    sections += [[_wrapped(paragraph)] for paragraph in strains.findings(model, labels)]
    return ["\n".join(lines) for lines in (*sections, _passages(passages.elasticities())) if lines]


def _passages(passages: Iterable[Passage]) -> list[str]:
    found = []
    for passage in passages:
        lines = [_wrapped(passage.lead)]
        for line in passage.lines:
            right = (
                line.right if isinstance(line.right, str) else f"[{'; '.join(map(', '.join, line.right))}]"
            )
            lines.append(f"  {line.left} = {right}  {line.remark}".rstrip())
        if passage.is_other_equilibrium:  # as formulas.csv, it does not call that one endemic(S)
            lines = [re.sub(rf"endemic\(({NAME})\)", r"\1_star", text) for text in lines]
        found += lines
    return found
