import numpy as np
import pytest
from scipy import integrate, special, stats

from dynprobit.numerics.gaussian import normal
from dynprobit.numerics.sampling import streams


def test_cdf_and_its_log_match_scipy_into_the_tails():
    x = np.linspace(-37, 12, 20_001)
    np.testing.assert_allclose(normal.cdfs(x), special.ndtr(x), rtol=1e-10)
    x = np.r_[x, -np.logspace(1, 8, 200), 1e8]
    np.testing.assert_allclose(normal.log_cdfs(x), special.log_ndtr(x), rtol=1e-11, atol=1e-11)


def test_quantile_matches_scipy():
    p = np.r_[np.logspace(-300, -1, 5000), np.linspace(0.01, 0.99, 5000), 1 - np.logspace(-16, -1, 500)]
    np.testing.assert_allclose(normal.quantiles(p), special.ndtri(p), rtol=0, atol=1e-9)


@pytest.mark.parametrize("u", [-1e5, -40, -20.5, -19.5, -12.1, -11.9, -1, 0, 3])
def test_truncated_moments_and_draws(u):
    scale = 1 / max(1, -u)
    mass, first, second = (
        integrate.quad(lambda z, k=k: z**k * np.exp(u * z - z * z / 2), 0, 50 * scale, epsabs=0)[0]
        for k in range(3)
    )
    _, mean, variance = normal.truncated_moments(float(u))
    assert mean == pytest.approx(first / mass, rel=1e-8)
    assert variance == pytest.approx(second / mass - (first / mass) ** 2, rel=1e-6)
    uniforms = np.array([1e-15, 0.01, 0.5, 0.99, 1 - 1e-16])
    draws, _ = normal.positive_draws(np.full(5, float(u)), uniforms)
    assert np.all(draws > 0)
    survival = special.log_ndtr(u - draws) - special.log_ndtr(u)
    np.testing.assert_allclose(survival, np.log(uniforms), atol=1e-8 + 1e-15 * u * u)


def test_streams_have_the_right_laws_and_no_dependence():
    rng = np.random.default_rng(1)
    uniforms, normals = streams.uniforms(rng, 2, 200_000), streams.normals(rng, 3, 200_001)
    assert stats.kstest(uniforms.ravel(), "uniform").pvalue > 1e-6
    assert stats.kstest(normals.ravel(), "norm").pvalue > 1e-6
    pairs = streams.normals(rng, 2, 200_000)
    series = np.vstack([uniforms[0], np.roll(uniforms[0], 1), pairs, pairs**2])
    assert np.abs(np.corrcoef(series) - np.eye(6)).max() < 6 * np.sqrt(5 / 200_000)
