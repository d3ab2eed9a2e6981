"""Every function in the table of output functions can be used, and is in the manual."""

import numpy as np
import pytest

from sensitivity.model.output_functions import OUTPUT_FUNCTIONS, Basis
from tests.support import ROOT, sir


@pytest.mark.parametrize("name", OUTPUT_FUNCTIONS)
def test_an_output_function_has_a_value_and_is_documented(name):
    function = OUTPUT_FUNCTIONS[name]
    if function.basis is Basis.VARIED_PARAMETER:
        arguments = ["R0", "beta"][-function.arguments :]
    else:
        arguments = ["S", "10"][: function.arguments]
    found = sir(outputs={"y": f"{name}({', '.join(arguments)})"}).evaluate({})
    assert found["status"].tolist() == ["ok"] and np.isfinite(found["y"]).all()
    assert found["y"].ndim == (2 if function.basis is Basis.SERIES else 1)
    assert f"`{name}{'(' if arguments else '`'}" in (ROOT / "docs" / "study-file.md").read_text(
        encoding="utf-8"
    )
