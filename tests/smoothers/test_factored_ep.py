"""Factored EP against a dense and naive form of it, and against EP where the two must agree."""

import numpy as np
import pytest
from scipy import stats

import dynprobit as dp

from support import assert_within


def problem(p=3, outcome=None):
    """Sparse rows, two outcomes at a time, transitions that vary, a constant state, and gaps."""
    rng, n = np.random.default_rng(p), 8
    F = rng.normal(size=(n, 2, p)) * (rng.random((n, 2, p)) < 0.7)
    G, W = (rng.uniform(*ends, (n, 1, p)) * np.eye(p) for ends in ((0.6, 1.1), (0, 0.5)))
    W[:, 1:2] = 0
    model = dp.Model(F, W, np.linspace(1, 2, p), np.linspace(0.3, -0.5, p), G, [0.7, 1.5], outcome)
    y = model.simulate(0)[1]
    y[2], y[5, 0] = np.nan, np.nan
    return model, y


def naive(model, y, sweeps):
    """Each state's (n,) mean and (n, n) covariance. Every cavity comes from a dense solve of its own."""
    n, m, p = model.F.shape
    G, W = model.G.diagonal(0, 1, 2), np.r_[[model.P0.diagonal()], model.W.diagonal(0, 1, 2)]
    reach = np.array([[G[s : t + 1].prod(axis=0) * (s <= t + 1) for s in range(n + 1)] for t in range(n)])
    means, covs = (reach[:, 0] * model.a0).T, np.einsum("tsi,si,usi->itu", reach, W, reach)
    precision, shift = np.zeros((2, n, m, p))

    def laws():
        cov = np.linalg.solve(np.eye(n) + covs * precision.sum(axis=1).T[:, None], covs)
        return means + np.einsum("itu,ui->it", cov, shift.sum(axis=1) - precision.sum(axis=1) * means.T), cov

    for t, j in list(np.argwhere(~np.isnan(y))) * sweeps:
        precision[t, j] = shift[t, j] = 0
        (mean, cov), f = laws(), model.F[t, j] * (2 * y[t, j] - 1)
        mean, variance = mean[:, t], cov[:, t, t]
        scale = np.sqrt(model.V[t, j, j] + f**2 @ variance)
        z = f @ mean / scale
        hazard = stats.norm.pdf(z) / stats.norm.cdf(z)
        new_mean = mean + variance * f * hazard / scale
        new_variance = variance - (variance * f / scale) ** 2 * hazard * (hazard + z)
        precision[t, j], shift[t, j] = (
            1 / new_variance - 1 / variance,
            new_mean / new_variance - mean / variance,
        )
    return laws()


def test_the_smoother_and_its_paths_match_the_naive_form():
    model, y = problem()
    post = dp.smooth(model, y, "factored-ep", tol=1e-10, draws=4000, seed=0, keep_draws=True)
    mean, cov = naive(model, y, 25)
    np.testing.assert_allclose([post.mean.T, post.sd.T**2], [mean, cov.diagonal(0, 1, 2)], atol=1e-7)
    products = (post.draws[0] - mean[:, 0]) * (post.draws[3] - mean[:, 3])
    assert_within(products.mean(axis=0), cov[:, 0, 3], stats.sem(products))
    row = np.array([1, -1, 0.5])
    chance = stats.norm.cdf(row @ mean[:, -1] / np.sqrt(1 + row**2 @ cov[:, -1, -1]))
    assert post.probability(row, V=1) == pytest.approx(chance)


def test_the_filter_is_the_first_pass_of_the_naive_form():
    model, y = problem()
    post = dp.filter(model, y, "factored-ep")
    for t in range(model.n):
        mean, cov = naive(model, np.where(np.arange(model.n)[:, None] <= t, y, np.nan), 1)
        np.testing.assert_allclose([post.mean[t], post.sd[t] ** 2], [mean[:, t], cov[:, t, t]], atol=1e-10)


@pytest.mark.parametrize("outcome", [None, [dp.Ordinal([-0.3, 0.6]), dp.Censored(lower=0)]], ids=str)
@pytest.mark.parametrize(("verb", "full"), [(dp.smooth, "ep"), (dp.filter, "adf")])
def test_with_one_state_nothing_is_lost(verb, full, outcome):
    ours, theirs = (verb(*problem(1, outcome), method) for method in ("factored-ep", full))
    np.testing.assert_allclose([ours.mean, ours.sd], [theirs.mean, theirs.sd], atol=1e-5)
    assert ours.log_likelihood == pytest.approx(theirs.log_likelihood, abs=1e-6)
    if verb is dp.filter:
        np.testing.assert_allclose(ours.forecast, theirs.forecast)


@pytest.mark.parametrize("V", [np.eye(2), [[1, 0.6], [0.6, 2]]], ids=["independent", "correlated"])
def test_the_means_are_exact_for_continuous_outcomes(V):
    """Gaussian belief propagation has the exact means wherever it converges."""
    model, y = problem(3, dp.Continuous())
    ours, exact = (dp.smooth(model.replace(V=V), y, method, tol=1e-9) for method in ("factored-ep", "ep"))
    np.testing.assert_allclose(ours.mean, exact.mean, atol=1e-6)


@pytest.mark.parametrize("verb", [dp.filter, dp.smooth])
@pytest.mark.parametrize("name", ["G", "W", "P0"])
def test_coupled_states_are_refused(verb, name):
    with pytest.raises(dp.InputError, match=f"{name} is not.*'ep'"):
        verb(dp.Model(np.ones((2, 2)), **{name: [[1, 0.5], [0.5, 1]]}), [0, 1], "factored-ep")


@pytest.mark.parametrize(("verb", "method"), [(dp.smooth, "ep"), (dp.filter, "ep"), (dp.filter, "adf")])
def test_the_refusal_of_a_large_model_names_it(verb, method):
    with pytest.raises(dp.IntractableError, match="'factored-ep'"):
        verb(dp.Model(np.ones((6000, 300))), np.ones(6000), method)
