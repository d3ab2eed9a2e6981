from sensitivity.diagnostics.diagnostic import Diagnostic, Kind, Level, note
from sensitivity.diagnostics.findings import Findings


def test_a_failure_is_a_warning_that_is_listed_under_failures_too():
    findings = Findings()
    findings.tell(Diagnostic(Kind.CLAIM, "It differs", "the check fails", "Check it.", level=Level.FAILURE))
    findings.tell(Diagnostic(Kind.TIES, "It is tied", "ranks mislead", "Vary more."))
    findings.tell(note("All else is well."))
    assert list(map(str, findings.failures)) == ["It differs, so the check fails. Check it."]
    assert findings.warnings[0] is findings.failures[0]
    assert list(map(str, findings.warnings[1:])) == ["It is tied, so ranks mislead. Vary more."]
    assert list(map(str, findings.notes)) == ["All else is well."]
