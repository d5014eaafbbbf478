"""Minimax tilting with two-sided bounds."""

import numpy as np
import pytest
from scipy import integrate, stats

from dynprobit.numerics.truncated.one_orthant import Orthant


def test_box_agrees_with_plain_rejection():
    rng = np.random.default_rng(1)
    mean, width = np.array([0.5, -0.3, 1.5, 0.2]), np.array([1.0, np.inf, 2.5, 0.6])
    cov = 0.6 + 0.5 * np.eye(4)
    plain = rng.multivariate_normal(mean, cov, 600_000)
    kept = plain[((plain > 0) & (plain < width)).all(axis=1)]
    law = Orthant(mean, cov, width)
    draws = law.sample(50_000, rng)
    assert ((draws >= 0) & (draws <= width)).all()
    assert abs(law.log_probability(rng).value - np.log(len(kept) / len(plain))) < 5 / np.sqrt(len(kept))
    assert (np.abs(draws.mean(0) - kept.mean(0)) < 6 * kept.std(0) / np.sqrt(len(kept))).all()


@pytest.mark.parametrize("prior", [1.0, 1e4, 1e8])
@pytest.mark.parametrize("size", [0.01, 1.0, 6.0, 40.0])
def test_stiff_boxes_keep_their_acceptance_rate(prior, size):
    """With one shared factor, the probability is an integral in one dimension."""
    rng = np.random.default_rng(2)
    mean, width = size / 2 + rng.normal(size=20) * (1 + size / 4), np.full(20, size)
    mean, width[::3] = np.clip(mean, -2, size + 2), np.inf
    law = Orthant(mean, prior + np.eye(20), width)
    x = np.linspace(-30, 30, 6001)
    u = mean + x[:, None]
    masses = np.where(
        u < 0, stats.norm.cdf(u) - stats.norm.cdf(u - width), stats.norm.sf(u - width) - stats.norm.sf(u)
    )
    expected = np.log(integrate.trapezoid(masses.prod(axis=1) * stats.norm.pdf(x, 0, np.sqrt(prior)), x))
    estimate = law.log_probability(rng, draws=2048)
    assert abs(estimate.value - expected) < 6 * estimate.se + 1e-5
    assert law._pilot[0] > 0.1
