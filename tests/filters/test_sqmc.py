import itertools

import numpy as np
import pytest
from scipy import stats

import dynprobit as dp
from dynprobit.numerics.algebra.linear import combine
from dynprobit.numerics.sampling.hilbert import curve_positions, hilbert_order
from dynprobit.numerics.sampling.sobol import sobol_points
from dynprobit.numerics.summaries.mixture import calibrate_draws

from support import assert_replicates_match, brute_force, general_problem, paper_problem


@pytest.mark.parametrize("axes", [1, 2, 3, 4])
def test_the_curve_visits_every_cell_by_single_steps(axes):
    cells = np.array(list(itertools.product(range(8), repeat=axes))).T
    keys = curve_positions(np.ascontiguousarray(cells, np.uint32), 3)
    assert sorted(keys) == list(range(8**axes))
    assert np.all(np.abs(np.diff(cells[:, np.argsort(keys)])).sum(axis=0) == 1)


@pytest.mark.parametrize("shape", [(1, 1), (2, 3), (10, 1000)])
def test_the_order_is_a_permutation(shape):
    assert sorted(hilbert_order(np.random.default_rng(0).normal(size=shape))) == list(range(shape[1]))


def test_sobol_points_fill_the_boxes_that_scipys_do():
    """Scrambling only renames the boxes, so the same points must share one."""
    ours = sobol_points(5, 100, np.random.default_rng(0))
    plain = stats.qmc.Sobol(5, scramble=False).random(128)[:100].T
    for boxes in 2 ** np.arange(1, 9):
        own, theirs = np.floor(ours * boxes), np.floor(plain * boxes)
        np.testing.assert_array_equal(own[..., None] == own[:, None], theirs[..., None] == theirs[:, None])


def test_sobol_points_are_uniform_and_more_than_shifted():
    rng = np.random.default_rng(0)
    sets = np.array([sobol_points(2, 3, rng) for _ in range(2000)])
    gaps = np.abs(sets[:, 0, 0] - sets[:, 0, 1])
    assert np.unique(gaps).size > 1900  # a digital shift alone would give few
    for values in sets.reshape(-1, 6).T:
        assert stats.kstest(values, "uniform").pvalue > 1e-6


@pytest.mark.parametrize(("count", "error"), [(2000, 1e-5), (1000, 1e-4)], ids=["fine", "coarse"])
def test_calibration_keeps_ranks_and_takes_the_mixtures_quantiles(count, error):
    rng = np.random.default_rng(0)
    centres, sds = rng.exponential(size=(2, count)), np.array([0.0, 0.5])
    values = centres + sds[:, None] * rng.normal(size=count)
    moved = values.copy()
    calibrate_draws(moved, centres, sds**2)
    np.testing.assert_array_equal(moved[0], values[0])
    levels = stats.norm.cdf(np.sort(moved[1])[:, None], centres[1], 0.5).mean(axis=1)
    np.testing.assert_allclose(levels, (np.arange(count) + 0.5) / count, atol=error)
    assert stats.spearmanr(values[1], moved[1]).statistic > 0.9999


def test_combine_is_two_products():
    A, x, B, z = (
        np.random.default_rng(0).normal(size=shape) for shape in [(2, 3), (3, 2500), (2, 1), (2, 2500)]
    )
    np.testing.assert_allclose(combine(A, x, B, z), A @ x + B @ z[:1], atol=1e-12)


def test_draws_are_joint():
    last = brute_force().paths[:, -1]
    products = last[:, :, None] * last[:, None, :]
    runs = [
        dp.filter(*general_problem(), "sqmc", draws=3001, seed=seed, keep_draws=True).draws[-1]
        for seed in range(20)
    ]
    assert_replicates_match(
        [run.T @ run / 3001 for run in runs], products.mean(axis=0), products.std(axis=0) / len(last) ** 0.5
    )


def test_means_are_far_closer_than_those_of_exact_draws():
    model, y = paper_problem(40)
    exact, post = dp.filter(model, y, "grid"), dp.filter(model, y, "sqmc", draws=10_000, seed=0)
    assert np.sqrt(np.mean(((post.mean - exact.mean) / exact.sd) ** 2)) < 0.01 / 3


@pytest.mark.parametrize("draws", [1, 2, 7])
def test_any_number_of_draws(draws):
    assert np.isfinite(dp.filter(*general_problem(), "sqmc", draws=draws, seed=0).mean).all()


def test_adf_has_the_exact_moments_after_one_outcome_and_stays_close():
    model, y = paper_problem(40, a0=[0.5, -1])
    post, exact = dp.filter(model, y, "adf"), dp.filter(model, y, "grid")
    np.testing.assert_allclose([post.mean[0], post.sd[0]], [exact.mean[0], exact.sd[0]], atol=1e-6)
    assert np.abs((post.mean - exact.mean) / exact.sd).mean() < 0.1


def test_adf_matches_a_plain_recursion():
    model, y = general_problem()
    model = model.replace(V=[0.5, 2.0])
    post, mean, cov, total = dp.filter(model, y, "adf"), model.a0, model.P0, 0.0
    for t in range(model.n):
        mean, cov = model.G[t] @ mean, model.G[t] @ cov @ model.G[t].T + model.W[t]
        for j in np.flatnonzero(~np.isnan(y[t])):
            row = (2 * y[t, j] - 1) * model.F[t, j]
            scale = np.sqrt(row @ cov @ row + model.V[t, j, j])
            gain, surprise = cov @ row / scale, stats.truncnorm(-row @ mean / scale, np.inf)
            total += stats.norm.logcdf(row @ mean / scale)
            mean, cov = mean + gain * surprise.mean(), cov - np.outer(gain, gain) * (1 - surprise.var())
        np.testing.assert_allclose([post.mean[t], post.sd[t]], [mean, cov.diagonal() ** 0.5])
    assert post.log_likelihood == pytest.approx(total)
