"""Models large enough to be solved in blocks, against the eigenvalues of a complex-step Jacobian."""

import numpy as np
import pytest
from scipy.linalg import block_diag

from sensitivity import Study
from tests.internals import linear_model

GROUPS = np.arange(1, 27)


def verdicts(study, rates):
    """For each equilibrium: its kind, and how many of its eigenvalues grow."""
    found = []
    table = Study(**study, groups={"k": {"values": GROUPS.tolist()}}).equilibria()
    for (kind, stable), state in zip(table.index, table.to_numpy(), strict=True):
        assert rates(state) == pytest.approx(0, abs=1e-9)
        jacobian = np.array([rates(state + 1e-30j * unit).imag / 1e-30 for unit in np.eye(len(state))]).T
        growing = int((np.linalg.eigvals(jacobian).real > 0).sum())
        assert stable == (growing == 0)
        found.append((kind, growing))
    return found


def test_the_lower_branch_of_a_backward_bifurcation_on_a_network_is_a_saddle():
    study = {
        "equations": {"u[k]": "b*k*(1 - u[k])*Theta*(1 + 10*Theta) - u[k]"},
        "definitions": {"Theta": "mean(k*u[k])/mean(k)"},
        "infection": {"compartments": ["u[k]"]},
        "parameters": {"b": 0.04},
    }

    def rates(u):
        theta = GROUPS @ u / GROUPS.sum()
        return 0.04 * GROUPS * (1 - u) * theta * (1 + 10 * theta) - u

    assert verdicts(study, rates) == [("disease-free", 0), ("endemic", 1), ("endemic", 0)]


@pytest.mark.parametrize(("capacity", "growing"), [(2, 0), (8, 2)], ids=["damped", "oscillating"])
@pytest.mark.parametrize("stages", [1, 2, 3])
def test_hosts_that_grow_logistically_oscillate_at_a_high_capacity(stages, capacity, growing):
    """The infected of each group pass through some stages, of which the last is infectious."""
    names = [f"I{stage}[k]" for stage in range(stages)]
    flows = ["new", *(f"4*{name}" for name in names[:-1]), f"(0.4 + k/100)*{names[-1]}"]
    study = {
        "equations": {"S": "S*(1 - S/K) - new"}
        | {name: f"{flows[i]} - {flows[i + 1]}" for i, name in enumerate(names)},
        "definitions": {"new": f"S*mean({names[-1]})/(1 + S)"},
        "infection": {"compartments": names},
        "parameters": {"K": capacity},
    }

    def rates(state):
        S, I = state[0], state[1:].reshape(stages, -1)
        new = S * I[-1].mean() / (1 + S)
        flows = np.array([np.full(len(GROUPS), new), *(4 * I[:-1]), (0.4 + GROUPS / 100) * I[-1]])
        return np.r_[S * (1 - S / capacity) - new, (flows[:-1] - flows[1:]).ravel()]

    assert verdicts(study, rates) == [("disease-free", 1), ("endemic", growing)]


@pytest.mark.parametrize(
    ("groups", "size", "sums", "ungrouped"),
    [*((1, size, 0, 0) for size in (1, 2, 3, 5)), (26, 1, 1, 0), (13, 2, 1, 0), (13, 2, 2, 2), (9, 3, 3, 1)],
)
def test_random_linear_models_have_numpy_s_stability_and_solutions(groups, size, sums, ungrouped):
    rng, rows, n = np.random.default_rng(size), 300, groups * size
    damping = rng.uniform(0, 2 if groups == 1 else 8, (rows, 1, 1, 1))
    blocks = rng.normal(size=(rows, groups, size, size)) - damping * np.eye(size)
    blocks *= 10 ** rng.uniform(-1, 1, (rows, groups, 1, 1))
    blocks[..., 1:, 0] *= rng.choice([1, 10], (rows, 1, 1))  # so that some need their rows exchanged
    into, out_of, sides = (rng.normal(size=(rows, *shape)) for shape in ((n, sums), (sums, n), (n,)))
    matrices = np.array([block_diag(*own) for own in blocks]) + into @ out_of
    expected = np.linalg.eigvals(matrices).real.max(axis=1) < 0
    assert 20 < expected.sum() < rows - 20
    stable, solutions = linear_model(blocks, into, out_of, sides, ungrouped)
    assert stable.tolist() == expected.tolist()
    np.testing.assert_allclose(solutions, np.linalg.solve(matrices, sides[:, :, None])[:, :, 0], rtol=1e-6)
