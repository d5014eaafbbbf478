import numpy as np
import pytest
from scipy import stats

import dynprobit as dp

from support import assert_within, summarise


@pytest.mark.parametrize("seed", range(6))
def test_agrees_with_plain_rejection_on_every_call(seed):
    rng, size = np.random.default_rng(seed), seed + 1
    mixing, mean = rng.normal(size=(size, size + 1)) + 0.4, rng.normal(size=size) * 0.5 + 0.5
    plain = rng.multivariate_normal(mean, mixing @ mixing.T, 600_000)
    kept = plain[np.all(plain > 0, axis=1)]
    orthant, (expected, expected_se) = dp.Orthant(mean, mixing @ mixing.T), summarise(kept)
    for call in range(2):
        moments, se = summarise(orthant.sample(30_000, seed=call))
        assert_within(moments, expected, np.hypot(se, expected_se))
    estimate = orthant.log_probability(seed=1)
    assert_within(estimate.value, np.log(len(kept) / len(plain)), np.hypot(estimate.se, len(kept) ** -0.5))


def test_many_equicorrelated_entries():
    """They are x + noise, all positive, so the probability is 1/(d + 1) and x has density φ Φ^d."""
    size, x = 60, np.linspace(-3, 8, 4001)
    orthant = dp.Orthant(np.zeros(size), 1 + np.eye(size))
    estimate = orthant.log_probability(seed=2)
    assert_within(estimate.value, -np.log(size + 1), estimate.se, limit=6.5)
    expected = np.average(
        x + stats.norm.pdf(x) / stats.norm.cdf(x), weights=stats.norm.pdf(x) * stats.norm.cdf(x) ** size
    )
    (mean, _), (se, _) = summarise(orthant.sample(40_000, seed=3).mean(axis=1))
    assert_within(mean, expected, se)


def test_nearly_singular_covariance():
    draws = dp.Orthant([-15, 14], [[1e6, -999_999.95], [-999_999.95, 1e6]]).sample(20_000, seed=0)
    total = np.linspace(0, 2, 4001)  # the sum is N(−1, 0.1), on a wedge whose width grows with it
    expected = np.average(total, weights=total * stats.norm.pdf(total, -1, 0.1**0.5))
    (mean, _), (se, _) = summarise(draws.sum(axis=1))
    assert draws.min() > 0
    assert_within(mean, expected, se)


@pytest.mark.parametrize("mean", [-40, -1e5])
def test_far_tail(mean):
    orthant = dp.Orthant([mean], [[1]])
    assert_within(orthant.sample(10_000, seed=0).mean(), -1 / mean, -0.01 / mean)
    assert orthant.log_probability().value == pytest.approx(stats.norm.logcdf(mean))


def test_probability_does_not_underflow():
    estimate = dp.Orthant(np.zeros(1200), np.eye(1200)).log_probability(seed=0, draws=256)
    assert estimate.value == pytest.approx(-1200 * np.log(2))


def test_seeds_repeat():
    orthant = dp.Orthant(np.zeros(6), 1 + np.eye(6))
    assert (
        orthant.log_probability(seed=1) == orthant.log_probability(seed=1) != orthant.log_probability(seed=2)
    )
    np.testing.assert_array_equal(orthant.sample(9, seed=1), orthant.sample(9, seed=np.random.default_rng(1)))


@pytest.mark.parametrize(
    ("cov", "cause"),
    [([[1, 2], [2, 1]], "positive definite"), ([[1, 0.5], [0, 1]], "symmetric"), ([[1]], "shape")],
)
def test_wrong_covariance(cov, cause):
    with pytest.raises(dp.InputError, match=f"cov.*{cause}"):
        dp.Orthant([0, 0], cov)


def test_hopeless_sampling_is_refused():
    mixing = np.random.default_rng(0).normal(size=(300, 301))
    with pytest.raises(dp.IntractableError, match="'ep'"):
        dp.Orthant(np.zeros(300), mixing @ mixing.T).sample(1000)
