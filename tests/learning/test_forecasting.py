import numpy as np
import pandas as pd
import pytest
from scipy import special

import dynprobit as dp
from dynprobit.data.remembering import memory_of, remember


def weighted_future(model, y, future_F, lag=None, draws=400_000):
    """Random walks from the prior, weighted by the likelihood. `lag` is (state, centre, scale)."""
    rng = np.random.default_rng(0)
    state = rng.standard_normal((draws, model.p)) * np.sqrt(model.P0.diagonal())
    weights, last, chances = np.ones(draws), None, []
    for row, seen in zip([*model.F[:, 0], *future_F], [*y, *[np.nan] * len(future_F)], strict=True):
        state = state + rng.standard_normal(state.shape) * np.sqrt(model.W[0].diagonal())
        rows = np.tile(np.array(row, float), (draws, 1))
        if lag and last is not None:
            rows[:, lag[0]] = (last - lag[1]) / lag[2]
        chances.append(chance := special.ndtr((rows * state).sum(axis=1)))
        last = rng.random(draws) < chance if np.isnan(seen) else seen
        weights *= 1 if np.isnan(seen) else chance if seen else 1 - chance
    return np.array(chances[model.n :]), weights / weights.sum()


def assert_matches(found, chances, weights):
    error = 5 * np.sqrt(weights @ weights + 1 / 20_000)  # five standard errors, for a unit variance
    np.testing.assert_allclose(found["mean"], chances @ weights, atol=0.4 * error)
    for name, share in {"lower": 0.05, "upper": 0.95}.items():
        below = (chances <= found[name].to_numpy()[:, None]) @ weights
        np.testing.assert_allclose(below, share, atol=0.22 * error)


def table(n=40, seed=0):
    rng = np.random.default_rng(seed)
    columns = {
        "wet": rng.integers(2, size=n),
        "wind": rng.normal(20, 5, n),
        "site": rng.choice(list("abc"), n),
    }
    return pd.DataFrame(columns, pd.date_range("2024-01-01", periods=n, name="date"))


def test_a_skewed_series_matches_brute_force():
    model, y, future = dp.Model([[1, 0.3]] * 3 + [[1, -1]] * 3, W=0.05, P0=2), [1] * 6, [[1, 2], [1, -1]]
    assert_matches(dp.forecast(model, y, 2, future), *weighted_future(model, y, future))


@pytest.mark.parametrize("term", ["lag(y)", "lag(wet)"])
def test_lags_of_the_outcome_are_simulated_through_a_missing_end(term):
    rows = pd.DataFrame({"wet": [0, 1, 1, 1, 0, 0, np.nan]})
    model, y = dp.from_table(rows, "wet", term, start=2, standardise=True, W=0.1, P0=1)
    lag = 1, model.centre.iloc[1], model.scale.iloc[1]
    assert_matches(dp.forecast(model, y, 3), *weighted_future(model, y, [[1, 0]] * 3, lag))


@pytest.mark.parametrize("per", [None, "week"])
def test_new_rows_are_read_as_the_table_was(per):
    rows, terms = table(), ["wind", "site", "lag(wind, 2)", "lag(site)"]
    blank = rows.assign(wet=rows["wet"].where(np.arange(40) < 36))
    whole, past = (dp.from_table(own, "wet", terms, standardise=True, per=per) for own in (blank, rows[:36]))
    found = dp.forecast(past[0].replace(W=0.01), past[1], data=rows[36:].drop(columns="wet"))
    assert found.index.equals(rows.index[36:])
    np.testing.assert_allclose(found["mean"], dp.filter(*whole, "ep").forecast[36:], atol=0.02)


def test_games_to_come():
    rng = np.random.default_rng(1)
    sides = np.array([rng.choice(33, 2, replace=False) for _ in range(400)])
    games = pd.DataFrame(sides, pd.date_range("2020", periods=400), ["h", "a"])
    games = games.assign(won=np.where(np.arange(400) < 395, sides[:, 0] > sides[:, 1], np.nan), neutral=0)
    games.iloc[-1, -1] = 1
    whole, past = (dp.from_games(own, "won", "h", "a", neutral="neutral") for own in (games, games[:395]))
    found = dp.forecast(*past, data=games[395:])
    np.testing.assert_allclose(found["mean"], dp.filter(*whole, "ep").forecast[395:], atol=0.005)
    with pytest.raises(dp.InputError, match="team 99"):
        dp.forecast(*past, data=games[395:].assign(h=99))


def test_a_composed_model_at_uneven_dates():
    rows = table(30).iloc[np.r_[:25, 26, 29]]
    x, y = rows[["wind"]] / 20, rows["wet"].where(np.arange(27) < 25)

    def build(n):
        parts = dp.Seasonal(7, 1, W=0.01), dp.Trend([0.01, 1e-4]), dp.Regression(x[:n], W=0)
        return dp.compose(x.index[:n], *parts, per="day")

    found = dp.forecast(build(25), y[:25], x.index[25:], x[25:].to_numpy())
    np.testing.assert_allclose(found["mean"], dp.filter(build(27), y, "ep").forecast[25:], atol=0.02)


def test_two_outcomes_keep_the_last_noise():
    V = np.array([[[1, 0.5], [0.5, 2]]]) * np.array([1, 2, 4, 4, 4])[:, None, None]
    y, F = np.array([[1, 0], [1, 1], [1, np.nan], *[[np.nan] * 2] * 2]), np.tile([[1.0], [-0.5]], (5, 1, 1))
    found = dp.forecast(dp.Model(F[:3], V=V[:3], G=0.9), y[:3], 2)
    np.testing.assert_allclose(
        found["mean"], dp.filter(dp.Model(F, V=V, G=0.9), y, "grid").forecast[3:], atol=0.01
    )


def test_each_group_is_forecast_from_its_own_rows():
    rows = table(24).sort_values("site", kind="stable")
    found = dp.forecast(*dp.from_table(rows, "wet", "lag(y)", by="site", per="day"), at="2024-02-01")
    for site, own in rows.groupby("site"):
        alone = dp.forecast(*dp.from_table(own, "wet", "lag(y)", per="day"), at="2024-02-01")
        np.testing.assert_allclose(found.loc[site, "mean"], alone["mean"], atol=0.02)


@pytest.mark.parametrize("frequency", ["D", "MS", "ME", "QS"])
@pytest.mark.parametrize("per", [None, "month"])
def test_regular_dates_go_on(frequency, per):
    dates = pd.date_range("2020-01-01", periods=12, freq=frequency)
    rows = pd.DataFrame({"wet": 1}, dates[:9] if per is None else dates[:9].delete(6))
    model, y = dp.from_table(rows, "wet", per=per)
    assert list(dp.forecast(model, y * np.nan, 3).index) == list(dates[9:])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"steps": 1}, "future values of 'site'"),
        ({"data": {"site": ["a", "b"]}}, "'wind' to forecast beyond step 1"),
        ({"data": {"site": ["z"]}}, "seen only 'a', 'b', 'c'"),
        ({"data": {"site": ["a", "b"], "wind": [np.nan, 1]}}, "lacks it in row 1"),
        ({"steps": 3, "data": {"site": ["a"]}}, "steps gives 3, and data gives 1"),
        ({"at": "2023-01-01", "data": {"site": ["a"]}}, "too early"),
        ({"at": "soon"}, "must hold dates"),
        ({"steps": 0}, "steps"),
        ({}, "give steps"),
    ],
)
def test_bad_requests(arguments, message):
    model, y = dp.from_table(table(), "wet", ["site", "lag(wind)"], per="day", standardise=True)
    with pytest.raises(dp.InputError, match=message):
        dp.forecast(model, y, **arguments)


@pytest.mark.parametrize("horizon", [pytest.param(1, marks=pytest.mark.slow), 4])
def test_a_backtest_matches_the_grid(horizon):
    rng = np.random.default_rng(2)
    model = dp.Model(rng.normal(size=(330, 1)) + 1, W=0.05, G=0.95, V=rng.uniform(0.5, 2, (330, 1, 1)))
    y = model.simulate(3)[1]
    found = dp.backtest(model, y, horizon).forecast
    assert np.isnan(found[:horizon]).all() and not np.isnan(found[horizon:]).any()
    for t in (horizon, 60, 329):
        exact = dp.filter(model, np.where(np.arange(330) <= t - horizon, y, np.nan), "grid").forecast[t]
        assert found[t] == pytest.approx(exact, abs=0.005)


def test_a_backtest_integrates_lags_out_and_never_peeks():
    rows = table(130)
    changed = rows.assign(wet=np.where(np.arange(130) > 110, 1 - rows["wet"], rows["wet"]))
    found, other = (
        dp.backtest(*dp.from_table(own, "wet", "lag(y)"), 3, 5).forecast for own in (rows, changed)
    )
    np.testing.assert_array_equal(found[:114], other[:114])
    assert found[114] != other[114]
    for t in (8, 120):
        ahead = dp.forecast(*dp.from_table(rows[: t - 2], "wet", "lag(y)"), 3)
        assert found[t] == pytest.approx(ahead["mean"].iloc[-1], abs=0.015)
    with pytest.raises(dp.InputError, match="would reveal"):
        dp.backtest(*dp.from_table(rows, "wind > 20", "lag(wind)", standardise=True), 2)


def test_scores_by_group_from_a_date():
    model, y = dp.from_table(table(60), "wet", by="site")
    result = dp.backtest(model, y, 2, start="2024-01-20")
    earlier = y.groupby("group").shift(2).groupby("group", sort=False).expanding()
    rate = (earlier.sum().fillna(0).to_numpy() + 0.5) / (earlier.count().to_numpy() + 1)
    scored = (y.index.get_level_values(1) >= "2024-01-20") & (y.groupby("group").cumcount() >= 2)
    own, base = (((forecast - y) ** 2)[scored].mean() for forecast in (result.forecast, rate))
    assert result.scores.loc["model", "brier_score"] == pytest.approx(own)
    assert result.scores.loc["base rate", "brier_difference"] == pytest.approx(base - own)
    assert np.isnan(result.forecast).sum() == 6 and "not fitted" in repr(result)
    assert {"a", "b", "c", "Reliability"} <= {axis.get_title() for axis in result.plot().axes}


def test_a_composed_model_takes_a_tables_memory():
    model, y = dp.from_table(table(12), "wet", ["wind", "lag(y)"], standardise=True)
    X = pd.DataFrame(model.F[:, 0, 1:], y.index, ["wind", "lag(y)"])
    composed = dp.compose(y.index, dp.Regression(X, W=0), dp.Level(W=0))
    composed, future = remember(composed, memory_of(model)).replace(W=0.01), {"wind": [30, 12]}
    np.testing.assert_allclose(
        *(dp.forecast(own, y, data=future)["mean"] for own in (model, composed)), atol=0.015
    )


def test_scores_say_whether_the_fit_saw_them():
    model, y = dp.from_table(table(), "wet", "lag(y)", W=dp.Free(0.01))
    fitted = dp.fit(model, y.where(np.arange(40) < 30)).model
    flags = [
        dp.backtest(fitted, y, start=start).scores.loc["model", "fitted_on_scored"] for start in (29, 30)
    ]
    assert flags == [True, False] and memory_of(fitted).covariates


def test_groups_get_titled_panels_of_their_states():
    figure = dp.smooth(*dp.from_table(table(), "wet", by="site")).plot()
    assert sorted(axis.get_title() for axis in figure.axes) == ["a", "b", "c"]
