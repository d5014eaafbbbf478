"""The smoothers' steps and stopping rules, against the papers' algorithms written with dense matrices."""

import tracemalloc

import numpy as np
import pytest
from scipy import linalg, stats

import dynprobit as dp

from support import assert_within

pytestmark = pytest.mark.filterwarnings("ignore::dynprobit.ConvergenceWarning")

F, Y = np.c_[np.ones(5), [0.5, -1, 2, 0, 1]], np.array([1, 1, 0, 1, 0])
MODEL = dp.Model(F, W=0.2, P0=3)
OMEGA = np.kron(3 + 0.2 * np.minimum.outer(np.arange(1, 6), np.arange(1, 6)), np.eye(2))
X = linalg.block_diag(*F) * (2 * Y - 1)[:, None]
V = np.linalg.inv(np.linalg.inv(OMEGA) + X.T @ X)  # the covariance of θ given z
FORWARD, BACK = [0, 1, 2, 3, 4], [4, 3, 2, 1, 0]
ITERATIVE = ["ep", "ep-dense-1", "ep-dense-2", "pfm-vb", "mf-vb"]


def positive(location, scale=1.0):
    return stats.truncnorm(-location / scale, np.inf, location, scale)


def assert_moments(post, mean, cov):
    np.testing.assert_allclose([post.mean.ravel(), post.sd.ravel() ** 2], [mean, cov.diagonal()], atol=1e-9)


def with_sites(k, m):
    cov = np.linalg.inv(np.linalg.inv(OMEGA) + X.T @ (k[:, None] * X))
    return cov @ X.T @ m, cov


def cavity(k, m, t):
    mean, cov = with_sites(*np.where(np.arange(5) == t, 0.0, [k, m]))
    return X[t] @ mean, X[t] @ cov @ X[t]


def ep_sites(visits):
    """Algorithm 1 of Anceschi, Fasano and Rebaudo (2023)."""
    k, m = np.zeros((2, 5))
    for t in visits:
        mean, variance = cavity(k, m, t)
        s = (1 + variance) ** -0.5
        zeta_1 = stats.norm.pdf(s * mean) / stats.norm.cdf(s * mean)
        zeta_2 = -zeta_1 * (zeta_1 + s * mean)
        k[t] = -zeta_2 / (1 + variance + zeta_2 * variance)
        m[t] = zeta_1 * s + k[t] * (mean + zeta_1 * s * variance)
    return k, m


@pytest.mark.parametrize("sweeps", [1, 2])
@pytest.mark.parametrize(
    ("method", "first", "later"),
    [("ep", FORWARD + BACK, BACK + BACK), ("ep-dense-1", FORWARD, FORWARD), ("ep-dense-2", FORWARD, FORWARD)],
)
def test_each_sweep_of_ep_is_the_papers_update(method, first, later, sweeps):
    visits = first + later * (sweeps - 1)
    assert_moments(dp.smooth(MODEL, Y, method, max_iter=sweeps), *with_sites(*ep_sites(visits)))


def test_only_algorithm_1_updates_a_covariance_of_the_whole_path():
    """The two dense algorithms have the same iterates, so they differ only in what they store."""
    problem, one_matrix = (dp.Model(np.ones((20, 20))), np.arange(20) % 2), 8 * 400**2

    def peak_bytes(method):
        dp.smooth(*problem, method)  # so that imports and compiling are not counted
        tracemalloc.start()
        try:
            dp.smooth(*problem, method)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak_bytes("ep-dense-1") > peak_bytes("ep-dense-2") + one_matrix / 2


def test_eps_likelihood_is_the_integral_of_the_prior_times_its_scaled_sites():
    k, m = ep_sites(FORWARD * 20)
    mean, variance = np.transpose([cavity(k, m, t) for t in range(5)])
    scales = stats.norm.logcdf(mean / np.sqrt(1 + variance)) - stats.norm.logpdf(
        m / k, mean, np.sqrt(variance + 1 / k)
    )
    expected = stats.multivariate_normal(cov=X @ OMEGA @ X.T + np.diag(1 / k)).logpdf(m / k) + scales.sum()
    assert dp.log_likelihood(MODEL, Y, "ep").value == pytest.approx(expected, abs=1e-7)
    for method in ("ep", "ep-dense-1", "ep-dense-2"):
        assert dp.smooth(MODEL, Y, method).log_likelihood == pytest.approx(expected, abs=1e-7)


def test_the_first_step_of_mf_vb_is_coordinate_ascent_from_the_prior():
    assert_moments(dp.smooth(MODEL, Y, "mf-vb", max_iter=1), V @ X.T @ positive(np.zeros(5)).mean(), V)


def test_the_first_sweep_of_pfm_vb_is_coordinate_ascent_forward_and_back():
    """Algorithm 2 and Corollary 1 of Fasano and Rebaudo (2021). The result takes every μ from the last z̄."""
    H, z = X @ V @ X.T, np.zeros(5)
    sigma = (1 - H.diagonal()) ** -0.5
    to_mu = sigma[:, None] ** 2 * (H - np.diag(H.diagonal()))
    for i in FORWARD + BACK:
        z[i] = positive(to_mu[i] @ z, sigma[i]).mean()
    q, gain = positive(to_mu @ z, sigma), V @ X.T
    assert_moments(dp.smooth(MODEL, Y, "pfm-vb", max_iter=1), gain @ q.mean(), V + gain * q.var() @ gain.T)


@pytest.mark.parametrize("method", ITERATIVE)
def test_tol_sets_the_work_and_the_error(method):
    limit = dp.smooth(MODEL, Y, method, tol=1e-12)
    runs = {tol: dp.smooth(MODEL, Y, method, tol=tol) for tol in (1e-2, 1e-9)}
    assert runs[1e-2].iterations < runs[1e-9].iterations
    for tol, post in runs.items():
        assert post.converged
        assert np.abs((post.mean - limit.mean) / limit.sd).max() < tol


@pytest.mark.parametrize("method", ITERATIVE)
def test_max_iter_is_the_number_of_sweeps_of_an_unfinished_run(method):
    post = dp.smooth(MODEL, Y, method, tol=1e-12, max_iter=3)
    assert (post.iterations, post.converged) == (3, False)


def paths(method, **options):
    draws = dp.smooth(MODEL, Y, method, seed=0, keep_draws=True, **options).draws
    return draws.swapaxes(0, 1).reshape(-1, 10)


def assert_uncorrelated(surprises, earlier):
    products = surprises[:, :, None] * earlier[:, None, :]
    assert_within(products.mean(axis=0), 0, products.std(axis=0) / np.sqrt(len(products)))


def test_gibbs_moves_by_the_transition_of_albert_and_chib():
    chain = paths("gibbs", draws=3000)
    latent = chain[:-1] @ X.T
    expected = (latent + stats.norm.pdf(latent) / stats.norm.cdf(latent)) @ X @ V
    assert_uncorrelated(chain[1:] - expected, np.c_[np.ones(2999), chain[:-1]])


def test_iid_paths_do_not_depend_on_one_another():
    centred = stats.zscore(paths("iid", draws=3000))
    assert_uncorrelated(centred[1:], centred[:-1])


def test_iid_paths_keep_the_skew_that_the_approximations_lose():
    post = dp.smooth(dp.Model(np.ones(2), W=0, P0=100), [1, 1], "iid", draws=5000, seed=0, keep_draws=True)
    state = np.linspace(-10, 60, 7001)
    cdf = np.cumsum(stats.norm.pdf(state, 0, 10) * stats.norm.cdf(state) ** 2)
    assert stats.kstest(post.draws[0, :, 0], lambda x: np.interp(x, state, cdf / cdf[-1])).pvalue > 1e-7


@pytest.mark.parametrize(("options", "dropped"), [({"burn_in": 7}, 7), ({}, 500)])
def test_burn_in_drops_the_start_of_the_same_chain(options, dropped):
    whole = paths("gibbs", draws=dropped + 20, burn_in=0)
    np.testing.assert_array_equal(paths("gibbs", draws=20, **options), whole[dropped:])
