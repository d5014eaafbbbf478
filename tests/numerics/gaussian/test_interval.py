"""The normal on an interval, against adaptive quadrature about the mode of its density."""

import numpy as np
import pytest
from scipy import integrate, stats

from dynprobit.numerics.gaussian import interval

CENTRES = [-1e5, -300, -25, -8, -1.9, -0.3, 0.0, 0.4, 1.1, 6, 40, 2e3]
WIDTHS = [1e-12, 1e-5, 0.01, 0.5, 1.99, 2.01, 9, 100, np.inf]


def by_quadrature(u, width, upto=np.inf):
    """The log mass, mean and variance, and the share below `upto`, in units that suit the density."""
    mode = np.clip(u, 0, width)
    unit = min(width, 1 / max(abs(u - mode), 1))
    low, high = max(-mode / unit, -45), min((width - mode) / unit, 45)

    def moment(power, end=high):
        density = lambda x: x**power * np.exp(unit * x * (u - mode - unit * x / 2))  # noqa: E731
        return integrate.quad(density, low, end, epsabs=1e-13, epsrel=1e-12, limit=200)[0]

    total, mean = moment(0), moment(1) / moment(0)
    share = moment(0, min((upto - mode) / unit, high)) / total
    log_mass = np.log(total * unit) + stats.norm.logpdf(mode - u)
    return log_mass, mode + unit * mean, unit**2 * (moment(2) / total - mean**2), share


@pytest.mark.filterwarnings("ignore::scipy.integrate.IntegrationWarning")
@pytest.mark.parametrize("width", WIDTHS)
def test_masses_moments_and_draws_hold_in_far_tails_and_narrow_intervals(width):
    for u in CENTRES:
        log_mass, slope, mean, variance, curvature = interval.summaries(np.array([float(u)]), width)[:, 0]
        np.testing.assert_allclose(
            [log_mass, mean, variance], by_quadrature(u, width)[:3], rtol=1e-8, atol=1e-13 * (width > 1)
        )
        np.testing.assert_allclose([slope, curvature], [mean - u, 1 - variance], rtol=1e-9, atol=1e-12)
        uniforms = np.array([0.001, 0.3, 0.95])
        draws, masses = interval.draws(np.full(3, float(u)), width, uniforms)
        np.testing.assert_allclose([by_quadrature(u, width, z)[3] for z in draws], 1 - uniforms, atol=1e-6)
        np.testing.assert_allclose(masses, log_mass, rtol=1e-14)


def test_a_point_has_a_density_and_each_row_its_own_width():
    u, widths = np.random.default_rng(0).normal(size=(3, 4)), np.array([0, 0.7, np.inf])
    expected = [
        stats.norm.pdf(u[0], 0, 2),
        stats.norm.cdf(0.7, u[1], 2) - stats.norm.cdf(0, u[1], 2),
        stats.norm.sf(0, u[2], 2),
    ]
    np.testing.assert_allclose(np.exp(interval.log_predictives(u, 3.0, widths[:, None])), expected)
    draws, _ = interval.draws(u, widths, np.full(12, 0.5))
    assert not draws[0].any() and draws[1].max() < 0.7
