"""Forecasts and backtests of ordinal, censored and continuous outcomes, against plain simulation."""

from itertools import pairwise

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import dynprobit as dp
from dynprobit.learning.base_rates import base_losses
from dynprobit.learning.forecast_laws import cloud_components, laws_of

GRADES, RAIN = dp.Ordinal([-0.5, 0.7]), dp.Censored(lower=0)


def last_latent(kind, y, steps):
    """Weighted draws of z, `steps` after `y`, for a level with W = 0.2, P0 = 1 and V = 2."""
    rng, count = np.random.default_rng(0), 200_000
    level, weights = rng.normal(size=count), np.ones(count)
    for value in y:
        level = level + rng.normal(0, 0.2**0.5, count)
        low, high = kind.bounds(np.array(float(value)))
        law = stats.norm(level, 2**0.5)
        weights *= law.pdf(low) if low == high else law.cdf(high) - law.cdf(low)
    return level + rng.normal(0, (0.2 * steps + 2) ** 0.5, count), weights / weights.sum()


@pytest.mark.parametrize(
    ("kind", "y"), [(GRADES, [2, 1, 2]), (RAIN, [0, 1.5, 0]), (dp.Continuous(), [1, 3, 2])]
)
def test_forecasts_are_those_of_weighted_draws(kind, y):
    def model(n):
        return dp.Model(np.ones(n), W=0.2, P0=1, V=2, outcome=kind)

    z, weights = last_latent(kind, y, 2)
    drawn, error = kind.observe(z), 5 * np.sqrt(weights @ weights + 1 / 8000)
    past = dp.backtest(model(5), [*y, 0, 0], 2, seed=1).to_frame(0.8)
    for found in (dp.forecast(model(3), y, 2, level=0.8, seed=1).iloc[-1], past.iloc[-1]):
        assert found["mean"] == pytest.approx(weights @ drawn, abs=error * drawn.std())
        for name, level in {"lower": 0.1, "median": 0.5, "upper": 0.9}.items():
            assert weights @ (drawn < found[name]) - error / 2 < level
            assert weights @ (drawn <= found[name]) + error / 2 > level
        for name in found.filter(like="P(").index:
            assert found[name] == pytest.approx(weights @ (drawn == float(name[2:-1])), abs=error / 2)


@pytest.mark.parametrize(
    ("kind", "y"),
    [(GRADES, 0), (GRADES, 1), (RAIN, 0), (RAIN, 30), (dp.Censored(-1, 2), 2), (dp.Continuous(), -2)],
)
def test_scores_are_their_integrals(kind, y):
    centres = np.random.default_rng(0).gamma(2, size=2000) - 1
    (law,) = laws_of([kind], cloud_components(centres[None, None]), np.array([[1.5]]))
    z = stats.norm(1.5 * centres, 1.5)
    ranked, log = law.losses(np.array([y], float))[:, 0]
    parts = [
        integrate.quad(lambda x: (z.cdf(kind.threshold(x)).mean() - (y <= x)) ** 2, *ends)[0]
        for ends in pairwise(sorted({-20, -1, 0, 1, 2, y, 40}))
    ]
    assert ranked == pytest.approx(sum(parts), rel=1e-3)
    low, high = kind.bounds(np.array(float(y)))
    mass = z.pdf(low) if low == high else z.cdf(high) - z.cdf(low)
    assert y == 30 or log == pytest.approx(-np.log(mass.mean()), rel=1e-3)


def test_the_climatology_is_scipys_censored_fit():
    y = np.maximum(np.random.default_rng(0).normal(-1, 3, 1000), 0)
    y[-1] = 2.0
    fit = stats.norm.fit(stats.CensoredData.left_censored(y[:-1], y[:-1] == 0))
    losses = base_losses(RAIN, y, np.arange(1000) == 999, np.zeros(1000, int), 1, np.full(1000, 9.0))
    assert losses[1, -1] == pytest.approx(-stats.norm.logpdf(2, *fit), abs=0.01)


def test_two_classes_score_as_a_binary_outcome():
    model = dp.Model(np.ones((30, 5)), P0=0.1)
    y = model.simulate(1)[1]
    binary, ordinal = (dp.backtest(own, y, seed=1) for own in (model, model.replace(outcome=dp.Ordinal([0]))))
    np.testing.assert_allclose(ordinal.scores.astype(float), binary.scores.astype(float), atol=1e-9)


def test_a_lagged_amount_is_simulated():
    table = pd.DataFrame({"level": [1.0, 2.0, 4.0]})
    settings = {"intercept": False, "a0": 0.5, "P0": 0, "W": 0, "outcome": dp.Continuous()}
    ahead = dp.forecast(*dp.from_table(table, "level", "lag(y)", **settings), 2, seed=1)
    np.testing.assert_allclose(ahead["mean"], [2, 1], atol=0.02)
    np.testing.assert_allclose(ahead["upper"], stats.norm.ppf(0.95, [2, 1], [1, 1.25**0.5]), atol=0.03)


def test_mixed_outcomes_have_their_own_columns_and_plots():
    model = dp.Model(np.ones((40, 3, 1)), outcome=[dp.Binary(), GRADES, RAIN])
    y = model.simulate(1)[1]
    y[5, 1:] = np.nan
    scored = dp.backtest(model, y, 2, seed=1)
    assert list(scored.to_frame()["P(0)"]) == [2, 3]
    assert "CRPS" in repr(scored)
    assert np.isfinite(scored.scores.astype(float)).all(axis=None)
    figure = scored.plot()
    assert "Calibration" in [axis.get_title() for axis in figure.axes]
    plt.close(figure)
