import numpy as np
import pytest
from scipy import special, stats

import dynprobit as dp
from dynprobit.numerics.gaussian import bivariate
from dynprobit.numerics.truncated import multinormal

from support import assert_within, summarise


def log_cdf_by_fine_sum(h, k, rho):
    edges = min(h, 9) - np.r_[0, np.logspace(-9, np.log10(60), 400_000)]
    x = (edges[1:] + edges[:-1]) / 2
    terms = stats.norm.logpdf(x) + special.log_ndtr((k - rho * x) / np.sqrt(1 - rho**2))
    return special.logsumexp(terms, b=-np.diff(edges))


@pytest.mark.parametrize("rho", [-0.9999, -0.93, -0.9, -0.5, 0.0, 0.29, 0.74, 0.92, 0.9999])
def test_bivariate_cdf_keeps_relative_accuracy(rho):
    h, k = np.random.default_rng(0).normal(size=(2, 9)) * np.repeat([1, 3, 8], 3)
    expected = [log_cdf_by_fine_sum(min(pair), max(pair), rho) for pair in zip(h, k, strict=True)]
    np.testing.assert_allclose(bivariate.log_cdfs(h, k, rho), expected, rtol=1e-7, atol=2e-7)


@pytest.mark.parametrize(
    ("h", "k", "rho"), [(0.3, -0.5, 0.1), (1, -6, 0.95), (-2, -2, -0.99), (0.5, -0.49, -0.99999)]
)
def test_bivariate_draws_invert_to_uniforms(h, k, rho):
    means = np.full(5000, float(h)), np.full(5000, float(k))
    draws = bivariate.first_given_positive(*means, rho, 1)
    survival = np.exp(bivariate.log_cdfs(h - draws, means[1], rho) - bivariate.log_cdfs(*means, rho))
    assert stats.kstest(survival, "uniform").pvalue > 1e-6


@pytest.mark.parametrize("size", [3, 4, 5])
def test_equicorrelated_orthants_have_known_probabilities(size):
    value = multinormal.log_probabilities(np.zeros((size, 1)), 0.5 + 0.5 * np.eye(size))
    assert value[0] == pytest.approx(-np.log(size + 1), abs=1e-10)


@pytest.mark.parametrize(("size", "shift"), [(1, 0), (2, 0), (3, 0), (3, -12), (4, 0), (6, 0)])
def test_derivatives_give_the_moments_of_exact_draws(size, shift):
    rng = np.random.default_rng(size)
    mixing, mean = rng.normal(size=(size, size + 2)), rng.normal(size=size) + shift
    cov = mixing @ mixing.T
    _, gradient, hessian = multinormal.log_probability_derivatives(mean[:, None], cov)
    moments = mean + cov @ gradient[:, 0], np.sqrt(np.diag(cov + cov @ hessian[..., 0] @ cov))
    assert_within(moments, *summarise(dp.Orthant(mean, cov).sample(20_000, seed=1)))
