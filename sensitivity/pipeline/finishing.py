"""The end of an analysis: its findings become tables, and part of its record."""

from dataclasses import replace

from msgspec import structs

from ..diagnostics.diagnostic import Diagnostic
from ..diagnostics.findings import Findings
from ..results.record import Facts, RunRecord, SavedDiagnostic
from ..results.tables import Tables


def finished(record: RunRecord, facts: Facts, findings: Findings, *, has_study: bool = True) -> Tables:
    """`has_study` is false for runs made elsewhere, which get remedies that need no study file."""
    warnings = [warning if has_study else _without_study(warning) for warning in findings.warnings]
    record = structs.replace(
        record,
        facts=facts,
        warnings=[str(warning) for warning in warnings],
        diagnostics=[_saved(warning) for warning in warnings],
        failures=[str(failure) for failure in findings.failures],
        notes=[str(note) for note in findings.notes],
    )
    return Tables(findings.tables(record.output_names), record)


def _without_study(warning: Diagnostic) -> Diagnostic:
    return replace(warning, remedy=warning.remedy_without_study or warning.remedy)


def _saved(warning: Diagnostic) -> SavedDiagnostic:
    return SavedDiagnostic(
        warning.kind.value,
        warning.output,
        int(warning.count),
        warning.finding,
        warning.consequence,
        warning.remedy,
    )
