"""What the report opens with, and how its sentences name things."""

import re

import numpy as np
import pandas as pd
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from msgspec.structs import replace

from sensitivity import analyze, load_results
from sensitivity.errors import listed
from sensitivity.methods.choice import presentations
from sensitivity.report import displays, equilibria, html, latex, methods_paragraph, summary
from sensitivity.report.figures.bands import Band, draw_bands
from sensitivity.report.figures.canvas import line_style
from sensitivity.report.figures.picture import Picture
from sensitivity.report.labels import Labels
from sensitivity.report.presentation import DIAGRAM, Place
from sensitivity.report.rich import as_latex, as_plain, cited
from sensitivity.results.tables import Tables
from tests.support import ROOT, of_function, sir


def headlines(results):
    typed = results._typed
    return {own.output: own for own in summary.headlines(typed, Labels(typed.record), presentations())}


def drivers(headline):
    return [f"{as_plain(driver.name)} {driver.effect}".strip() for driver in headline.drivers]


@pytest.fixture(scope="module")
def outbreak():
    study = sir(
        parameters={"beta": {"value": 0.3, "description": "transmission rate"}, "gamma": 0.1},
        outputs={"R0": "R0", "I_t": "series(I)", "one": "beta/beta", "never": "log(-beta)"},
        time={"end": 100},
        scenarios={"masks": {"beta": 0.15}},
        claims=[
            {"of": "elasticity(R0, gamma)", "formula": "-one"},
            {"of": "critical(beta)", "published": "1.20e-5", "set": {"gamma": 1.2e-5}},
        ],
    )
    return study.run(methods=["prcc"], samples=100)


@pytest.mark.parametrize(
    "method", ["prcc", "src", "sobol", "efast", "morris", "pawn", "elasticities", "tornado"]
)
def test_every_method_finds_the_drivers_of_a_linear_function(method):
    ranges = {name: {"value": 1.5, "range": (1, 2)} for name in ("idle", "c", "b", "a")}
    study = of_function(lambda a, b, c, idle: 5 * a - 3 * b + 2 * c, ranges, samples=1000, sobol_samples=128)
    (found,) = headlines(study.run(methods=[method])).values()
    if method in ("sobol", "efast", "pawn"):
        assert drivers(found) == ["a", "b", "c"] and "no direction" in as_plain(found.caveat)
    else:
        assert drivers(found) == ["a raises it", "b lowers it", "c raises it"]
    assert as_plain(found.value.number) == "6"


def test_an_elasticitys_direction_allows_for_negative_outputs_and_parameters():
    study = of_function(
        lambda a, b: 2 * a - b, {"a": {"value": -2, "range": (-3, -1)}, "b": {"value": 1, "range": (0, 2)}}
    )
    (found,) = headlines(study.run(methods=["elasticities"], samples=20)).values()
    assert drivers(found) == ["a raises it", "b lowers it"]


def test_where_prcc_is_blind_another_index_ranks_the_drivers():
    ranges = dict.fromkeys("ab", (-1, 1))
    study = of_function(lambda a, b: 4 * a**2 + b, ranges, samples=400, sobol_samples=256)
    (found,) = headlines(study.run(methods=["prcc", "sobol"])).values()
    assert drivers(found) == ["a moves it both ways", "b raises it on the whole"] and "Sobol" in found.index
    (alone,) = headlines(study.run(methods=["prcc"])).values()
    assert alone.is_in_doubt and "not monotone in a" in as_plain(alone.caveat)


def test_noise_has_no_drivers_and_no_sentence_ends_on_a_count_of_more():
    rng = np.random.default_rng(0)
    runs = pd.DataFrame(rng.random((300, 16))).add_prefix("x")
    outputs = {"noise": rng.random(300), "all": runs.sum(axis=1) + 0.1 * rng.random(300)}
    results = analyze(runs.assign(**outputs), inputs=list(runs), outputs=list(outputs))
    noise = headlines(results)["noise"]
    assert not noise.drivers and "no parameter's effect can be told from chance" in as_plain(noise.caveat)
    assert as_plain(noise.value.where) == "(the median)"
    page = html.page(results._typed, presentations(), [])
    assert "rises most with" in page and not re.search(r"\d more\b", page)


def test_a_long_list_names_its_ends_and_its_length():
    assert listed("abcde", 3) == "a, b, c, d and e"
    assert listed("abcdefg", 3) == "a, b, ..., g (7 in all)"


def test_each_kind_of_output_has_an_honest_headline(outbreak):
    found = headlines(outbreak)
    assert sorted(drivers(found["R0"])) == ["gamma lowers it", "transmission rate (beta) raises it"]
    low, high = map(float, as_plain(found["R0"].value.interval).split(" to "))
    assert (low, high) == pytest.approx(np.quantile(outbreak.samples.R0, [0.025, 0.975]), abs=0.06)
    assert "1.5 in “masks”" in as_plain(found["R0"].scenarios)
    # Faster spread brings the peak forward, and leaves fewer infected afterwards.
    assert "transmission rate (beta) raises it, then lowers it" in drivers(found["I_t"])
    assert found["one"].value.is_constant and not found["one"].drivers
    assert not found["never"].value.number and "failed in every sample" in found["never"].value.remark
    assert all("never" in outbreak.warnings[place] for place in found["never"].warnings)
    assert "R0 rises with transmission rate (beta, 0.9" in " ".join(repr(outbreak).split())


def test_claims_are_mathematics_with_their_printed_digits(outbreak):
    source = latex.files(outbreak._typed, presentations(), [])["checks.tex"]
    assert r"\(\Upsilon_{\gamma }^{R_{0}}\) & \(-\mathit{one}\)" in source
    assert (
        r"\(\beta ^{\mathrm{c}}\) with \(\gamma \) = \(1.2\times 10^{-5}\) & \(1.20\times 10^{-5}\)" in source
    )


def test_the_page_has_the_charts_first_then_the_diagram_and_folds_the_diagnostics(outbreak):
    def picture(stem, *where):
        return Picture(stem, "", (3.4, 2), b"", True, [], *where)

    pictures = [
        picture("convergence_R0", Place.ROBUSTNESS, "convergence", "R0"),
        picture("flow", Place.MAIN, DIAGRAM),
        picture("scenarios"),
        picture("prcc_R0", Place.MAIN, "prcc", "R0"),
    ]
    page = html.page(outbreak._typed, presentations(), pictures)
    marks = ['alt="prcc_R0"', 'id="warnings"', 'alt="flow"', 'id="derivation"', 'id="equilibria"']
    marks += ['alt="scenarios"', 'id="diagnostics"', 'alt="convergence_R0"']
    assert sorted(marks, key=page.index) == marks and page.count("<img") == len(pictures)
    assert re.search(r'id="diagnostics">[^<]*</h2>\s*<details>', page)
    files = latex.files(outbreak._typed, presentations(), pictures)
    inputs = re.findall(r"\\input\{(.*)\}", files["main.tex"])
    assert inputs[:4] == ["summary", "warnings", "diagram", "equations"]
    assert {f"{stem}.tex" for stem in inputs} == set(files) - {"main.tex", "references.bib"}
    assert re.findall(r"fig:(\w+)", files["figures.tex"]) == ["scenarios", "prcc_R0", "convergence_R0"]


def test_an_outputs_changes_go_wherever_its_expression_does(outbreak):
    typed = outbreak._typed
    changed = replace(typed.record.outputs[0], name="R0_fast", changes={"beta": "0.9"})
    results = Tables(typed.tables, replace(typed.record, outputs=[changed]))
    labels = Labels(results.record)
    assert as_plain(summary.definition(changed, labels)) == "R0 with beta = 0.9"
    assert "R0 with beta = 0.9" in as_plain(methods_paragraph.paragraph(results, labels, []))


@pytest.mark.parametrize(
    ("quantity", "words", "reference"),
    [
        ("invasion", "equilibrium of the rest", "vandendriessche2002"),
        ("Rt", "current state", "vandendriessche2002"),
        ("first_time", "located by the solver", "mckay1979"),
        ("bifurcation_b", "null vector", "castillochavez2004"),
        ("R0_fold", "turning point", "castillochavez2004"),
    ],
)
def test_the_methods_paragraph_explains_each_threshold_that_ran(outbreak, quantity, words, reference):
    record = outbreak._typed.record

    def paragraph(*quantities):
        own = replace(record, facts=replace(record.facts, quantities=list(quantities)))
        return methods_paragraph.paragraph(Tables({}, own), Labels(own), [])

    assert words in as_plain(paragraph(quantity)) and words not in as_plain(paragraph("R0"))
    assert reference in [own.key for own in cited(paragraph(quantity))]


def test_equilibria_come_with_their_stability_and_each_large_group_with_its_ends(outbreak):
    index = pd.MultiIndex.from_tuples([("disease-free", True), ("endemic", False), ("endemic", True)])
    names = ["W", *(f"{state}[{k}]" for state in "SI" for k in range(20))]
    table = pd.DataFrame(1.0, index=index, columns=names)
    words = as_plain(equilibria.stability(table))
    assert "two endemic equilibria found, one is" in words and "depends on the initial state" in words
    rows = displays.equilibria(table, Labels(outbreak._typed.record)).rows
    assert [as_plain(row[0]) for row in rows[:9]] == "W S[0] S[1] S[2] … S[17] S[18] S[19] I[0]".split()  # noqa: SIM905
    assert as_latex(rows[1][0]) == r"\(S_{0}\)"


def test_a_folder_of_the_first_release_gets_the_same_opening():
    found = headlines(load_results(ROOT / "tests" / "results" / "format_1"))
    assert as_plain(found["R0"].value.number) == "2.5"
    assert sorted(drivers(found["R0"])) == ["beta raises it", "gamma lowers it"]


def test_overlapping_bands_both_show_without_transparency():
    figure = Figure(figsize=(1, 1))
    ax = figure.add_axes((0, 0, 1, 1), xlim=(0, 1), ylim=(0, 4))
    draw_bands(ax, [Band([0, 1], [0, 0], [2, 2], line_style(0)), Band([0, 1], [1, 1], [3, 3], line_style(1))])
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    neither, second, both, first = np.asarray(canvas.buffer_rgba())[[12, 37, 62, 87], 50, :3] / 255
    assert (neither == 1).all() and (first != second).any()
    assert both == pytest.approx(first * second, abs=0.01)
    assert all(artist.get_alpha() is None for artist in ax.get_children())
