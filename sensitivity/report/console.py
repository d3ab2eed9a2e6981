"""What the commands print."""

import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from ..results.tables import Tables
from . import displays, threshold
from .displays import Display
from .labels import Labels
from .narrative import by_size, elasticity_column, paragraphs
from .numbers import estimate, fixed, given, probability
from .rich import Rich, as_plain, tidy

_WIDTH, _CELL, _ROWS, _OUTPUTS = 110, 44, 20, 12


def _wrapped(text: Rich) -> str:
    return textwrap.fill(as_plain(text).replace(" %", "\0%"), _WIDTH, break_on_hyphens=False).replace(
        "\0", " "
    )


def _table(display: Display) -> str:
    rows = [
        [textwrap.wrap(as_plain(cell), _CELL) or [""] for cell in row]
        for row in (display.head, *display.rows)
    ]
    widths = [max(len(line) for cell in column for line in cell) for column in zip(*rows, strict=True)]
    lines = [
        "  ".join(
            (str.ljust if side == "l" else str.rjust)(cell[i] if i < len(cell) else "", width)
            for cell, width, side in zip(row, widths, display.align, strict=True)
        )
        for row in rows
        for i in range(max(map(len, row)))
    ]
    return "\n".join(f"  {line}".rstrip() for line in lines)


def ranges(parameters: Sequence[Mapping[str, Any]]) -> str:
    plain = [{**entry, "description": ""} for entry in parameters]
    return "The parameters, as understood:\n" + _table(displays.parameters(plain, quantiles=True))


def checks(results: Tables) -> str:
    return "\n\n".join([_table(displays.checks(results.checks)), *map(_wrapped, results.record["notes"])])


def _ranking(results: Tables, output: str) -> Display | None:
    """One output's main indices side by side."""
    prcc, sobol, local = (
        results._of(name, output).set_index("parameter") for name in ("prcc", "sobol", "elasticities")
    )
    prcc, sobol, local = prcc.dropna(subset="prcc"), sobol.dropna(subset="ST"), local.dropna(subset="numeric")
    local = local.assign(value=elasticity_column(local))
    columns: dict[str, dict[str, Rich]] = {}
    for r in by_size(prcc, "prcc").itertuples():
        cells = (*estimate(r.prcc, r.ci_low, r.ci_high), probability(r.p_holm))
        for head, cell in zip(("PRCC", "95 % interval", "Holm p"), cells, strict=True):
            columns.setdefault(head, {})[r.Index] = cell
    for r in by_size(sobol, "ST").itertuples():
        columns.setdefault("Sobol S1", {})[r.Index] = fixed(r.S1, 3)
        columns.setdefault("Sobol ST", {})[r.Index] = fixed(r.ST, 3)
    for r in by_size(local, "value").itertuples():
        columns.setdefault("Elasticity", {})[r.Index] = fixed(r.value, 4)
    for head, table, key in (
        ("eFAST ST", "efast", "ST"),
        ("Morris mu*", "morris", "mu_star"),
        ("PAWN", "pawn", "pawn"),
    ):
        for _, row in by_size(own, key).iterrows() if len(own := results._of(table, output)) else ():
            columns.setdefault(head, {})[row.parameter] = (
                given(row[key], 3) if table == "morris" else fixed(row[key], 3)
            )
    names = list(dict.fromkeys(name for column in columns.values() for name in column))
    rows: list[list[Rich]] = [
        [name, *(column.get(name, "") for column in columns.values())] for name in names[:_ROWS]
    ]
    rows += [[f"and {len(names) - _ROWS} more", *[""] * len(columns)]] * (len(names) > _ROWS)
    return Display("", ["Parameter", *columns], rows, "l" + "r" * len(columns)) if rows else None


def _counted(model: Mapping[str, Any]) -> str:
    terms = "; ".join(f"{term} into {name}" for name, term in model["new"].items())
    return _wrapped(f"Counted as new infection ({'inferred' if model['inferred'] else 'as given'}): {terms}")


def _about_r0(model: Mapping[str, Any]) -> list[str]:
    lines = list(map(_wrapped, threshold.meaning(model)))
    for sentence, line in threshold.alternatives(model):
        lines += (
            [_wrapped(f"{sentence} {threshold.TO_CHOOSE}"), f"  {tidy(line)}"]
            if line
            else [_wrapped(sentence)]
        )
    return lines


def summary(results: Tables) -> str:
    record, facts = results.record, results.record["facts"]
    parts = [tidy(record["title"])]
    if record["model"] and record["model"]["has_r0"]:
        parts[0] = "\n".join([parts[0], _counted(record["model"]), *_about_r0(record["model"])])
    if "rejected_share" in facts and record["study"].get("sampling", {}).get("constraints"):
        parts[0] += f"\nThe constraints rejected {100 * facts['rejected_share']:.3g} % of the rows drawn."
    found = list(paragraphs(results, Labels(record)))
    for output, paragraph in found[:_OUTPUTS]:
        parts += [_wrapped(paragraph), *([_table(table)] if (table := _ranking(results, output)) else [])]
    if len(found) > _OUTPUTS:
        parts.append(f"The tables and the report hold {len(found) - _OUTPUTS} more outputs.")
    if len(table := results.checks):
        counts = ", ".join(
            f"{count} {verdict.removesuffix('s' * (count > 1))}"
            for verdict, count in table.verdict.value_counts().items()
        )
        parts.append(f"Claims: {counts}; {(table.verdict != table.expected).sum() or 'none'} unexpected.")
    return "\n\n".join([*parts, *map(_wrapped, record["notes"])])


def description(results: Tables, r0: str, equilibria: pd.DataFrame) -> str:
    record, model = results.record, results.record["model"]
    parts = ["\n".join(map(tidy, filter(None, [record["title"], record["source"]])))]
    if model:
        lines = [f"  d{head}/dt = {body}" for head, body in model["equations"]]
        lines += [f"  {head} = {body}" for head, body in model["definitions"]]
        parts.append(
            "\n".join([f"The model, with {model['states']:,} state{'s' * (model['states'] > 1)}:", *lines])
        )
    if r0:
        lines = [_counted(model)]
        if found := model["next_generation"]:
            lines += [f"  {key} = [{'; '.join(', '.join(row) for row in found[key])}]" for key in "FV"]
            lines += [f"  R0 = {found['R0']}"] if found["R0"] else []
            lines += (
                [f"  with {', '.join(found['unsolved'])} at the disease-free state"]
                if found["unsolved"]
                else []
            )
        if not (found and found["R0"]):
            lines.append(
                f"  R0 is {'the periodic threshold' if model['periodic'] else 'the spectral radius of the next-generation matrix'}, computed numerically."
            )
        parts.append("\n".join([*lines, f"  R0 = {r0} at the baseline", *_about_r0(model)]))
    if len(equilibria):
        what = "Equilibria of the population's shares" if equilibria.attrs.get("shares") else "Equilibria"
        parts.append(f"{what} at the baseline:\n" + _table(displays.equilibria(equilibria)))
    parts += map(_wrapped, record["notes"])
    outputs = [f"  {tidy(entry['name'])} = {tidy(entry['expression'])}" for entry in record["outputs"]]
    parts += [ranges(record["parameters"])] if record["parameters"] else []
    return "\n\n".join([*parts, *(["\n".join(["Outputs:", *outputs])] if outputs else [])])
