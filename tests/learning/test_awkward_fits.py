"""Fits with side lobes, edges and flat ends, and what their messages say."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import dynprobit as dp
from dynprobit import Free

N = 120
X = np.c_[np.ones(N), np.random.default_rng(0).normal(size=N)]
Y = dp.Model(X, W=[0.08, 0], P0=0.5).simulate(3)[1]
DAYS = np.cumsum(np.random.default_rng(0).integers(1, 5, N))
DATES = pd.Timestamp("2020-01-01") + pd.to_timedelta(DAYS, "D")


@pytest.mark.parametrize("period", [29.5, 16.0])
def test_a_free_period_passes_its_side_lobes(period):
    y = np.sin(np.arange(730) * 2 * np.pi / period) + np.random.default_rng(0).normal(size=730) > 0
    found = dp.fit(dp.compose(730, dp.Seasonal(Free(28), 1, W=0)), y).parameters.iloc[0]
    assert abs(found.estimate - period) < 4 * found.se < 0.5


def test_a_new_prior_keeps_the_parts_and_their_free_parameters():
    assert dp.fit(dp.compose(N, dp.Level(W=0)).replace(P0=1), Y).parameters.empty
    changed = dp.compose(DATES, dp.Trend(), dp.AR(), per="day").replace(P0=1.0)
    direct = dp.compose(DATES, dp.Trend(P0=1), dp.AR(), per="day")
    assert repr(changed.parts) == repr(direct.parts)
    np.testing.assert_array_equal(changed.P0, direct.P0)
    with pytest.raises(dp.InputError, match="parts of this model cannot hold that G"):
        direct.replace(G=0.9)


@pytest.mark.filterwarnings("ignore:the outcomes are nearly separated")
@pytest.mark.parametrize(
    ("model", "y"),
    [
        (dp.Model(X, W=[[Free(0.1), 0.02], [0.02, Free(0.1)]]), Y),
        pytest.param(
            dp.Model(np.ones((30, 2, 1)), W=0.05, V=[[Free(1), 0.5], [0.5, Free(1)]]),
            np.c_[Y, Y][:30],
            marks=pytest.mark.slow,
        ),
    ],
)
def test_a_fit_at_the_edge_of_the_covariances_says_so_and_has_intervals(model, y):
    with pytest.warns(dp.ConvergenceWarning, match="edge of the values"):
        table = dp.fit(model, y).parameters
    assert ((table.lower < table.estimate) & (table.estimate < table.upper)).all()


def test_a_climb_toward_zero_reaches_it():
    found = dp.fit(dp.Model(np.ones(N), W=0.05, P0=Free(1)), Y).parameters.iloc[0]
    assert found.estimate == 0
    assert found.se > found.upper / 2


@pytest.mark.filterwarnings("ignore:the outcomes are nearly separated")
@pytest.mark.parametrize("per", ["day", "week", "year"])
def test_an_autoregression_runs_off_in_every_unit_of_time(per):
    with pytest.warns(dp.ConvergenceWarning, match="autoregression from the noise"):
        dp.fit(dp.compose(DATES, dp.AR(), per=per), Y)


def test_an_invalid_prior_is_named():
    with pytest.raises(dp.InputError, match="prior of W has an invalid argument"):
        dp.fit(dp.Model(np.ones(N), W=Free(0.1, prior=stats.expon(scale=-1))), Y, "bayes")


def test_a_short_free_period_gets_the_harmonics_that_it_allows():
    assert dp.compose(N, dp.Seasonal(Free(3))).p == 2


def test_groups_refuse_a_free_prior_mean_at_once():
    with pytest.raises(dp.InputError, match="cannot be a Free"):
        dp.from_table(pd.DataFrame({"y": Y, "g": np.arange(N) // 40}), "y", by="g", a0=Free(0))


def test_a_team_whose_strength_is_white_noise_is_found():
    rng = np.random.default_rng(0)
    rng.integers(1, 5, N)  # the gaps of DATES
    home, away = np.array([rng.permutation(4)[:2] for _ in range(N)]).T
    won = (home - away) * 0.4 * np.cos(np.arange(N) / 30) + rng.normal(size=N) > 0
    teams = np.array(list("abcd"))
    model, y = dp.from_games(pd.DataFrame({"home": teams[home], "away": teams[away], "w": won}, DATES), "w")
    rival = model.replace(G=[0, 0.04, 0, 2e-9, 3e-9], W=[0, 1, 0.18, 0, 1.6])
    found, other = (
        dp.log_likelihood(m, y, "ep").value for m in (dp.fit(model, y, estimate_G=True).model, rival)
    )
    assert found >= other
