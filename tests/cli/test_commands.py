from pathlib import Path

import pandas as pd
import pytest
from PIL import Image

from sensitivity.evaluate import elasticity
from sensitivity.results.tables import COLUMNS
from tests.support import SMALL, csv_bytes


def test_the_starter_runs_as_it_is_and_can_be_redrawn(command):
    assert command("new", "s.toml")[0] == 0
    assert command("new", "s.toml")[0] == 2
    status, output, errors = command("run", "s.toml")
    out = Path("results/s")
    assert (status, "Warning" in errors) == (0, False)
    assert (
        "Counted as new infection" in output
        and "largest PRCC is that of transmission rate (beta)" in " ".join(output.split())
    )
    for name in ("uncertainty", "prcc", "sobol", "elasticities", "tornado", "checks"):
        assert list(pd.read_csv(out / f"{name}.csv"))[: len(COLUMNS[name])] == COLUMNS[name]
    for kind in ("prcc", "tornado", "sobol", "elasticities", "distribution"):
        assert all((out / "figures" / f"{kind}_R0.{suffix}").exists() for suffix in ("pdf", "png", "svg"))
    assert b"/Type3" not in (pdf := (out / "figures/prcc_R0.pdf").read_bytes()) and b"/FontFile2" in pdf
    with Image.open(out / "figures/prcc_R0.png") as image:
        assert (image.width, round(image.info["dpi"][0])) == (1020, 300)

    (out / "samples.csv").unlink()
    tables = csv_bytes(out)
    assert (
        command(
            "plot", out, "--formats", "tiff,eps", "--width", 5, "--dpi", 100, "--label", "beta=contact rate"
        )[0]
        == 0
    )
    assert {path.suffix for path in (out / "figures").iterdir()} == {".tiff", ".eps"}
    with Image.open(out / "figures/prcc_R0.tiff") as image:
        assert image.width == 500
    assert (
        "contact rate" in (out / "tables/prcc_R0.tex").read_text(encoding="utf-8")
        and csv_bytes(out) == tables
    )


def test_describe(command, small):
    status, output, _ = command("describe", small)
    assert status == 0 and all(
        words in output for words in ("R0 = 2.5 at", "endemic, stable", "0.375 to 0.625")
    )
    assert r"\frac{dI}{dt} &= \beta" in command("describe", small, "--latex")[1]


@pytest.mark.parametrize(
    ("published", "expect", "status"),
    [(2.5, "agrees", 0), (2.6, "agrees", 1), (2.6, "differs", 0), (2.5, "differs", 1)],
)
def test_check_and_run_exit_1_on_a_surprise(command, small, published, expect, status):
    small.write_text(f'{SMALL}[[claims]]\nof = "R0"\npublished = {published}\nexpect = "{expect}"\n')
    assert (
        command("check", small, "--out", "checked")[0]
        == command("run", small, "--out", "ran", "--no-figures")[0]
        == status
    )
    assert command("check", small, "--out", "ran")[0] == status and Path("ran/prcc.csv").exists()
    assert Path("checked/checks.csv").read_bytes() == Path("ran/checks.csv").read_bytes()


def test_elasticities_that_disagree_exit_1(command, small, monkeypatch):
    exact = elasticity.exact_elasticities
    monkeypatch.setattr(
        elasticity,
        "exact_elasticities",
        lambda *given: {name: 1.001 * e for name, e in exact(*given).items()},
    )
    status, _, errors = command("run", small, "--no-figures")
    assert status == 1 and "disagree" in errors


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["run", "smal.toml"], 'Did you mean "small.toml"?'),
        (["run", "small.toml", "--set", "bta=1"], 'Did you mean "beta"?'),
        (["run", "small.toml", "--set", "beta=x"], "not a number"),
        (["run", "small.toml", "--methods", "sobel"], 'Did you mean "sobol"?'),
        (["run", "small.toml", "--jobs", "0"], "1 or more"),
        (["run", "small.toml", "--seed", "-1"], "seed"),
        (["run", "small.toml", "--out", "small.toml"], "is a file"),
        (["check", "small.toml"], "no claims"),
        (["plot", "nowhere"], "not a results folder"),
        (["analyze", "small.toml"], "small.toml"),
    ],
)
def test_bad_input_is_one_message_and_writes_nothing(command, small, arguments, words):
    status, output, errors = command(*arguments)
    assert (status, output) == (2, "") and words in errors
    assert list(small.parent.iterdir()) == [small]
