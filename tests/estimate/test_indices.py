import numpy as np
import pytest
from scipy.special import ndtr

from sensitivity.design.distributions import Distribution
from sensitivity.design.hypercube import latin_hypercube
from sensitivity.design.salib import sobol_design
from sensitivity.design.space import Space, generator
from sensitivity.estimate.sobol import sobol_indices
from tests.support import column, kinds, of_function, warning

# The Ishigami function's partial variances, for a = 7 and b = 0.1.
V1, V2, V13 = (1 + np.pi**4 / 50) ** 2 / 2, 49 / 8, 8 * np.pi**8 / 22500
FIRST, TOTAL = np.array([[V1, V2, 0], [V1 + V13, V2, V13]]) / (V1 + V2 + V13)
SPACE = Space(dict.fromkeys("xyz", Distribution("uniform", -np.pi, np.pi)))
METHODS = ["prcc", "sobol", "sobol2", "sobol_groups", "efast", "morris", "pawn"]


def ishigami(x, y, z):
    return np.sin(x) + 7 * np.sin(y) ** 2 + 0.1 * z**4 * np.sin(x)


@pytest.fixture(scope="module")
def results():
    def model(x, y, z):
        return {
            "f": ishigami(x, y, z),
            "shifted": ishigami(x, y, z) + 1e6,
            "line": 3 * x - y,
            "flat": (x + 4) * 0.1 / (x + 4),
        }

    ranges = {name: {"range": (-np.pi, np.pi), "group": "B" if name == "y" else "A"} for name in "xyz"}
    return of_function(model, ranges, samples=2000, sobol_samples=8000).run(methods=METHODS)


# eFAST has a bias of its own, which its note states.
@pytest.mark.parametrize(("table", "tolerance"), [("sobol", 0.01), ("efast", 0.05)])
def test_ishigami_has_its_exact_indices(results, table, tolerance):
    assert column(results.table(table), "f", "S1").tolist() == pytest.approx(FIRST, abs=tolerance)
    assert column(results.table(table), "f", "ST").tolist() == pytest.approx(TOTAL, abs=tolerance)


def test_second_order_and_groups(results):
    assert column(results.table("sobol2"), "f", "S2").tolist() == pytest.approx([0, TOTAL[2], 0], abs=0.02)
    assert column(results.table("sobol_groups"), "f", "S1").to_dict() == pytest.approx(
        {"A": TOTAL[0], "B": FIRST[1]}, abs=0.01
    )


def test_morris_gives_a_line_its_slope_times_the_range(results):
    assert column(results.table("morris"), "line", "mu").tolist() == pytest.approx([6 * np.pi, -2 * np.pi, 0])


def test_morris_sees_the_second_input_of_ishigami(results):
    # Every step is from sin² = 0 to 3/4 or back, over two thirds of the range.
    assert column(results.table("morris"), "f", "mu_star").y == pytest.approx(7 * 0.75 * 1.5)
    assert "aliasing" not in kinds(results)


def test_an_effect_that_repeats_at_morris_step_is_reported():
    study = of_function(lambda a, b: a + 5 * np.sin(3 * np.pi * b) ** 2, {"a": (0, 1), "b": (0, 1)})
    assert "changes with b between" in warning(study.run(methods=["morris"]), "understates")


def test_morris_keeps_inside_a_range_whose_end_fails_and_inside_tails():
    def model(a, b):
        return {"line": 2 * a, "ends": np.where(a > 0, 3 * a, np.nan), "tail": ndtr(b)}

    normal = {"distribution": "normal", "mean": 0, "sd": 1}
    results = of_function(model, {"a": (0, 1), "b": normal}).run(methods=["morris"])
    assert results.table("morris").mu.tolist() == pytest.approx([2, 0, 3, 0, 0, 1]) and not results.warnings


def test_pawn_tells_an_effect_from_none(results):
    pawn, floor = (column(results.table("pawn"), "line", key) for key in ("pawn", "noise_floor"))
    assert pawn.x > pawn.y > floor.z > pawn.z


@pytest.mark.parametrize(
    ("table", "key"),
    [
        ("prcc", "prcc"),
        ("sobol", "S1"),
        ("sobol", "ST_high"),
        ("sobol2", "S2"),
        ("sobol_groups", "ST"),
        ("efast", "ST"),
        ("morris", "mu_star"),
        ("pawn", "pawn"),
    ],
)
def test_an_offset_changes_no_index_and_a_constant_has_none(results, table, key):
    plain, shifted, flat = (
        column(results.table(table), output, key).to_numpy() for output in ("f", "shifted", "flat")
    )
    assert shifted == pytest.approx(plain, abs=1e-7)
    assert len(flat) and np.isnan(flat).all()


def test_the_base_size_is_rounded_up_openly(results):
    assert "8,000 was rounded up to 8,192" in warning(results, "power of two")


def test_a_negative_estimate_stays_and_is_marked():
    tables = [
        of_function(ishigami, dict.fromkeys("xyz", (-3, 3)), samples=50, seed=seed).run().sobol
        for seed in range(6)
    ]
    negative = [row for table in tables for row in table.itertuples() if row.S1 < 0]
    assert negative and all(row.S1_within_noise for row in negative)


def test_the_intervals_cover_about_95_percent():
    covered = []
    for seed in range(200):
        design = sobol_design(SPACE, 512, seed)
        found = sobol_indices(design, ishigami(*design.rows.T))
        covered += [
            (found[f"{key}_low"] <= truth) & (truth <= found[f"{key}_high"])
            for key, truth in (("S1", FIRST), ("ST", TOTAL))
        ]
    print(np.mean(covered))
    assert 0.92 < np.mean(covered) < 0.98


def test_another_design_of_the_right_length_is_refused():
    design = latin_hypercube(SPACE, 320, generator(1, "test"))
    with pytest.raises(ValueError, match="not the complete outputs"):
        sobol_indices(design, ishigami(*design.rows.T))
