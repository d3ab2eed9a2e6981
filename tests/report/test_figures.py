import itertools

import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.text import Text
from matplotlib.transforms import Bbox

import sensitivity
from sensitivity import plot
from tests.support import STUDIES, column, of_function, sir

matplotlib.use("agg")


@pytest.fixture(autouse=True)
def closed():
    yield
    pyplot.close("all")


def drawn_texts(figure, monkeypatch):
    texts, draw = [], Text.draw
    with monkeypatch.context() as patch:
        patch.setattr(
            Text,
            "draw",
            lambda text, renderer: (
                isinstance(renderer, RendererAgg) and texts.append(text),
                draw(text, renderer),
            ),
        )
        figure.canvas.draw()
    return [text for text in dict.fromkeys(texts) if text.get_visible() and text.get_text().strip()]


def assert_fit_for_print(axes, monkeypatch):
    figure = np.ravel(axes)[0].figure
    texts = drawn_texts(figure, monkeypatch)
    boxes = [(text.get_text(), text.get_window_extent().padded(-0.5)) for text in texts]
    assert figure.get_figwidth() in (3.4, 7.0)
    assert all(text.get_fontsize() * (0.7 if {"_", "^"} & set(text.get_text()) else 1) >= 7 for text in texts)
    assert not [words for words, box in boxes if Bbox.union([box, figure.bbox]).bounds != figure.bbox.bounds]
    assert not [
        (a, b) for (a, first), (b, second) in itertools.combinations(boxes, 2) if first.overlaps(second)
    ]
    pyplot.close(figure)


@pytest.mark.parametrize(
    ("count", "name"),
    [
        (3, "beta{}"),
        (60, "beta{}"),
        (3, "rate_of_transmission_within_households_in_the_second_wave_{}"),
        (60, "household_transmission_rate_in_district_{}"),
    ],
)
def test_nothing_overlaps_or_is_clipped(count, name, monkeypatch):
    weights = np.linspace(-1, 2, count)

    def model(**x):
        return {
            "R0": weights @ np.array(list(x.values())),
            "cumulative incidence by the end": sum(x.values()),
        }

    results = of_function(
        model, {name.format(i): (1, 2) for i in range(count)}, samples=300, sobol_samples=64
    ).run()
    for figure in (
        "prcc",
        "prcc_R0",
        "sobol_R0",
        "tornado_R0",
        "elasticities_R0",
        "spreads_R0",
        "convergence_R0",
        "scatter_R0",
    ):
        assert_fit_for_print(plot.figure(results, figure), monkeypatch)
    assert_fit_for_print(plot.prcc(results, "R0", vertical=True, dummy=True), monkeypatch)


def test_every_kind_of_figure_is_fit_for_print(monkeypatch):
    study = sir(
        outputs={"top": "peak(I)", "I_t": "series(I)"},
        parameters={
            "beta": {"value": 0.12, "group": "spread"},
            "gamma": {"value": 0.1, "group": "ends"},
            "N": {"value": 1000, "group": "ends"},
        },
        definitions={},
        sampling={"samples": 200, "sobol_samples": 128, "spread": 0.25},
        figures=[
            {
                "kind": "time_course",
                "of": ["S", "I"],
                "bands": True,
                "scenarios": {"_a $5": {}, "50 %": {"beta": 0.2}},
            },
            {"kind": "sweep", "of": "R0", "parameter": "beta", "range": [0.01, 1]},
            {"kind": "map", "x": "beta", "x_range": [0, 1], "y": "gamma", "y_range": [0.1, 1]},
            {"kind": "critical", "parameter": "beta", "against": "gamma", "range": [0.1, 1]},
        ],
    )
    results = study.run(methods=["prcc", "sobol2", "sobol_groups", "efast", "morris", "pawn"])
    assert len(plot.names(results)) == 23
    for name in plot.names(results):
        assert_fit_for_print(plot.figure(results, name), monkeypatch)
    critical = results.table("figure_critical_4")
    assert critical.value.tolist() == pytest.approx(critical.x.tolist())


def test_the_bifurcation_diagram_has_its_three_branches():
    results = sensitivity.load(STUDIES / "backward_bifurcation.toml").run(samples=20, methods=["tornado"])
    crossings = {}
    for line in plot.figure(results, "bifurcation").get_lines():
        x, y = map(np.asarray, line.get_data())
        if x[0] < 0.004 < x[-1] and np.isfinite(level := np.interp(0.004, x, y)):
            crossings[round(float(level), 2)] = line.get_linestyle() == "-"
    assert crossings == {0: True, 0.2: False, 8.6: True}


def test_bars_are_the_sorted_table_on_the_given_axes_and_settings_are_left_alone():
    results = of_function(lambda a, mu, c: a - 3 * mu + 0 * c, dict.fromkeys(("a", "mu", "c"), (0, 1))).run(
        methods=["prcc"]
    )
    ax, before = pyplot.subplots()[1], dict(matplotlib.rcParams)
    assert plot.prcc(results, "y", ax=ax, labels={"a": "cost in $"}) is ax
    assert [label.get_text() for label in ax.get_yticklabels()] == [r"$\mu $", r"cost in \$", "$c$"]
    assert [bar.get_width() for bar in ax.containers[0]] == column(results.prcc, "y", "prcc")[
        ["mu", "a", "c"]
    ].tolist()
    assert dict(matplotlib.rcParams) == before
    with pytest.raises(sensitivity.InputError, match="no sobol"):
        plot.sobol(results, "y")


def test_a_label_keeps_its_room_when_the_layout_changes_the_ticks(monkeypatch):
    """The tallest bar is 12 %. Steps of 5 leave the axes tall enough for steps of 2.5, whose labels are wider."""
    study = of_function(lambda a: a, {"a": [0, 1]}, samples=100)
    results = study.run(methods=["prcc"])
    histogram = results.tables["histogram"]
    histogram["count"] = np.linspace(1, 12, len(histogram))
    ax = plot.distribution(results, "y", labels={"y": "$I^*$"})
    ax.figure.set_dpi(300)
    assert_fit_for_print(ax, monkeypatch)
