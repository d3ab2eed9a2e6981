"""The methods paragraph says what ran."""

import numpy as np
import pandas as pd
import pytest

from sensitivity import Results, analyze
from sensitivity.methods.choice import presentations
from sensitivity.report import methods_paragraph as methods
from sensitivity.report.labels import Labels
from sensitivity.report.rich import as_plain
from tests.support import sir


def text(results):
    return as_plain(methods.paragraph(results._typed, Labels(results._typed.record), presentations()))


def paragraph(outputs, method="tornado", **changes):
    return text(sir(outputs=outputs, **changes).run(methods=[method], samples=20))


def test_an_r0_of_the_users_own_is_given_by_its_formula():
    own = paragraph({"R0": "beta/gamma"})
    assert "R0 is defined as beta/gamma" in own and "spectral" not in own
    both = paragraph({"R0": "beta/gamma", "derived": "R0()"})
    assert "defined as" in both and "derived from the equations is the spectral radius" in both
    assert "R0 is the spectral radius" in paragraph({"R0": "R0"})


def test_spelling_changes_nothing_even_in_an_older_folder():
    results = sir(outputs={"top": "peak (I)"}).run(methods=["tornado"], samples=20)
    older = {
        key: fact for key, fact in results.record["facts"].items() if key not in ("quantities", "source")
    }
    assert text(results) == text(Results(results.tables, {**results.record, "facts": older}))
    assert text(results) == paragraph({"top": "peak(I)"})
    assert "integrated to a relative" in text(results) and "spectral" not in text(results)


def test_a_trajectory_that_only_a_constraint_needs_is_told_of():
    sampling = {"spread": 0.1, "constraints": ["peak(I) > 1"]}
    assert "integrated" in paragraph({"R0": "R0"}, sampling=sampling)


def test_averaged_replicates_are_not_called_runs():
    rng = np.random.default_rng(0)
    runs = pd.DataFrame(rng.random((20, 2)).repeat(3, axis=0), columns=["a", "b"])
    results = analyze(runs.assign(y=runs.a + rng.random(60)), inputs=["a", "b"], outputs="y")
    assert "20 sets of 2 parameters, each by the mean of its 3 runs" in text(results)


@pytest.mark.parametrize(
    ("outputs", "method", "said", "unsaid"),
    [
        ({"x": "series(I)"}, "prcc", "t tests", "Holm"),
        ({"x": "peak(I)"}, "elasticities", "forward sensitivity equations", "exact"),
        (
            {"R0": "R0", "x": "critical(beta)"},
            "elasticities",
            "Those of x are finite differences alone",
            "equations;",
        ),
    ],
)
def test_indices_are_described_as_they_were_computed(outputs, method, said, unsaid):
    found = paragraph(outputs, method)
    assert said in found and unsaid not in found
