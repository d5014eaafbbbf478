import re
import shlex

import numpy as np
import pandas as pd
import pytest

import dynprobit as dp
from dynprobit.cli import main

from support import shared

NAN = np.nan
WEATHER = """date,rain,pressure,sky,note
2024-01-01,0,1010,sun,
2024-01-02,2.5,1001,cloud,?!
2024-01-03,-999,1004,fog,
2024-01-04,0.1,,sun,
2024-01-07,0,1020,cloud,
2024-01-08,4,998,fog,
"""


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "t.csv").write_text(text)
        return tmp_path / "t.csv"

    return save


def trials(subjects=3, length=12):
    rng = np.random.default_rng(0)
    rows = [(f"s{s}", t + 1, rng.integers(1, 3)) for s in range(subjects) for t in range(length)]
    return pd.DataFrame(rows, columns=["subject", "trial", "choice"])


@pytest.mark.parametrize(
    ("outcome", "expected"),
    [
        ("rain > 0", [0, 1, NAN, 1, 0, 1]),
        ("rain<=0.1", [1, 0, NAN, 1, 1, 0]),
        ("sky == sun", [1, 0, 0, 1, 0, 0]),
        ("sky != 'fog'", [1, 1, 0, 1, 1, 0]),
        ("pressure > rain", [1, 1, NAN, NAN, 1, 1]),
    ],
)
def test_a_comparison_is_missing_where_an_input_is(saved, outcome, expected):
    np.testing.assert_array_equal(dp.from_table(saved(WEATHER), outcome, missing=[-999])[1], expected)


def test_a_heading_wins_over_parsing_and_nothing_is_run(saved):
    assert list(dp.from_table(saved("a,a > 0\n1,0\n0,1\n"), "a > 0")[1]) == [0, 1]
    with pytest.raises(dp.InputError, match="needs a number"):
        dp.from_table(saved(WEATHER), "rain > __import__('os').getpid()")


def test_lags_and_indicators_agree_with_pandas(saved):
    path, x = saved(WEATHER), ["lag(pressure, 2)", "lag(y)", "sky"]
    table = pd.read_csv(path, na_values=[-999], parse_dates=["date"], index_col="date")
    wet = (table.rain > 0).where(table.rain.notna()).astype(float)
    expected = pd.concat(
        [table.pressure.shift(2), wet.shift(), table.sky == "fog", table.sky == "sun"], axis=1
    )
    for source in (path, table):
        with pytest.warns(UserWarning, match="--standardise"):
            model, y = dp.from_table(source, "rain > 0", x, missing=-999)
        np.testing.assert_array_equal(model.F[:, 0, 1:], expected.astype(float).fillna(0))
        np.testing.assert_array_equal(y, wet.where(expected.notna().all(axis=1)))
    assert list(dp.smooth(model, y).to_frame()["mean"])[-2:] == ["sky=fog", "sky=sun"]


def test_an_undeclared_sentinel_is_named(saved):
    with pytest.warns(UserWarning, match="--missing -999"):
        dp.from_table(saved(WEATHER), "rain > 0")


@pytest.mark.parametrize("terms", [("sky == sun",), ("rain > 0", "sky")])
def test_two_spellings_of_a_level_are_named(saved, terms):
    with pytest.warns(UserWarning, match="'Sun' and 'sun'"):
        dp.from_table(saved(WEATHER.replace("sun", "Sun", 1)), *terms, missing=-999)


def test_a_bad_cell_outside_the_window_stops_nothing(saved):
    path = saved("date,y,x\n2024-01-01,7,oops\n2024-01-02,1,1\n2024-01-03,0,2\n2024-01-04,0,1\n")
    assert list(dp.from_table(path, "y", "x", start="2024-01-02")[1]) == [1, 0, 0]


@pytest.mark.parametrize("column", ["rain", "sky"])
def test_the_advised_comparison_works(saved, column):
    with pytest.raises(dp.InputError) as refusal:
        dp.from_table(saved(WEATHER), column, missing=-999)
    advice = re.search('--y "(.*)"', str(refusal.value))[1]
    assert set(dp.from_table(saved(WEATHER), advice, missing=-999)[1].dropna()) == {0, 1}


def test_groups_are_separate_series_with_one_w():
    table = trials()
    with pytest.raises(dp.InputError, match="--by 'subject'"):
        dp.from_table(table, "choice == 2")
    model, y = dp.from_table(table, "choice == 2", "lag(y)", by="subject")
    together = dp.smooth(model.replace(W=0.3), y, "ep").mean
    apart = [
        dp.smooth(*dp.from_table(own, "choice == 2", "lag(y)", W=0.3), "ep").mean
        for _, own in table.groupby("subject")
    ]
    np.testing.assert_allclose(together, np.vstack(apart), atol=2e-3)


@pytest.mark.parametrize("G", [1.0, 0.8])
def test_a_gap_counts_like_unobserved_days(saved, G):
    model, y = dp.from_table(saved(WEATHER), "rain > 0", missing=-999, per="day", W=0.2, G=G)
    daily = y.asfreq("D")
    full = dp.smooth(dp.Model(np.ones((daily.size, 1)), W=0.2, P0=3, G=G), daily.to_numpy(), "ep")
    np.testing.assert_allclose(dp.smooth(model, y, "ep").sd, full.sd[daily.index.isin(y.index)], atol=1e-6)


def test_rows_of_one_date_share_a_state_and_none_is_dropped(saved):
    path = saved("date,y\n2024-01-01,1\n2024-01-01,1\n2024-01-01,0\n2024-01-03,0\n")
    with pytest.raises(dp.InputError, match="--per day"):
        dp.from_table(path, "y")
    mean = dp.smooth(*dp.from_table(path, "y", per="day", W=0.5), "ep").mean[:, 0]
    assert mean[0] == pytest.approx(mean[2]) and mean[3] < mean[2] - 0.1


def test_without_dates_a_year_is_still_a_year(saved):
    path = saved("year,y\n2019,1\n2019,0\n2020,1\n2020,1\n2021,0\n")
    assert list(dp.from_table(path, "y", date="none", start=2020)[1]) == [1, 1, 0]


def test_standardised_coefficients_are_in_the_tables_own_units(tmp_path, capsys):
    rng = np.random.default_rng(1)
    table = pd.DataFrame({"hPa": rng.normal(1013, 10, 400).round(1)})
    table["mm"] = (-0.07 * (table.hPa - 1013) + rng.normal(size=400)).clip(0).round(3)
    table.to_csv(tmp_path / "t.csv", index=False)
    options = shlex.split("--y 'mm > 0' --x hPa --standardise --W 0")
    main(["fit", str(tmp_path / "t.csv"), *options, "--out", str(tmp_path)])
    last = pd.read_csv(tmp_path / "states.csv").tail(2).set_index("state")
    assert abs(last["mean"]["hPa"] + 0.07) < 4 * last["sd"]["hPa"] < 0.05
    assert last["mean"] @ [1, 1013] == pytest.approx(0, abs=0.3)
    understood = pd.read_csv(tmp_path / "data.csv")
    assert list(understood) == ["t", "y", "hPa"] and understood.hPa.equals(table.hPa)
    assert f"{(table.mm > 0).sum()} of 400 observed" in capsys.readouterr().out.splitlines()[0]


def test_a_w_at_its_bound_is_not_called_an_estimate(saved, capsys):
    main(["fit", str(saved("y\n" + ("1\n" * 15 + "0\n" * 40) * 6)), "--y", "y"])
    assert "is no estimate" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("name", "outcome", "options", "counts"),
    [
        ("nfl_games.csv", "result1", {"missing": 0.5, "per": "day"}, (16_494, 9566)),
        ("knmi_251.txt", "RH > 0", {"x": "lag(PG)", "standardise": True}, (3821, 2038)),
        ("dwd_1346.txt", "RSK > 0", {"x": "lag(PM)", "standardise": True, "missing": -999}, (7207, 4201)),
        ("prl_exampleData.txt", "choice == 2", {"by": "subjID"}, (2000, 941)),
    ],
)
def test_public_tables_give_the_counts_of_a_separate_reading(name, outcome, options, counts):
    y = dp.from_table(shared(f"data/tables/{name}"), outcome, **options)[1]
    assert (y.count(), y.sum()) == counts
