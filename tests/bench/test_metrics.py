import numpy as np
import ot
import pytest
from dynprobit.bench.scoring import metrics
from scipy import stats

import dynprobit as dp
from dynprobit.bench.output.statistics import typical
from dynprobit.exact.grid import solve_filter
from dynprobit.exact.marginal import Marginal


@pytest.mark.parametrize(("draws", "stray"), [(1000, 0), (100_000, 0), (1000, 500)])
def test_scoring_agrees_with_pot_on_raw_draws(draws, stray):
    model, law = dp.Model([[1.0]], W=0, P0=4), stats.skewnorm(2, 0, 2)
    (marginal,) = solve_filter(
        model, np.ones((1, 1)), lambda _, step: Marginal.of(step.filtered, np.ones(1))
    ).items
    exact = metrics.Histograms(
        np.array([marginal.low]), np.array([marginal.width]), marginal.masses(2000)[None]
    )
    values, fine = law.rvs(draws, random_state=0), np.linspace(-8, 14, 1_000_001)
    values[0] += stray
    expected = ot.wasserstein_1d(values, fine, None, law.pdf(fine) / law.pdf(fine).sum())
    assert metrics.wasserstein(values[None], exact)[0] == pytest.approx(expected, rel=0.01)


def test_standard_error_allows_for_errors_that_persist_in_time():
    scores = np.random.default_rng(0).normal(size=(60, 200, 1, 1)).repeat(4, axis=2)
    values, errors = zip(*map(typical, scores), strict=True)
    assert np.mean(errors) == pytest.approx(np.sqrt(np.pi / 2 / 200), rel=0.2)
    assert values[0] == pytest.approx(np.median(scores[0]))


@pytest.mark.parametrize("wrong", [np.nan, np.inf, -np.inf])
def test_a_draw_that_is_no_number_is_an_error(wrong):
    exact = metrics.Histograms(np.zeros(1), np.ones(1), np.full((1, 4), 0.25))
    draws = np.array([[0.2, wrong, 0.6]])
    with pytest.raises(ArithmeticError, match="NaN or infinity"):
        metrics.wasserstein(draws, exact)
    with pytest.raises(ArithmeticError, match="NaN or infinity"):
        metrics.sliced_wasserstein(draws, np.ones((1, 1)), exact)
