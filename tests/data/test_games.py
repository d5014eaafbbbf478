import runpy
from types import SimpleNamespace

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy import special

import dynprobit as dp
from dynprobit.bench.config.sections import Dataset, ModelSettings, Source
from dynprobit.bench.running.datasets import Series
from dynprobit.data.bundled import NFL, RAIN
from dynprobit.data.bundled_derivation import derive
from dynprobit.data.modelling import row_index

from support import ROOT, shared, shared_table

GAMES = pd.DataFrame(
    {"home": list("bacb"), "away": list("acba"), "neutral": [0, 1, 0, 0], "won": [1, 0, 1, np.nan]},
    pd.to_datetime(["2020-01-01", "2020-01-01", "2020-01-03", "2020-01-06"]),
)
SETTINGS = {"per": "day", "W": 0.2, "G": 0.9, "P0": 0.5, "home_W": 0.01, "home_P0": 0.3}


def small(games=GAMES, **changes):
    return dp.from_games(games, "won", neutral="neutral", **SETTINGS | changes)


def configured(**keys):
    return Series.of(Dataset(**keys), ModelSettings(), Source(), "series").problem


@pytest.mark.parametrize(("path", "source"), [(RAIN, "knmi_251.txt"), (NFL, "nfl_games.csv")])
def test_files_are_derived_from_their_sources(path, source):
    assert derive(path.stem, shared(f"data/tables/{source}")) == path.read_text()


def test_rain_equals_a_reading_by_pandas():
    path = shared("data/tables/knmi_251.txt")
    heading = next(j for j, line in enumerate(path.read_text().splitlines()) if line.startswith("# STN"))
    days = pd.read_csv(path, skiprows=heading, skipinitialspace=True)
    days = days.assign(before=days["PG"].shift())[["RH", "before"]].dropna()
    expected = np.c_[days["RH"] > 0, (days["before"] - days["before"].mean()) / days["before"].std(ddof=0)]
    np.testing.assert_allclose(dp.rain().dropna(), expected, atol=1e-5)


def test_nfl_equals_a_reading_by_pandas():
    source = shared_table("data/tables/nfl_games.csv").query("season >= 2002")
    games = dp.nfl().fillna(0.5)
    for ours, theirs in (("home", "team1"), ("away", "team2"), ("home_win", "result1")):
        assert games[ours].tolist() == source[theirs].tolist()


def test_fivethirtyeight_scores_as_in_its_own_file():
    later = dp.nfl().query("season >= 2015").dropna()
    assert len(later) == 1598
    assert ((later["home_win"] - later["fivethirtyeight"]) ** 2).mean() == pytest.approx(0.2213, abs=5e-5)


def test_rain_needs_no_other_key():
    problem = configured(bundled="rain")
    assert problem.states == ["intercept", "pressure_yesterday"]
    assert (np.isfinite(problem.y).sum(), np.nansum(problem.y)) == (3821, 2038)


@pytest.mark.parametrize("keys", [{}, {"per": "week"}])
def test_the_configs_nfl_is_the_model_of_from_games(keys):
    problem = configured(bundled="nfl", start="2019-09", end="2020-03", days=200, **keys)
    games = dp.nfl().loc["2019-09":].iloc[:200]
    model, y = dp.from_games(games, "home_win", neutral="neutral", W=0.01, home_W=0.01, **keys)
    for ours, theirs in ((problem.model.F, model.F), (problem.model.W, model.W), (problem.y[:, 0], y)):
        np.testing.assert_allclose(ours, theirs)


def test_games_give_the_model_written_out():
    model, y = small()
    np.testing.assert_array_equal(model.F[:, 0], [[1, -1, 1, 0], [0, 1, 0, -1], [1, 0, -1, 1], [1, -1, 1, 0]])
    np.testing.assert_array_equal(y, GAMES["won"])
    np.testing.assert_array_equal(model.P0, np.diag([0.3, 0.5, 0.5, 0.5]))
    for t, days in enumerate([1, 0, 2, 3]):
        drift = sum(0.2 * 0.81**day for day in range(days))
        np.testing.assert_allclose(model.W[t], np.diag([0.01 * days, *[drift] * 3]))
        np.testing.assert_allclose(model.G[t], np.diag([1, *[0.9**days] * 3]))


@pytest.mark.parametrize(
    ("games", "message"),
    [
        (GAMES[::-1], "game 2 is earlier"),
        (GAMES.reset_index(), "indexed by date"),
        (GAMES.assign(away="a"), "game 2 has the same team"),
        (GAMES.assign(away=None), "game 1 lacks a team"),
        (GAMES.assign(away="home side"), "names another state"),
        (GAMES.assign(neutral=2), "neither 0 nor 1"),
        (GAMES.assign(won=0.5), "only 0, 1 and NaN"),
        (GAMES.drop(columns="home"), "named 'home'"),
        (GAMES[:0], "a row for each game"),
    ],
)
def test_bad_games_are_refused(games, message):
    with pytest.raises(dp.InputError, match=message):
        small(games)


def test_probability_after_one_outcome_is_a_ratio_of_orthants():
    model, new = dp.Model([[1.0, 0.5]], W=0, P0=[1, 2]), np.array([[1.0, -1.0], [0.3, 2.0]])
    covariance, variances = new @ [1, 1], new**2 @ [1, 2]
    exact = 0.5 + np.arcsin(covariance / np.sqrt(2.5 * (variances + 2))) / np.pi
    drawn = dp.smooth(model, [1], "iid", draws=40_000, seed=1, keep_draws=True)
    np.testing.assert_allclose(drawn.probability(new, V=2), exact, atol=5 * 0.5 / 200)
    mean = np.sqrt(2 / np.pi / 2.5) * covariance
    gaussian = special.ndtr(mean / np.sqrt(variances - mean**2 + 2))
    np.testing.assert_allclose(dp.filter(model, [1], "adf").probability(new, V=2), gaussian)


def test_probability_follows_positions_and_names():
    model, y = small()
    post = dp.filter(model, y, "adf")
    np.testing.assert_allclose(post.predictive.probability(model.F[:, 0], at=range(4)), post.forecast)
    named = pd.Series({"c": 0, "b": 1, "a": -1, "home side": 1})
    assert post.probability(named) == pytest.approx(post.forecast[-1:])
    for arguments in ({"F": [1, 2]}, {"F": named, "at": 4}, {"F": named, "at": 0.5}, {"F": named, "V": 0}):
        with pytest.raises(dp.InputError):
            post.probability(**arguments)
    with pytest.raises(dp.InputError, match="keep_draws"):
        dp.filter(model, y, "bootstrap", draws=500, seed=1).probability(named)


def test_the_benchmarks_forecasts_ignore_their_own_date():
    forecasts = runpy.run_path(str(ROOT / "benchmarks/nfl.py"))["forecasts"]
    games = dp.nfl().iloc[:80]
    day = games.index.value_counts().idxmax()
    flipped = games.assign(home_win=games["home_win"].mask(games.index == day, 1 - games["home_win"]))
    before, after = (forecasts(*dp.from_games(table, "home_win", W=0.1)) for table in (games, flipped))
    changed = np.abs(before - after) > 1e-12
    assert not changed[games.index <= day].any()
    assert changed[games.index > day].any()


@pytest.mark.parametrize("overlay", [False, True])
def test_plot_shows_the_chosen_states(overlay):
    post = dp.smooth(*small())
    figure = post.plot(states=["c", "a"], overlay=overlay)
    curves = [line.get_ydata() for axis in figure.axes for line in axis.lines[1:]]
    plt.close(figure)
    assert len(figure.axes) == 2 - overlay
    np.testing.assert_allclose(curves, post.mean[:, [3, 1]].T)
    with pytest.raises(dp.InputError, match="states must be some of"):
        post.plot(states="d")


def test_a_series_may_stand_for_a_column():
    model, y = dp.from_games(GAMES, GAMES["won"], GAMES["home"], neutral=GAMES["neutral"] == 1, **SETTINGS)
    np.testing.assert_array_equal(model.F, small()[0].F)
    pd.testing.assert_series_equal(y, small()[1])
    for wrong, message in ((GAMES["won"][::-1], "different indexes"), ([1, 0], "each of 4")):
        with pytest.raises(dp.InputError, match=message):
            dp.from_games(GAMES, wrong)


@pytest.mark.parametrize("name", ["b ", "B"])
def test_names_that_look_alike_bring_a_warning(name):
    with pytest.warns(UserWarning, match="count as two teams"):
        small(GAMES.assign(home=["b", "a", "c", name]))


@pytest.mark.parametrize("empty", [np.nan, None, pd.NA, ""])
def test_only_a_game_without_an_outcome_may_leave_neutral_empty(empty):
    np.testing.assert_array_equal(small(GAMES.assign(neutral=[0, 1, 0, empty]))[0].F, small()[0].F)
    with pytest.raises(dp.InputError, match="game 3 has an outcome"):
        small(GAMES.assign(neutral=[0, 1, empty, 0]))


@pytest.mark.filterwarnings("error::UserWarning")
def test_a_table_of_winners_and_losers_brings_a_warning():
    games = dp.nfl().iloc[:40].assign(won=1)
    with pytest.warns(UserWarning, match="winners and losers"):
        small(games)
    small(games, home_P0=0, home_W=0)
    small(games.assign(neutral=1))


def test_many_players_need_no_matrix_for_each_game():
    players = np.arange(2900) % 420
    games = pd.DataFrame({"home": players, "away": (players + 1) % 420, "won": players % 2})
    model, _ = dp.from_games(games.set_axis(pd.date_range("2010", periods=2900)), "won")
    assert (model.n, model.p) == (2900, 421)


@pytest.mark.parametrize("name", ["W", "G", "P0"])
def test_one_number_in_replace_is_each_teams(name):
    replaced, built = small()[0].replace(a0=0).replace(**{name: 0.7}), small(**{name: 0.7})[0]
    np.testing.assert_array_equal(getattr(replaced, name), getattr(built, name))


def test_fractions_of_a_second_are_kept():
    moments = pd.date_range("2024-01-01", periods=4, freq="250ms")
    model, _ = small(GAMES.set_axis(moments), G=1, W=86_400)
    np.testing.assert_allclose(model.W[1:, 1, 1], 0.25)
    texts = pd.Index(["2024-01-01T00:00:00", "2024-01-01T00:00:00.250"], name="date")
    assert row_index(SimpleNamespace(times=texts, groups=None)).tolist() == moments[:2].tolist()
    assert row_index(SimpleNamespace(times=texts[:1].str[:7], groups=None)).dtype == "datetime64[s]"
