"""Algorithm 3's weights and draws, past the two dimensions that have a closed form."""

import numpy as np
import pytest
from scipy import special, stats

import dynprobit as dp
from dynprobit.filters.latent import Latents
from dynprobit.numerics.truncated import many_orthants

from support import (
    assert_replicates_match,
    assert_within,
    brute_force,
    general_problem,
    paper_problem,
    summarise,
)


def half_lines(size):
    return np.zeros(size), np.full(size, np.inf)


def window(size, seed=0):
    rng = np.random.default_rng(seed)
    loadings = rng.normal(size=(size, 2))
    return loadings, np.linalg.cholesky(loadings @ loadings.T + np.eye(size)), rng.normal(size=(2, 3))


def orthant_probability(mean, root):
    if len(mean) == 0:
        return 1.0
    law = stats.multivariate_normal(-mean, root @ root.T, seed=0, abseps=1e-9, releps=1e-5, maxpts=60_000)
    return law.cdf(np.zeros(len(mean)))


@pytest.mark.parametrize(("size", "given"), [(2, 1), (3, 0), (3, 2), (4, 3), (6, 3)])
@pytest.mark.parametrize("reordered", [False, True])
def test_weights_are_the_ratio_of_orthant_probabilities(monkeypatch, size, given, reordered):
    monkeypatch.setattr(many_orthants, "_WORTH_REORDERING", -np.inf if reordered else np.inf)
    rows, root, states = window(size)
    latents, copies = Latents(np.random.default_rng(1)), 3000
    weights = np.exp(
        latents.weigh(rows, root, np.tile(states, copies), *half_lines(len(root)), given)
    ).reshape(copies, -1)
    ratios = [
        orthant_probability(mean, root) / orthant_probability(mean[:given], root[:given, :given])
        for mean in (rows @ states).T
    ]
    relative = weights / ratios
    assert relative.std() < 0.04
    assert_within(relative.mean(axis=0), 1, np.hypot(relative.std(axis=0) / np.sqrt(copies), 3e-4))


def test_the_ratio_is_unbiased_on_the_smallest_lattice(monkeypatch):
    monkeypatch.setattr("dynprobit.filters.latent._points_needed", lambda *_: 2)
    rows, _, states = window(5, seed=3)
    root, states, copies = np.linalg.cholesky(30 * rows @ rows.T + np.eye(5)), states[:, :2], 100_000
    weights = Latents(np.random.default_rng(1)).weigh(
        rows, root, np.tile(states, copies), *half_lines(len(root)), 4
    )
    ratios = [
        orthant_probability(m, root) / orthant_probability(m[:4], root[:4, :4]) for m in (rows @ states).T
    ]
    relative = np.exp(weights).reshape(copies, -1) / ratios
    assert_within(relative.mean(axis=0), 1, np.hypot(relative.std(axis=0) / np.sqrt(copies), 3e-4))


@pytest.mark.parametrize("reordered", [False, True])
def test_each_window_is_drawn_from_its_ancestors_truncated_normal(monkeypatch, reordered):
    monkeypatch.setattr(many_orthants, "_WORTH_REORDERING", -np.inf if reordered else np.inf)
    (rows, root, states), rng = window(4), np.random.default_rng(2)
    latents, ancestors = Latents(rng), np.tile(np.arange(3, dtype=np.uint32), 20_000)
    latents.weigh(rows, root, states, *half_lines(len(root)), 3)
    drawn = rows @ states[:, ancestors] + root @ latents.innovations(ancestors)
    assert drawn.min() > 0
    for column, mean in enumerate((rows @ states).T):
        proposed = mean + rng.standard_normal((1_000_000, 4)) @ root.T
        ours, our_se = summarise(drawn[:, column::3].T)
        theirs, their_se = summarise(proposed[(proposed > 0).all(axis=1)])
        assert_within(ours, theirs, np.hypot(our_se, their_se))


def error_in_exact_draws(model, y, exact, replicates=60, draws=100, **options):
    """The root mean squared error of the last mean, over that of as many exact draws."""
    means = [dp.filter(model, y, draws=draws, seed=seed, **options).mean[-1] for seed in range(replicates)]
    return np.sqrt(np.mean(((means - exact.mean[-1]) / exact.sd[-1]) ** 2) * draws)


@pytest.mark.filterwarnings("ignore:the weights have collapsed")
def test_with_the_whole_past_in_the_window_the_draws_are_exact():
    model, y = dp.Model(np.ones(8), W=0.001, P0=30), [1, 1, 1, 1, 1, 0, 0, 0]
    exact, options = dp.filter(model, y, "grid"), {"resampling": "multinomial"}
    # A root mean square of 60 normals has a relative standard error of 1/√120.
    assert_within(error_in_exact_draws(model, y, exact, k=7, **options), 1, 120**-0.5, limit=4.5)
    assert error_in_exact_draws(model, y, exact, k=0, **options) > 1.5
    assert error_in_exact_draws(model, y, exact, k=7, sequential=True, **options) > 1.5


@pytest.mark.parametrize("k", [1, 2, 4])
def test_the_first_k_plus_one_times_have_equal_weights_and_no_more(k):
    """So the log-likelihood up to there owes nothing to the particles' spread."""
    model, y = paper_problem(k + 2, P0=30)
    short = dp.Model(model.F[:-1], P0=30), y[:-1]
    runs = [
        [dp.filter(*series, k=k, draws=500, seed=seed).log_likelihood for seed in range(8)]
        for series in (short, (model, y))
    ]
    assert np.abs(np.subtract(runs[0], dp.log_likelihood(*short, "grid").value)).max() < 0.01
    assert np.std(runs[1]) > 2 * np.std(runs[0]) + 1e-6


@pytest.mark.parametrize("options", [{"k": 2}, {"k": 2, "sequential": True}, {"k": 1, "ess_threshold": 0.5}])
def test_three_correlated_outcomes_match_brute_force(options):
    truth = brute_force(3, 2)
    runs = [dp.filter(*general_problem(3, 2), draws=2000, seed=seed, **options) for seed in range(20)]
    for t, (expected, se) in enumerate(truth.filtered):
        assert_replicates_match([(run.mean[t], run.sd[t]) for run in runs], expected, se)
    assert_replicates_match(
        [run.log_likelihood for run in runs], truth.log_likelihood, truth.log_likelihood_se
    )


def test_rough_weights_are_announced():
    model = dp.Model(np.random.default_rng(0).normal(size=(2, 20, 10)), W=30)
    with pytest.warns(dp.ConvergenceWarning) as caught:
        dp.filter(model, model.simulate(1)[1], "optimal", draws=30, seed=0)
    assert any("rough" in str(warning.message) for warning in caught)


def test_independent_outcomes_have_exact_weights():
    rows, _, states = window(4)
    weights = Latents(np.random.default_rng(0)).weigh(rows, 2 * np.eye(4), states, *half_lines(4), 3)
    np.testing.assert_allclose(weights, special.log_ndtr(rows[3] @ states / 2))


def test_hopeless_windows_are_refused_with_a_way_out(monkeypatch):
    model, y = paper_problem(400)
    with pytest.raises(dp.IntractableError, match="sequential=True"):
        dp.filter(model, y, k=10**6)
    monkeypatch.setattr(many_orthants, "MAX_WORK", 100)
    with pytest.raises(dp.IntractableError, match="sequential=True"):
        dp.filter(model, y, k=2)
    assert np.isfinite(dp.filter(model, y, k=2, draws=100, sequential=True, seed=0).log_likelihood)


def test_calibrated_exact_draws_keep_their_law_and_lose_noise():
    model, y = paper_problem(6)
    exact = dp.filter(model, y, "grid")
    plain, calibrated = (
        np.array([dp.filter(model, y, "iid", draws=400, seed=seed, calibrate=on).mean for seed in range(20)])
        for on in (False, True)
    )
    assert_replicates_match(calibrated, exact.mean, 1e-5)
    assert calibrated.var(axis=0).mean() < 0.7 * plain.var(axis=0).mean()
