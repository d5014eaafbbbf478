"""Nested EP against the grid, and its tables of a log density against SciPy."""

import numpy as np
import pytest
from scipy import special, stats

import dynprobit as dp
from dynprobit.ep import held
from dynprobit.numerics.summaries.log_density import FIRST_NODES, SCORES, explore, summarise

LEVELS = (np.arange(50) + 0.5) / 50
X = np.random.default_rng(0).normal(size=40)
ONE_EVENT = np.arange(40) == 11
GAPPY = np.where(np.arange(40) % 7 == 3, np.nan, X > 0.8)
CASES = {
    "cliff": (dp.Model(np.ones(40), P0=100), np.zeros(40)),
    "static": (dp.Model(np.ones(40), W=0, a0=1), ONE_EVENT),
    "forgets quickly": (dp.Model(np.ones(40), W=0.5, G=0.7), GAPPY),
    "two states": (dp.Model(np.c_[np.ones(12), X[:12]], W=[0.05, 0]), ONE_EVENT[:12]),
    "censored": (dp.Model(np.ones(40), W=0.1, outcome=dp.Censored(lower=1.2)), X.clip(1.2)),
}


def distances(post, exact):
    return np.abs(post.quantile(LEVELS) - exact.quantile(LEVELS)).mean(axis=0) / exact.sd


@pytest.mark.parametrize("verb", [dp.filter, dp.smooth])
@pytest.mark.parametrize("case", CASES)
def test_it_is_far_closer_than_ep_and_knows_its_error(case, verb):
    exact, ep, nested = (verb(*CASES[case], method) for method in ("grid", "ep", "nested-ep"))
    error = distances(nested, exact).mean()
    assert error < distances(ep, exact).mean() / 8
    assert error < 4 * nested.error.mean()
    assert np.abs([(nested.mean - exact.mean) / exact.sd, nested.sd / exact.sd - 1]).mean() < 2 * error + 1e-4
    assert nested.log_likelihood == pytest.approx(dp.smooth(*CASES[case]).log_likelihood, abs=0.01)


def test_a_loose_tolerance_stops_at_the_factorised_estimate_and_says_so():
    exact = dp.smooth(*CASES["two states"], "grid")
    loose, tight = (dp.smooth(*CASES["two states"], "nested-ep", tol=tol) for tol in (0.05, 1e-4))
    assert distances(tight, exact).mean() < distances(loose, exact).mean()
    assert tight.error.mean() < loose.error.mean()


def test_draws_follow_the_corrected_marginals_and_keep_the_dependence_of_ep():
    post = dp.smooth(*CASES["cliff"], "nested-ep", draws=4000, seed=1, keep_draws=True)
    shares = (post.draws <= post.quantile(0.1)[:, None]).mean(axis=1)
    np.testing.assert_allclose(shares, 0.1, atol=5 * 0.3 / np.sqrt(4000))
    assert np.corrcoef(post.draws[:2, :, 0])[0, 1] > 0.99


def test_sites_that_do_not_settle_are_reported(monkeypatch):
    monkeypatch.setattr(held, "_SETTLED", 0.0)
    with pytest.warns(dp.ConvergenceWarning, match="could not correct"):
        assert np.isinf(dp.smooth(*CASES["cliff"], "nested-ep").error).any()


@pytest.mark.parametrize("law", [stats.norm(0.3, 2), stats.skewnorm(10, -1.3, 1.6), stats.gumbel_l(0.4, 0.8)])
def test_a_few_nodes_give_a_laws_moments_and_quantiles(law):
    nodes, values, is_found = explore(law.logpdf, FIRST_NODES, 1e-4)
    mean, sd, *quantiles = summarise(nodes, values)
    assert is_found
    central = np.abs(SCORES) < 3
    found, expected = np.array(quantiles)[central], law.ppf(special.ndtr(SCORES[central]))
    np.testing.assert_allclose([mean, sd, *found], [law.mean(), law.std(), *expected], atol=3e-3)


@pytest.mark.parametrize("verb", [dp.filter, dp.smooth])
def test_a_window_that_is_too_short_is_reported(verb):
    with pytest.warns(dp.ConvergenceWarning, match="raise window"):
        assert np.isinf(verb(*CASES["static"], "nested-ep", window=5).error[-1]).all()


def test_a_state_that_was_a_contrast_of_wide_ones_is_corrected():
    G = [np.eye(2), np.eye(2), [[1, -1], [0, 0]]]
    model = dp.Model([[1, -1], [1, -1], [0, 0]], W=0, P0=50 * np.eye(2) + 1e4, G=G)
    exact = dp.smooth(dp.Model([1, 1], W=0, P0=100), [0, 0], "grid").quantile(0.99)[0, 0]
    found = dp.smooth(model, [0, 0, np.nan], "nested-ep", tol=1e-8).quantile(0.99)[2, 0]
    assert found == pytest.approx(exact, abs=0.01)
