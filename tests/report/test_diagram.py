"""The flow diagram: what it shows, and that nothing in it touches, as measured on the rendered artists."""

import itertools
import re
import shutil
import subprocess

import joblib
import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.transforms import Bbox
from msgspec.structs import replace

from sensitivity import InputError, plot
from sensitivity.api.results import results_of
from sensitivity.model import printing
from sensitivity.report.diagram import figure as diagram
from sensitivity.report.diagram.scheme import scheme_of
from sensitivity.report.figures.canvas import STYLE, Canvas
from sensitivity.report.figures.label_cache import labels_cached
from sensitivity.report.figures.look import restyled
from sensitivity.results.record import Chart, DeclaredFigure
from sensitivity.results.tables import Tables
from tests.flow_models import MODELS, saved_flows, typed
from tests.random_models.generator import random_model
from tests.support import STUDIES, of_function, tables_of

matplotlib.use("agg")


def drawn(tables, **look):
    """The canvas, once the diagram has been rendered on it."""
    results = saved_flows(tables)
    canvas = Canvas(results, restyled(results.record, **look))
    with matplotlib.style.context(["default", STYLE]), labels_cached():
        diagram.draw(canvas)
        canvas.drawn[0].figure.set_dpi(300)
        FigureCanvasAgg(canvas.drawn[0].figure)
        canvas.drawn[0].figure.draw_without_rendering()
        canvas.faults = faults(canvas.drawn[0])
    return canvas


def saved(results, folder, **look):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(joblib, "cpu_count", lambda: 1)  # one figure is not worth a worker
        return results.save(folder, **look)


def faults(ax):
    """Every pair of artists that touch and should not, and everything that is cut off."""
    texts = {text.get_gid(): text.get_window_extent() for text in ax.texts}
    paths = {patch.get_gid(): patch.get_transform().transform_path(patch.get_path()) for patch in ax.patches}
    boxes = {gid: paths.pop(gid).get_extents() for gid in list(paths) if gid.startswith("box")}
    labels = {gid: box for gid, box in texts.items() if not gid.startswith("name")}
    found = [
        (a, b)
        for (a, first), (b, second) in itertools.combinations((labels | boxes).items(), 2)
        if first.overlaps(second)
    ]
    inner = {
        gid: box.padded(-0.6 * ax.figure.dpi / 72) for gid, box in boxes.items()
    }  # arrows end on the edge
    for gid, path in paths.items():
        outline = matplotlib.path.Path(np.concatenate(path.to_polygons(closed_only=False)))
        found += [
            (gid, other)
            for other, box in (labels | inner).items()
            if outline.intersects_bbox(box, filled=False)
        ]
    holders = {gid: boxes[gid.replace("name", "box")] for gid in texts.keys() - labels.keys()}
    everything = (
        texts
        | boxes
        | {gid: Bbox([path.vertices.min(0), path.vertices.max(0)]) for gid, path in paths.items()}
    )
    for gid, box in everything.items():
        if not all(holders.get(gid, ax.figure.bbox).contains(*corner) for corner in box.get_points()):
            found.append((gid, "its frame"))
    return found


def arrows_of(tables):
    return {(arrow.source, arrow.target): arrow for arrow in scheme_of(saved_flows(tables)).arrows}


def label_of(arrow):
    return " + ".join(printing.text(term.rate) for term in arrow.terms)


def positions(canvas):
    ax = canvas.drawn[0]
    return {text.get_text(): text.get_position() for text in ax.texts if text.get_gid().startswith("name")}


def joined_boxes(ax, names):
    """For each solid arrow, the boxes on whose edges its tail and its point lie."""
    patches = {patch.get_gid(): patch for patch in ax.patches}
    boxes = {name: patches[f"box_{number}"].get_bbox().padded(0.1) for number, name in enumerate(names, 1)}
    for gid, shaft in patches.items():
        kind, _, number = gid.partition("_")
        if kind in ("flow", "infection"):
            ends = shaft.get_path().vertices[0], patches[f"end_{number}"].get_xy()[0]
            yield tuple(next((name for name, box in boxes.items() if box.contains(*end)), "") for end in ends)


def assert_fit_for_print(tables):
    canvas = drawn(tables)
    ax, scheme = canvas.drawn[0], scheme_of(canvas.results)
    solid = [(arrow.source, arrow.target) for arrow in scheme.arrows if not arrow.is_shedding]
    assert sorted(joined_boxes(ax, [box.name for box in scheme.boxes])) == sorted(solid)
    assert not canvas.faults and not canvas.problems
    assert ax.figure.get_figwidth() in (3.4, 7.0) and min(text.get_fontsize() for text in ax.texts) >= 7
    kinds = [artist.get_gid().partition("_")[0] for artist in [*ax.texts, *ax.patches]]
    assert kinds.count("box") == len(tables["equations"]) and kinds.count("rate") == len(scheme.arrows)
    assert kinds.count("influence") + kinds.count("branch") == sum(len(a.drivers) for a in scheme.arrows)


@pytest.mark.parametrize("name", [*MODELS, *sorted(path.stem for path in STUDIES.glob("*.toml"))])
def test_no_label_touches_anything_and_no_arrow_passes_through_a_box(name):
    assert_fit_for_print(MODELS.get(name) or tables_of(name))


@pytest.mark.parametrize("seed", range(1, 4))
def test_nothing_touches_in_a_random_model(seed):
    assert_fit_for_print(random_model(seed).tables())


def test_the_measurement_notices_a_label_on_an_arrow_and_a_box_in_its_way():
    ax = drawn(MODELS["vector and host"]).drawn[0]
    artists = {artist.get_gid(): artist for artist in [*ax.texts, *ax.patches]}
    x, y = artists["infection_1"].get_path().vertices.mean(axis=0)
    artists["rate_1"].set_position((x, y))
    artists["box_4"].set_bounds(x - 5, y - 5, 10, 10)
    assert {("infection_1", "rate_1"), ("infection_1", "box_4"), ("rate_1", "box_4")} <= set(faults(ax))


def test_infection_runs_from_left_to_right_with_a_row_for_each_population():
    at = positions(drawn(tables_of("malaria")))
    hosts, vectors = (
        [at[f"${state}_{{{kind}}}$"] for state in states] for kind, states in [("h", "SEIR"), ("v", "SEI")]
    )
    for row in (hosts, vectors):
        assert row == sorted(row) and len({y for _, y in row}) == 1
    assert hosts[0][1] > vectors[0][1]


def test_an_arrow_from_a_box_has_the_rate_per_head():
    arrows = arrows_of(
        typed(
            "S = b - incidence; I = incidence - (mu + delta)*I - min(r*I, cap); R = min(r*I, cap) - c*R^2",
            "I",
            "incidence = beta*S*I/(1 + a*I)",
        )
    )
    assert {ends: label_of(arrow) for ends, arrow in arrows.items()} == {
        ("", "S"): "b",
        ("S", "I"): "beta*I/(1 + a*I)",
        ("I", "R"): "min(r*I, cap)/I",
        ("I", ""): "mu + delta",
        ("R", ""): "c*R",
    }


def test_dashed_lines_lead_from_those_who_infect_and_not_from_those_who_only_dilute():
    arrows = arrows_of(tables_of("malaria"))
    assert {ends: arrow.drivers for ends, arrow in arrows.items() if arrow.drivers} == {
        ("Sh", "Eh"): ("Iv",),
        ("Sv", "Ev"): ("Ih", "Rh"),
    }
    assert not any(arrow.is_shedding for arrow in arrows.values())


def test_shedding_comes_from_each_who_sheds_and_growth_from_outside():
    arrows = arrows_of(MODELS["cholera"])
    assert {
        source: (label_of(a), a.is_shedding) for (source, target), a in arrows.items() if target == "B"
    } == {
        "I": ("xi", True),
        "A": ("xi*eta", True),
        "": ("r*B*(1 - B/K)", False),
    }
    assert arrows["S", "I"].drivers == arrows["S", "A"].drivers == ("B",)


def test_a_grouped_model_is_drawn_once_with_its_index():
    tikz = drawn(MODELS["ages"]).tikz
    assert re.findall(r"\\node\[(\w+)\] \(\w\) .* \{\$(.*)\$\};", tikz) == [
        ("state", "S_{a}"),
        ("infected", "I_{a}"),
        ("state", "R_{a}"),
    ]
    assert tikz.count(r"\alpha_{a}\ (a\to a+1)") == 3 and r"\Lambda \ [a=1]" in tikz


def test_members_with_any_names_are_shown_as_text():
    study = typed(
        "S[a] = sum(M[j, a]*S[j], j) - sum(M[a, j], j)*S[a] - m*S[a]",
        lists={"M[a, j]": [[0, 0.2], [0, 0]]},
        groups={"a": {"values": ["0-4", r"5+ \x{$}"]}},
    )
    assert re.search(r"\(\\text\{0-4\}\\to \\text\{5\+ +x\}\)", drawn(study).tikz)


def test_what_is_not_in_proportion_to_a_sum_has_no_rate_for_each_member():
    groups = {"a": {"values": [1, 2]}}
    linear, squared = (
        arrows_of(typed(f"I[a] = -g*I[a]; W = {shed} - d*W", groups=groups))
        for shed in ("k*sum(a*I[a])", "k*sum(I[a])^2")
    )
    assert label_of(linear["I", "W"]) == "k*a" and label_of(squared["", "W"]) == "k*sum(I[a])^2"


def test_a_long_rate_goes_to_the_key_under_a_letter_that_the_model_does_not_use():
    study = typed(
        "S = -S*(r1*I + r2*I^2 + r3*I^3 + r4*I^4); I = S*(r1*I + r2*I^2 + r3*I^3 + r4*I^4) - g*I", "I"
    )
    texts = {text.get_gid(): text.get_text() for text in drawn(study).drawn[0].texts}
    assert texts["rate_1"] == "$q_{1}$" and re.match(
        r"\$q_\{1\} = r_\{1\} I \+ .* I\^\{4\}\$", texts["key_1"]
    )


@pytest.mark.parametrize("look", [{"width": "single"}, {"width": 2, "height": 6}])
def test_a_narrow_figure_folds_its_rows_and_says_when_its_lettering_is_too_small(look):
    chain = ["X0 = -k*X0", *(f"X{i} = k*(X{i - 1} - X{i})" for i in range(1, 9))]
    canvas = drawn(typed(";".join(chain)), **look)
    assert not canvas.faults and len({y for _, y in positions(canvas).values()}) > 1
    assert bool(canvas.problems) == (round(canvas.drawn[0].texts[0].get_fontsize()) < 7)


def test_on_a_user_s_own_axes_the_lettering_follows_their_size():
    figure, (_, ax) = pyplot.subplots(1, 2, figsize=(7, 3))
    assert plot.flow(results_of(saved_flows(MODELS["vector and host"])), ax=ax, labels={"Sh": "people"}) is ax
    figure.set_size_inches(4, 2)
    figure.set_dpi(300)
    figure.canvas.draw()
    assert not faults(ax) and ax.texts[0].get_text() == "people"
    pyplot.close(figure)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    results = results_of(saved_flows(MODELS["long names"]))
    labels = {"Anfällige": r"50% & $5 \input{x}", "death_rate": r"\mu_0"}
    return saved(results, tmp_path_factory.mktemp("flow") / "out", labels=labels, dpi=100)


def test_the_diagram_is_saved_in_every_format_and_with_its_labels(folder):
    assert {path.name for path in (folder / "figures").iterdir()} == {
        f"flow.{end}" for end in ("pdf", "png", "svg", "tex")
    }
    tikz = (folder / "figures/flow.tex").read_text(encoding="utf-8")
    assert r"\mu_{0}" in tikz and r"50\% \& \$5" in tikz and r"\input" not in tikz


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs LaTeX")
def test_the_tikz_compiles_to_a_picture_of_the_same_size(folder, tmp_path):
    if subprocess.run(
        ["kpsewhich", "standalone.cls", "tikz.sty"], capture_output=True, check=False
    ).returncode:
        pytest.skip("needs TikZ")
    command = [
        "pdflatex",
        "-halt-on-error",
        r"\pdfobjcompresslevel=0\input",
        str(folder / "figures/flow.tex"),
    ]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    ours, theirs = (
        float(re.search(rb"/MediaBox \[ ?0 0 \S+ ([\d.]+)", path.read_bytes())[1])
        for path in (folder / "figures/flow.pdf", tmp_path / "flow.pdf")
    )
    assert theirs == pytest.approx(ours, abs=8)


def test_past_the_limit_the_diagram_is_left_out_with_a_warning(tmp_path, capsys):
    results = results_of(saved_flows(typed(";".join(f"X{i} = -k*X{i}" for i in range(31)))))
    assert not list((saved(results, tmp_path / "out") / "figures").glob("*"))
    assert "left out: it would have 31 boxes, and the limit is 30" in capsys.readouterr().err
    assert "31 boxes" in (tmp_path / "out/report.html").read_text(encoding="utf-8")
    with pytest.raises(InputError, match="the limit is 30"):
        plot.flow(results)


def test_a_table_that_names_an_unknown_state_gets_a_message():
    results = saved_flows(MODELS["vector and host"])
    results.tables["flows"].loc[0, "target"] = "Q"
    with pytest.raises(InputError, match='"Q" is not a state'):
        plot.flow(results_of(results))


def test_imported_infection_has_no_r0_but_its_boxes_and_its_infections_are_marked():
    scheme = scheme_of(saved_flows(typed("S = m - m*S - b*S*I; I = b*S*I + e - g*I", "I")))
    assert [box.is_infected for box in scheme.boxes] == [False, True]
    assert [(arrow.source, arrow.target) for arrow in scheme.arrows if arrow.is_new] == [("S", "I")]


def test_a_model_without_equations_has_no_diagram():
    results = of_function(lambda a: a, {"a": (1, 2)}, samples=20).run(methods=["tornado"])
    assert "flow" not in plot.names(results)
    with pytest.raises(InputError, match="no flows"):
        plot.flow(results)


def test_a_study_s_own_figure_keeps_the_name_flow():
    results = saved_flows(MODELS["vector and host"])
    own = DeclaredFigure(kind=Chart.TIME_COURSE, name="flow", of=["Ih"])
    assert diagram.plan(Tables(results.tables, replace(results.record, figures=[own]))).stem == "flow_diagram"
