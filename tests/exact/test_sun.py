import numpy as np
import pytest
from scipy import stats

import dynprobit as dp

from support import assert_within, brute_force, general_problem, paper_problem, summarise


def test_one_dimension_is_scipys_skew_normal():
    sun, reference = dp.SUN(1, 4, 3 / np.sqrt(10), 0, 1), stats.skewnorm(3, 1, 2)
    x = np.linspace(-5, 8, 20)
    np.testing.assert_allclose(sun.logpdf(x), reference.logpdf(x), rtol=1e-9)
    assert sun.mean() == pytest.approx(reference.mean())
    assert stats.kstest(sun.rvs(20_000, random_state=0)[:, 0], reference.cdf).pvalue > 1e-6
    assert sun.linear_map(-2, 1).pdf(-3.0) == pytest.approx(reference.pdf(2) / 2)


def test_recursions_match_brute_force():
    truth = brute_force()
    for t, step in enumerate(dp.sun_filter(*general_problem())):
        for law, (expected, expected_se) in zip(step, (truth.predicted[t], truth.filtered[t]), strict=True):
            moments, se = summarise(law.rvs(40_000, seed=t))
            assert_within(moments, expected, np.hypot(se, expected_se))
            assert_within(law.mean(), expected[0], np.hypot(se, expected_se)[0])


def test_smoother_matches_brute_force_and_ends_at_the_filter():
    truth, joint = brute_force(), dp.sun_smoother(*general_problem())
    expected, expected_se = summarise(truth.paths.reshape(len(truth.paths), -1))
    moments, se = summarise(joint.rvs(40_000, seed=0))
    assert_within(moments, expected, np.hypot(se, expected_se))
    evidence = joint.log_normaliser()
    assert_within(evidence.value, truth.log_likelihood, np.hypot(evidence.se, truth.log_likelihood_se))
    *_, (_, last) = dp.sun_filter(*general_problem())
    for name in ("xi", "Omega", "Delta", "gamma", "Gamma"):
        np.testing.assert_allclose(
            getattr(joint.marginal([12, 13, 14]), name), getattr(last, name), atol=1e-12
        )


def test_observation_probabilities():
    """P(y_t = 1 | past) by independent quadrature is 0.5, 0.827261540, 0.895296852, 0.752416928."""
    found = [step.observation_probability() for step in dp.sun_filter(*paper_problem(4))]
    np.testing.assert_allclose(found, [0.5, 0.827261540, 0.895296852, 1 - 0.752416928], atol=1e-8)


def test_equal_calls_give_equal_densities():
    *_, (_, law) = dp.sun_filter(*paper_problem(9))
    assert law.logpdf([0.0, 1.0]) == law.logpdf([0.0, 1.0])


def test_inconsistent_parameters():
    with pytest.raises(dp.InputError, match="Delta is too large"):
        dp.SUN(0, 1, 1.5, 0, 1)
