from dataclasses import astuple

import numpy as np
import pytest
from scipy import special, stats

import dynprobit as dp

from support import assert_replicates_match, assert_within, brute_force, general_problem, paper_problem


@pytest.mark.parametrize("shape", [(2, 3), (1, 1), (3, 2)], ids=str)
@pytest.mark.parametrize("method", ["tilting", "particle", "twisted"])
def test_estimators_match_brute_force(method, shape):
    truth, estimate = brute_force(*shape), dp.log_likelihood(*general_problem(*shape), method, seed=0)
    assert_within(estimate.value, truth.log_likelihood, np.hypot(estimate.se, truth.log_likelihood_se), 7)


@pytest.mark.parametrize("method", ["tilting", "particle", "twisted"])
def test_estimators_are_unbiased_and_know_their_error(method):
    model, y = paper_problem(25, W=0.5)
    exact = dp.log_likelihood(model, y, "grid").value
    values, errors = np.array(
        [astuple(dp.log_likelihood(model, y, method, draws=1000, seed=seed)) for seed in range(40)]
    ).T
    assert_replicates_match(np.exp(values - exact), 1.0)
    assert_within(np.log(values.std(ddof=1) / np.sqrt(np.mean(errors**2))), 0, 0.15)


def test_twisted_filter_and_ep_are_sharp_on_the_papers_data():
    model, y = paper_problem(241)
    exact = dp.log_likelihood(model, y, "grid").value
    errors = [
        dp.log_likelihood(model, y, "twisted", draws=1000, seed=seed).value - exact for seed in range(10)
    ]
    assert np.sqrt(np.mean(np.square(errors))) < 0.01
    assert dp.log_likelihood(model, y, "ep").value == pytest.approx(exact, abs=0.01)


@pytest.mark.parametrize("method", ["grid", "tilting", "ep", "particle", "twisted"])
def test_nothing_observed_has_probability_one(method):
    assert dp.log_likelihood(dp.Model(np.ones((3, 1))), [np.nan] * 3, method).value == pytest.approx(
        0, abs=1e-8
    )


# The signed latent variables of these two outcomes have variances 4.5 and 5, and covariance −3.5.
TWO_OUTCOMES = dp.Model(np.ones(2), W=0.5, P0=3), [1, 0]


def assert_variance_per_draw(problem, method, expected, se):
    """`expected` is relative to the squared likelihood, and `se` is that of the log of its estimate."""
    errors = [dp.log_likelihood(*problem, method, draws=4000, seed=seed).se for seed in range(20)]
    assert_within(np.log(4000 * np.mean(np.square(errors)) / expected), 0, se)


def test_the_grid_gives_sheppards_formula():
    estimate = dp.log_likelihood(*TWO_OUTCOMES, "grid", draws=1)
    expected = np.log(0.25 + np.arcsin(-3.5 / np.sqrt(4.5 * 5)) / (2 * np.pi))
    assert (estimate.value, estimate.se) == (pytest.approx(expected, abs=1e-7), 0)


def test_tilting_is_the_orthant_probability_of_corollary_3():
    expected = dp.Orthant([0, 0], [[4.5, -3.5], [-3.5, 5]]).log_probability(seed=1, draws=500)
    estimate = dp.log_likelihood(*TWO_OUTCOMES, "tilting", draws=500, seed=1)
    assert astuple(estimate) == pytest.approx(astuple(expected))


def test_particles_have_the_variance_of_rao_blackwellised_weights():
    """The first weight is the same for all. The second is the second outcome's probability given z₁."""
    first = stats.halfnorm.ppf((np.arange(10_000) + 0.5) / 10_000, scale=4.5**0.5)
    weights = stats.norm.cdf(-3.5 / 4.5 * first / np.sqrt(5 - 3.5**2 / 4.5))
    assert_variance_per_draw(TWO_OUTCOMES, "particle", stats.variation(weights) ** 2, se=(2 / 180) ** 0.5)


def test_twisted_particles_have_the_variance_of_mirrored_draws_from_ep():
    """For one outcome, EP's Gaussian has the posterior's moments."""
    posterior, noise = stats.skewnorm(0.5, scale=0.5), np.linspace(-9, 9, 1801)
    proposal = stats.norm(posterior.mean(), posterior.std())
    states = proposal.mean() + proposal.std() * np.array([noise, -noise])
    pairs = (posterior.pdf(states) / proposal.pdf(states)).mean(axis=0)
    variance, fourth = (np.average((pairs - 1) ** k, weights=stats.norm.pdf(noise)) for k in (2, 4))
    se = np.sqrt(2 / 380 + fourth / variance**2 / 40_000)
    assert_variance_per_draw((dp.Model([[1.0]], W=0, P0=0.25), [1]), "twisted", 2 * variance, se)


def test_twisted_is_right_within_its_error_when_a_covariate_separates_the_outcomes():
    x = np.random.default_rng(0).normal(size=100)
    model, y = dp.Model(x + np.sign(x), W=0, P0=100), x > 0
    slopes = np.linspace(-5, 80, 20_001)
    density = np.exp(special.log_ndtr(np.outer(slopes, 1 + np.abs(x))).sum(axis=1) - slopes**2 / 200)
    exact = np.log(np.trapezoid(density, slopes) / np.sqrt(200 * np.pi))
    values, errors = np.array(
        [astuple(dp.log_likelihood(model, y, draws=4000, seed=seed)) for seed in range(20)]
    ).T
    assert errors.max() < 0.05
    assert_within(values, exact, errors)
    assert_within(values.mean(), exact, errors.mean() / np.sqrt(20))
