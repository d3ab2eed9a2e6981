"""Every function in the table of output functions can be used, and is in the manual."""

import re

import numpy as np
import pytest

from sensitivity import Study
from sensitivity.model.output_functions import OUTPUT_FUNCTIONS, Basis
from tests.support import ROOT, model

# Either strain persists alone, and the stronger one, A, has a backward bifurcation.
TABLES = model(
    {
        "S": "m - beta*S*A*(1 + 20*A) - 0.2*S*B - m*S",
        "A": "beta*S*A*(1 + 20*A) - 0.1*A",
        "B": "0.2*S*B - g*B",
    },
    "A B",
    m=0.02,
    beta=0.5,
    g=0.1,
) | {"initial": {"S": 0.99, "A": 0.01, "B": 0}, "time": {"end": 30}}
SPECIAL = {"first_time": "first_time(A > 0.1)", "Rt": "at(Rt(), 10)", "invasion": "invasion(A)"}


@pytest.mark.parametrize("name", OUTPUT_FUNCTIONS)
def test_an_output_function_has_a_value_and_is_documented(name):
    function, rows = OUTPUT_FUNCTIONS[name], {}
    if function.basis is Basis.VARIED_PARAMETER:
        arguments, rows = ["R0", "beta"][-function.arguments :], {"g": 0.4}  # so that B leaves R0 to A
    else:
        arguments = ["S", "10"][: function.arguments]
    text = SPECIAL.get(name, f"{name}({', '.join(arguments)})")
    found = Study(**TABLES, outputs={"y": text}).evaluate(rows)
    assert found["status"].tolist() == ["ok"] and np.isfinite(found["y"]).all()
    assert found["y"].ndim == (2 if function.basis is Basis.SERIES else 1)
    pages = [
        (ROOT / "docs" / page).read_text(encoding="utf-8") for page in ("study-file.md", "thresholds.md")
    ]
    assert re.search(f"`{name}[(`]", "".join(pages))
