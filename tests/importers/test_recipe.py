import importlib
import math
import sys
from pathlib import Path

import pytest

import sensitivity
from sensitivity import importers
from sensitivity.importers.registry import IMPORTERS
from tests.support import recipe


def test_the_recipe_adds_an_importer(command, tmp_path, monkeypatch):
    Path("lines.py").write_text(recipe("Add an importer"), encoding="utf-8")
    monkeypatch.setattr(importers, "__path__", [*importers.__path__, str(tmp_path)])
    monkeypatch.setitem(
        IMPORTERS, ".lines", importlib.import_module("sensitivity.importers.lines").import_lines
    )
    del sys.modules["sensitivity.importers.lines"]
    Path("decay.lines").write_text("x' = -k*x\nx(0) = 8\nk = 0.03")
    assert command("new", "decay.toml", "--from", "decay.lines")[0] == 0
    assert sensitivity.load("decay.toml").evaluate()["x_end"] == pytest.approx(8 * math.exp(-0.03 * 100))
