import sys
from pathlib import Path

import pandas as pd
import pytest

import sensitivity
from sensitivity import InputError, methods
from sensitivity.methods import choice
from tests.support import ROOT, of_function, recipe, sir


@pytest.fixture
def with_spearman(tmp_path, monkeypatch):
    (tmp_path / "more").mkdir()
    (tmp_path / "more" / "spearman.py").write_text(recipe("Add a method"), encoding="utf-8")
    monkeypatch.setattr(methods, "__path__", [*methods.__path__, str(tmp_path / "more")])
    monkeypatch.setattr(choice, "NAMES", (*choice.NAMES, "spearman"))
    choice.every_method.cache_clear()
    yield
    choice.every_method.cache_clear()
    del sys.modules["sensitivity.methods.spearman"]


def test_the_recipe_adds_a_method_to_run_and_to_analyze(with_spearman, command, small):
    assert command("run", small, "--methods", "spearman", "--out", "ours", "--jobs", 1)[0] == 0
    assert command("analyze", "ours/samples.csv", "--methods", "spearman", "--no-figures")[0] == 0
    expected = pd.read_csv("ours/samples.csv")[["beta", "gamma", "R0"]].corr("spearman").R0[:2]
    for folder in ("ours", "results/samples"):
        found = sensitivity.load_results(folder).table("spearman").query("output == 'R0'")
        assert found.rho.to_list() == pytest.approx(expected.to_list())
        assert r"rank correlations~\cite{spearman1904}" in Path(folder, "tables/methods.tex").read_text()
        assert "Spearman, C. (1904)" in Path(folder, "report.html").read_text(encoding="utf-8")
        assert Path(folder, "tables/spearman_R0.tex").exists()
    assert Path("ours/figures/spearman_R0.pdf").exists()


def test_each_file_of_a_method_is_listed_under_its_own_name():
    folder = ROOT / "sensitivity" / "methods"
    declaring = [path for path in folder.rglob("*.py") if "\nMETHOD = " in path.read_text(encoding="utf-8")]
    assert {path.relative_to(folder).parts[0].removesuffix(".py") for path in declaring} == set(methods.NAMES)
    assert tuple(method.name for method in choice.every_method()) == methods.NAMES


def test_every_method_and_its_tables_are_in_the_manual():
    pages = {
        page: (ROOT / "docs" / f"{page}.md").read_text(encoding="utf-8") for page in ("methods", "results")
    }
    for method in choice.every_method():
        assert f"`{method.name}`" in pages["methods"]
        assert not [kind.name for kind in method.shown.tables if f"`{kind.name}" not in pages["results"]]


def test_every_table_that_the_methods_write_is_declared():
    parameters = {name: {"range": (0, 1), "group": group} for name, group in zip("abc", "ggh", strict=True)}
    study = of_function(lambda a, b, c: a + b * c, parameters, samples=100, sobol_samples=64)
    written, undone = study.run(methods=methods.NAMES), study.run(methods=["tornado"])
    assert {
        "prcc",
        "src",
        "sobol",
        "sobol2",
        "sobol_groups",
        "efast",
        "morris",
        "pawn",
    } <= written.tables.keys()
    assert all(undone.table(name).empty for name in written.tables.keys() - undone.tables.keys())


def test_an_unknown_method_is_refused_where_it_was_typed():
    with pytest.raises(InputError, match=r'sampling\.methods has "prc".*\nDid you mean "prcc"'):
        sir(sampling={"methods": ["prc"]})
    with pytest.raises(InputError, match='--methods has "sobl"'):
        sir().run(methods=["sobl"])
    with pytest.raises(InputError, match="Choose from prcc, src, sobol and pawn"):
        sensitivity.analyze(pd.DataFrame(), methods=["morris"])
