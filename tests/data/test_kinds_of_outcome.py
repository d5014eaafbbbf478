"""Tables, parts and games take the kind of outcome."""

import numpy as np
import pandas as pd
import pytest

import dynprobit as dp

DATES = pd.date_range("2024-03-01", periods=4, name="date")
TABLE = pd.DataFrame({"rain": [2.5, 0, None, 0.4], "grade": [0, 2, 1, 1], "wet": [1, 0, 1, 1]}, DATES)
GAMES = pd.DataFrame({"home": list("abca"), "away": list("bcab")}, DATES)


def test_a_table_keeps_the_values_and_the_kinds():
    kinds = [dp.Censored(lower=0), dp.Ordinal([0, 1]), dp.Binary()]
    model, y = dp.from_table(TABLE, list(TABLE), outcome=kinds, per="day")
    assert model.outcomes == model.replace(W=0).outcomes == tuple(kinds)
    np.testing.assert_array_equal(y, TABLE)


def test_a_file_may_have_decimal_commas_and_a_code_for_missing(tmp_path):
    (path := tmp_path / "t.csv").write_text("date;rain\n2024-03-01;2,5\n2024-03-02;-1\n2024-03-03;0\n")
    with pytest.raises(dp.InputError, match=r"row 3 has '-1'.*at least 0"):
        dp.from_table(path, "rain", outcome=dp.Censored(lower=0))
    y = dp.from_table(path, "rain", missing=-1, outcome=dp.Censored(lower=0))[1]
    np.testing.assert_array_equal(y, [2.5, np.nan, 0])


def test_a_comparison_is_binary():
    with pytest.raises(dp.InputError, match="name the column alone"):
        dp.from_table(TABLE, "rain > 0", outcome=dp.Continuous())


def test_parts_have_an_outcome_for_each_kind():
    assert dp.compose(4, dp.Level(), outcome=[dp.Binary(), dp.Continuous()]).m == 2


@pytest.mark.parametrize("results", [[2, 1, 0, None], ["H", "D", "A", None], ["Win", "draw", "loss", None]])
def test_games_take_draws(results):
    model, y = dp.from_games(GAMES, results, outcome="draws")
    np.testing.assert_array_equal(y, [2, 1, 0, np.nan])
    assert model.outcomes[0].edges[1:-1].tolist() == [-0.3, 0.3]


def test_games_take_margins():
    model, y = dp.from_games(GAMES, [7, -3, 0, 1], outcome="margins", V=170)
    assert (model.outcomes, model.V[0, 0, 0], y.tolist()) == ((dp.Continuous(),), 170, [7, -3, 0, 1])


@pytest.mark.parametrize(("outcome", "bad"), [(None, 2), ("draws", 0.5), ("draws", "x"), ("margins", np.inf)])
def test_a_bad_result_is_named_by_its_game(outcome, bad):
    with pytest.raises(dp.InputError, match=f"game 3 has {bad}"):
        dp.from_games(GAMES, [1, 0, bad, 1], outcome=outcome)
