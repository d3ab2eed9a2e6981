import numpy as np
import pytest

from sensitivity.model.effective import Eigenvectors
from sensitivity.model.expression import symbol
from sensitivity.solvers import perron


@pytest.mark.parametrize("size", [3, 8])
def test_the_vectors_give_the_spectral_radius_of_sparse_cyclic_and_badly_scaled_matrices(size):
    rng, rows = np.random.default_rng(size), 400
    matrices = rng.random((rows, size, size)) * (rng.random((rows, size, size)) < rng.random((rows, 1, 1)))
    matrices[:50] = np.roll(np.eye(size), 1, axis=0) * rng.random((50, size, 1))
    matrices[50:100] = np.eye(size) + 1e-7 * matrices[50:100]
    exact = np.abs(np.linalg.eigvals(matrices)).max(axis=1)
    units = 10 ** rng.uniform(-5, 5, (rows, size, 1))
    matrices *= units / units.swapaxes(1, 2)

    entries, left, right = (
        [f"{name}{i}" for i in range(count)] for name, count in (("k", size**2), ("w", size), ("v", size))
    )
    vectors = Eigenvectors(*(tuple(map(symbol, names)) for names in (entries, left, right)))
    found = perron.values_of([vectors], dict(zip(entries, matrices.reshape(rows, -1).T, strict=True)), rows)
    w, v = (np.array([found[name] for name in names]) for names in (left, right))
    assert np.einsum("ir,rij,jr->r", w, matrices, v) == pytest.approx(exact, rel=1e-9, abs=1e-9)
