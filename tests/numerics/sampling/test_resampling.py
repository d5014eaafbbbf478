import numpy as np
import pytest

from dynprobit.numerics.sampling import resampling

from support import assert_within


@pytest.mark.parametrize("scheme", resampling.SCHEMES)
def test_offspring_are_unbiased_and_zero_weights_have_none(scheme):
    rng, weights = np.random.default_rng(0), np.array([0, 3, 0, 0.2, 1, 2.8, 0])
    counts = np.array(
        [np.bincount(resampling.SCHEMES[scheme](weights, rng), minlength=7) for _ in range(4000)]
    )
    variance = weights * (1 - weights / 7)
    assert_within(counts.mean(axis=0), weights, np.sqrt(variance / 4000) + 1e-12)
    if scheme == "multinomial":
        assert_within(counts.var(axis=0), variance, np.sqrt(8 / 4000) * variance + 1e-12)
    else:
        assert np.abs(counts - weights).max() < (1 if scheme == "systematic" else 2)


@pytest.mark.parametrize("size", [1, 2, 5, 1000])
def test_inversion_is_a_binary_search(size):
    rng = np.random.default_rng(size)
    weights, points = rng.exponential(size=size) ** 4, np.sort(rng.random(size) ** 3)
    expected = np.searchsorted(np.cumsum(weights), points * weights.sum())
    np.testing.assert_array_equal(resampling.invert_sorted(weights, points), expected)
