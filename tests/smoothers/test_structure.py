"""Diagonal dynamics are found once and kept."""

import tracemalloc

import numpy as np
import pytest
from scipy import stats

import dynprobit as dp


def ratings(n, p, seed=0):
    """Arguments of a model whose diagonal G and W vary in time, with three non-zeros in each row of F."""
    rng = np.random.default_rng(seed)
    F = np.array([np.r_[1, rng.permutation(np.r_[1, -1, np.zeros(p - 3)])] for _ in range(n)])
    G, W = (rng.uniform(*ends, (n, p, 1)) * np.eye(p) for ends in ((0.8, 1), (0, 0.05)))
    return {"F": F, "G": G, "W": W, "P0": 0.3}


def test_the_model_still_gives_full_arrays():
    given = ratings(20, 5)
    model = dp.Model(**given)
    for changed in (model, model.replace(P0=2.0)):
        np.testing.assert_array_equal([changed.G, changed.W], [given["G"], given["W"]])
    given["W"][7, 2, 2] = -1
    with pytest.raises(dp.InputError, match=r"W must be positive semi-definite \(matrix 7"):
        dp.Model(**given)
    assert model.W[7, 2, 2] >= 0


def test_diagonal_dynamics_equal_the_same_model_in_a_rotated_basis():
    given, R = ratings(80, 7), stats.ortho_group.rvs(7, random_state=1)
    model = dp.Model(**given)
    rotated = dp.Model(given["F"] @ R.T, G=R @ given["G"] @ R.T, W=R @ given["W"] @ R.T, P0=0.3)
    y = model.simulate(2)[1]
    ours, theirs = dp.smooth(model, y), dp.smooth(rotated, y)
    np.testing.assert_allclose(ours.mean, theirs.mean @ R, atol=1e-6)
    np.testing.assert_allclose(ours.probability(np.eye(7), at=30), theirs.probability(R.T, at=30), atol=1e-6)


def test_ep_holds_one_matrix_for_each_time_of_a_rating_model():
    given = ratings(400, 30)
    y = dp.Model(**given).simulate(0)[1]
    dp.smooth(dp.Model(**given), y)  # so that compiling is not counted
    tracemalloc.start()
    try:
        dp.smooth(dp.Model(**given), y)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 1.6 * given["W"].nbytes
