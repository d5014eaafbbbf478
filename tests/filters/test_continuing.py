"""Going on from a result, against the batch filter on a table that has the later rows too."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import dynprobit as dp

from support import assert_within

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
DRAWS = 40_000
SE = 0.5 / np.sqrt(DRAWS)  # the most that a mean of so many probabilities can have
DATES = ["2024-01-01", "2024-01-02", "2024-01-03", "2024-01-04", "2024-01-04"]


def going_on(model, start):
    return dp.OnlineFilter(model, draws=DRAWS, seed=1, start=start)


def dated(dates=DATES, y=1, per="day", **settings):
    table = pd.DataFrame({"date": dates}).assign(y=y)
    return dp.from_table(table, "y", per=per, **{"W": 0.1} | settings)


def exact_start(model, y):
    return dp.smooth(model, y, "grid", draws=DRAWS, seed=0, keep_draws=True)


def test_a_result_of_the_model_goes_on_from_its_last_game():
    games = dp.nfl().loc["2019-09":]
    model, y = dp.from_games(games, "home_win", W=0.2, G=0.5, P0=0.05)
    post = dp.smooth(model, y)
    row = pd.Series(0.0, post.to_frame()["mean"].columns)
    row[["KC", "NYJ"]] = 1, -1
    online = going_on(model, post)
    assert online.t == 0
    assert_within(online.forecast(F=row), post.probability(row), SE)
    assert post.probability(row) == pytest.approx(0.87, abs=0.005)


@pytest.mark.parametrize("third_team", [False, True])
def test_a_new_table_of_games_begins_at_the_results_last_date(third_team):
    won = np.append(np.arange(30) % 5 < 4, np.nan)
    games = pd.DataFrame({"home": "a", "away": "b", "won": won}, pd.date_range("2024-01-01", periods=31))
    if third_team:
        games.iloc[0, 1] = "a third"

    def model_of(rows):
        return dp.from_games(rows.assign(neutral=1), "won", neutral="neutral", W=0.2, G=0.5)

    post, expected = dp.smooth(*model_of(games[:30])), dp.smooth(*model_of(games))
    expected = expected.probability(model_of(games)[0].F[-1])
    assert third_team or expected == pytest.approx(0.759, abs=0.001)
    for rows in (games[30:], games):
        assert_within(going_on(model_of(rows)[0], post).forecast(), expected, SE)


def test_past_the_end_a_step_lasts_the_median_gap():
    model, y = dated()
    later = pd.date_range("2024-01-05", periods=100).strftime("%Y-%m-%d")
    expected = dp.filter(*dated([*DATES, *later], [1] * 5 + [np.nan] * 100), "grid").forecast[5:]
    assert_allclose(expected[[0, 9, 99]], [0.927, 0.886, 0.728], atol=0.002)
    updated = dp.OnlineFilter(model, draws=DRAWS, seed=0)
    for outcome in y:
        updated.update(outcome)
    assert_within(updated.forecast(100, F=[1]), expected, 2 * SE)
    assert_within(going_on(model, exact_start(model, y)).forecast(100), expected, SE)


@pytest.mark.parametrize("per", ["day", "week"])
def test_updates_and_forecasts_take_dates(per):
    later = ["2024-01-20", "2024-01-20", "2024-01-22", "2024-03-01"]
    model, y = dated(per=per, G=0.9)
    whole = dp.filter(*dated(DATES + later, [1] * 5 + [0, 0, np.nan, np.nan], per, G=0.9), "grid")
    online = going_on(model, exact_start(model, y))
    online.update(0, at=later[0]).update(0, at=pd.Timestamp(later[1]))
    assert_within(online.forecast(at=later[2:]), whole.forecast[-2:], 2 * SE)
    assert online.t == 2


def test_undated_steps_count_towards_the_next_date():
    model, y = dated(G=0.5)
    post = dp.smooth(model, y)
    dated_step, undated = going_on(model, post).update(1, at="2024-01-05"), going_on(model, post).update(1)
    assert_allclose(undated.forecast(at="2024-01-07"), dated_step.forecast(2)[-1:])


def test_a_model_of_one_row_keeps_the_pace_of_its_first_step():
    post = dp.smooth(*dated(per="year"))
    online = going_on(dated(["2024-01-06"], per="year")[0], post)
    assert_allclose(online.forecast(2, F=[1]), online.forecast(F=[1], at=["2024-01-06", "2024-01-08"]))


def test_monthly_rows_go_on_by_whole_months():
    model, y = dated(["2023-12-01", "2024-01-01", "2024-02-01"], per="month", G=0.5)
    online = going_on(model, dp.smooth(model, y))
    assert_allclose(online.forecast(at=["2024-03-01", "2024-04-01"]), online.forecast(2))


def test_a_date_without_a_zone_is_in_that_of_the_games():
    dates = pd.date_range("2024-01-01", periods=3, tz="Asia/Tokyo")
    model, y = dp.from_games(pd.DataFrame({"home": "a", "away": "b", "y": 1}, dates), "y", per="day", G=0.5)
    online = going_on(model, dp.smooth(model, y))
    for at in ("2024-01-04", "2024-01-03T15:00Z"):
        assert_allclose(online.forecast(at=at), online.forecast())


@pytest.mark.parametrize(
    ("at", "cause"),
    [("2024-01-03", "in order"), ("1/2/2025", "dates"), (5, "dates"), ([], "empty"), (DATES, "one date")],
)
def test_a_refused_date_loses_nothing(at, cause):
    model, y = dated()
    online = going_on(model, dp.smooth(model, y))
    before = online.forecast(at="2024-01-04")
    with pytest.raises(dp.InputError, match=cause):
        online.update(1, at=at)
    assert_array_equal(online.forecast(at="2024-01-04"), before)


def test_dates_need_a_unit_of_time():
    with pytest.raises(dp.InputError, match="per"):
        dp.OnlineFilter(dp.Model([1.0])).update(1, at="2024-01-01")


def test_covariates_that_were_not_given_bring_a_warning():
    model = dp.Model([[1, 2.0], [1, -1], [1, 0.5]])
    online = going_on(model.replace(W=0.1), dp.smooth(model, [1, 0, 1]))
    with pytest.warns(UserWarning, match="F is needed"):
        assert_array_equal(online.forecast(2), online.forecast(2, F=[1, 0.5]))
    with pytest.warns(UserWarning, match="F is needed"):
        assert online.update(1).t == 1


def test_the_last_group_goes_on_without_a_restart():
    table = pd.DataFrame({"who": list("abbbb"), "y": [0, 1, 1, 1, 1]})
    model, y = dp.from_table(table, "y", by="who", W=0)
    post = dp.smooth(model, y)
    assert_within(going_on(model, post).forecast(3), post.probability([1]), SE)
    with pytest.warns(UserWarning, match="ends in group 'b'"):
        going_on(dp.from_table(table[:1], "y", by="who")[0], post)


def test_a_model_that_begins_before_the_result_ends_brings_a_warning():
    with pytest.warns(UserWarning, match="begins earlier"):
        going_on(dated(DATES[1:])[0], dp.smooth(*dated()))


def test_a_saved_filter_keeps_its_date():
    model, y = dated()
    online = going_on(model, dp.smooth(model, y)).update(0, at="2024-02-01")
    restored = pickle.loads(pickle.dumps(online))
    assert_array_equal(restored.forecast(at="2024-02-09"), online.forecast(at="2024-02-09"))
