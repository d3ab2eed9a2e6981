import math
import sys
from pathlib import Path

import pytest

import sensitivity
from sensitivity import importers
from sensitivity.importers import registry
from sensitivity.importers.registry import Language
from tests.support import recipe


def test_the_recipe_adds_an_importer(command, tmp_path, monkeypatch):
    Path("lines.py").write_text(recipe("Add an importer"), encoding="utf-8")
    monkeypatch.setattr(importers, "__path__", [*importers.__path__, str(tmp_path)])
    monkeypatch.setattr(
        registry, "LANGUAGES", [*registry.LANGUAGES, Language("lines", "lines", "lines", (".lines",))]
    )
    Path("decay.lines").write_text("x' = -k*x\nx(0) = 8\nk = 0.03")
    status = command("new", "decay.toml", "--from", "decay.lines")[0]
    del sys.modules["sensitivity.importers.lines"]
    assert status == 0
    assert sensitivity.load("decay.toml").evaluate()["x_end"] == pytest.approx(8 * math.exp(-0.03 * 100))
