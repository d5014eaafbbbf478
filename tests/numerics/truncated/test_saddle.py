import numpy as np
import pytest
from scipy import optimize, special, stats

from dynprobit.numerics.truncated.saddle import PRECISE, ROUGH, best_anchors


def saddle_value(centre, below):
    """The log importance weight of a point x under the tilt mu, where its gradient in both vanishes."""

    def gradient(both):
        x, mu = np.split(both, 2)
        u = centre + below @ x + mu
        hazard = np.exp(stats.norm.logpdf(u) - special.log_ndtr(u))
        return np.r_[below.T @ hazard - mu, mu - x + hazard]

    solution = optimize.root(gradient, np.zeros(2 * centre.size))
    assert solution.success
    x, mu = np.split(solution.x, 2)
    return special.log_ndtr(centre + below @ x + mu).sum() + mu @ (mu / 2 - x)


@pytest.mark.parametrize("size", [2, 5, 9])
def test_both_accuracies_reach_the_saddle_point(size):
    rng = np.random.default_rng(size)
    centres, below = 2 * rng.normal(size=(size, 6)), np.tril(rng.normal(size=(size, size)), -1)
    expected = np.array([saddle_value(centre, below) for centre in centres.T])
    precise = [best_anchors(centre, centre, below, PRECISE)[1][0] for centre in centres.T[:, :, None]]
    np.testing.assert_allclose(precise, expected, atol=1e-6)
    excess = best_anchors(centres, centres, below, ROUGH)[1] - expected
    assert np.all((excess > -1e-6) & (excess < 0.02))
