"""What sets the grid, the exact draws and SQMC apart from the other consistent filters."""

import numpy as np
import pytest
from scipy import stats

import dynprobit as dp

from support import assert_within


@pytest.mark.parametrize("verb", [dp.filter, dp.smooth])
def test_the_grid_gives_the_skew_normal_of_one_outcome_without_draws(verb):
    post, law = verb(dp.Model([[1.0]], W=1, P0=3), [1], "grid", draws=1), stats.skewnorm(2, scale=2)
    np.testing.assert_allclose([post.mean.item(), post.sd.item()], [law.mean(), law.std()], atol=1e-6)
    levels = [0.05, 0.5, 0.95]
    np.testing.assert_allclose([post.quantile(q).item() for q in levels], law.ppf(levels), atol=1e-3)


def test_a_single_iid_draw_is_exact():
    """A lone particle could never take back the large z that the first outcomes suggest."""
    model, y, state = dp.Model(np.ones(4), W=0, P0=100), [1, 1, 0, 0], np.linspace(-6, 6, 1201)
    density = stats.norm.pdf(state, 0, 10) * (stats.norm.cdf(state) * stats.norm.cdf(-state)) ** 2
    squares = [dp.filter(model, y, "iid", draws=1, seed=seed).mean[-1, 0] ** 2 for seed in range(60)]
    second, fourth = (np.average(state**power, weights=density) for power in (2, 4))
    assert_within(np.mean(squares), second, np.sqrt((fourth - second**2) / 60))


def levels_of_prior_draws(**options):
    """In units of one draw's share."""
    post = dp.filter(dp.Model([[1.0]], W=1, P0=3), [np.nan], "sqmc", draws=256, keep_draws=True, **options)
    return 256 * stats.norm.cdf(np.sort(post.draws.ravel()), scale=2)


@pytest.mark.parametrize("options", [{}, {"calibrate": True}], ids=str)
def test_calibrated_sqmc_draws_are_at_the_middle_of_their_strata(options):
    np.testing.assert_allclose(levels_of_prior_draws(seed=0, **options), np.arange(256) + 0.5, atol=0.01)


def test_raw_sqmc_draws_are_anywhere_in_their_strata():
    strata, places = np.divmod([levels_of_prior_draws(seed=seed, calibrate=False) for seed in range(3)], 1)
    np.testing.assert_array_equal(strata, [np.arange(256)] * 3)
    assert_within(places.var(), 1 / 12, (180 * places.size) ** -0.5)


def test_sqmc_error_falls_faster_than_that_of_any_random_filter():
    """With 64 times the particles a random filter's error falls 8-fold, and SQMC's nearly 64-fold."""
    model, y = dp.Model(np.ones(8), W=0.05), [1, 1, 0, 1, 0, 0, 1, 0]
    exact = dp.log_likelihood(model, y, "grid").value

    def error(draws):
        runs = (dp.filter(model, y, "sqmc", draws=draws, seed=seed, calibrate=False) for seed in range(30))
        return np.sqrt(np.mean([(run.log_likelihood - exact) ** 2 for run in runs]))

    assert error(64) / error(4096) > 20
