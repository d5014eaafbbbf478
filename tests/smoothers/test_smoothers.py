"""What every registered smoother must do, and each against an answer from elsewhere."""

import numpy as np
import pytest

import dynprobit as dp
from dynprobit.registry import SMOOTHERS

from support import (
    assert_replicates_match,
    assert_within,
    brute_force,
    general_problem,
    paper_problem,
    shared_table,
    summarise,
)


@pytest.mark.parametrize(
    ("method", "column"),
    [("ep", "ep"), ("ep-dense-1", "ep"), ("ep-dense-2", "ep"), ("pfm-vb", "pfm"), ("mf-vb", "mf")],
)
def test_matches_the_authors_code(method, column):
    authors, post = shared_table("reference/authors_smoothers.csv"), dp.smooth(*paper_problem(241), method)
    assert post.converged
    for name in ("mean", "sd"):
        expected = authors.pivot_table(f"{column}_{name}", "t", "state")
        np.testing.assert_allclose(getattr(post, name), expected, atol=1e-4)


def test_grid_matches_independent_quadrature():
    exact, post = shared_table("reference/exact_smoother.csv"), dp.smooth(*paper_problem(241), "grid")
    np.testing.assert_allclose(np.c_[post.mean, post.sd], exact.iloc[:, 1:], atol=1e-6)


@pytest.mark.parametrize("shape", [(2, 3), (1, 1), (3, 2)], ids=str)
@pytest.mark.parametrize("method", ["iid", "gibbs", "hmc"])
def test_sampled_paths_match_brute_force(method, shape):
    def features(paths):
        return np.c_[paths.reshape(len(paths), -1), paths[:, 0] - paths[:, -1]]

    options = {"burn_in": 100} if method == "gibbs" else {}
    runs = [
        dp.smooth(*general_problem(*shape), method, draws=2000, seed=seed, keep_draws=True, **options)
        for seed in range(20)
    ]
    estimates = [summarise(features(run.draws.swapaxes(0, 1)))[0] for run in runs]
    assert_replicates_match(estimates, *summarise(features(brute_force(*shape).paths)))


def test_grid_matches_brute_force_with_correlated_outcomes():
    post = dp.smooth(*general_problem(3, 2), "grid")
    assert_within([post.mean, post.sd], *summarise(brute_force(3, 2).paths))


@pytest.mark.parametrize("method", ["ep-dense-1", "ep-dense-2"])
@pytest.mark.parametrize("shape", [(2, 3), (1, 4), (3, 2)], ids=str)
def test_linear_ep_has_the_published_fixed_point(method, shape):
    fast, dense = (dp.smooth(*general_problem(*shape), name, tol=1e-10) for name in ("ep", method))
    np.testing.assert_allclose([fast.mean, fast.sd], [dense.mean, dense.sd], atol=1e-7)


@pytest.mark.parametrize("method", sorted(SMOOTHERS.keys() - {"gibbs"}))
def test_draws_follow_the_reported_law_and_the_seed(method):
    model, y = general_problem(2, 2)
    if method == "factored-ep":
        model = model.replace(G=0.8, W=[0.3, 0], P0=0.7)
    first, second = (dp.smooth(model, y, method, draws=20_000, seed=3, keep_draws=True) for _ in range(2))
    np.testing.assert_array_equal(first.draws, second.draws)
    assert first.draws.shape == (5, 20_000, 2)
    assert_within([first.mean, first.sd], *summarise(first.draws.swapaxes(0, 1)))
    assert_within((first.draws < first.quantile(0.2)[:, None]).mean(axis=1), 0.2, 0.4 / 20_000**0.5)


@pytest.mark.filterwarnings("ignore::dynprobit.ConvergenceWarning")
@pytest.mark.parametrize("method", SMOOTHERS)
def test_nothing_observed_gives_the_prior(method):
    post = dp.smooth(
        dp.Model(np.ones((4, 1)), W=0.5, P0=2, a0=1), np.full(4, np.nan), method, draws=4000, seed=0
    )
    sd = np.sqrt(2 + 0.5 * np.arange(1, 5))[:, None]
    assert_within([post.mean, post.sd], [np.ones((4, 1)), sd], sd / 4000**0.5)


@pytest.mark.parametrize("P0", [1e2, 1e6])
def test_ep_stays_finite_under_diffuse_priors_and_separation(P0):
    x = np.linspace(-1, 1, 60)
    for F, y in ((np.ones((61, 1)), np.r_[1, np.zeros(60)]), (np.c_[np.ones(60), x], x > 0)):
        post = dp.smooth(dp.Model(F, P0=P0), y)
        assert post.converged
        assert -np.inf < post.log_likelihood < 0
        np.testing.assert_array_equal((F * post.mean).sum(axis=1)[1:] > 0, y[1:])


@pytest.mark.parametrize(
    "method", ["ep", "ep-dense-1", "ep-dense-2", "pfm-vb", "mf-vb", "laplace", "factored-ep"]
)
def test_an_unfinished_iteration_says_so(method):
    with pytest.warns(dp.ConvergenceWarning, match="max_iter"):
        assert not dp.smooth(*paper_problem(), method, max_iter=1).converged


def test_gibbs_reports_a_sample_size_that_predicts_its_error():
    model, y = paper_problem(20)
    runs = [dp.smooth(model, y, "gibbs", draws=2000, seed=seed) for seed in range(30)]
    predicted = np.mean([run.sd[-1, 0] ** 2 / run.ess[-1, 0] for run in runs])
    assert_within(np.log(np.var([run.mean[-1, 0] for run in runs], ddof=1) / predicted), 0, (2 / 29) ** 0.5)


def test_exact_paths_on_thousands_of_days_are_refused():
    with pytest.raises(dp.IntractableError, match="'ep'"):
        dp.smooth(dp.Model(np.ones((3000, 1))), np.arange(3000) % 2, "iid")
