import gzip
import io
import json
import shlex
import sys

import numpy as np
import pandas as pd
import pytest
from scipy import special

import dynprobit as dp
from dynprobit.cli import main


@pytest.fixture
def table(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"date": pd.date_range("2020-01-01", periods=90), "hPa": rng.normal(1013, 9, 90)})
    table["sky"] = rng.choice(["cloud", "sun"], 90)
    signal = np.cos(2 * np.pi * np.arange(90) / 7) - (table.hPa - 1013) / 9
    table["y"] = (signal + rng.normal(size=90) > 0).astype(float)
    table.to_csv("t.csv", index=False)
    return table


def document(capsys, arguments):
    assert main(["fit", *shlex.split(arguments), "--y", "y", "--json"]) == 0
    out, err = capsys.readouterr()
    return json.loads(out, parse_constant=pytest.fail), err


def test_components_give_what_the_library_does(table, capsys):
    found, err = document(capsys, "t.csv --season 7:1 --ar --per day --horizon 3 --out o")
    y = table.set_index("date")["y"]
    parts = dp.Level(name="intercept"), dp.Seasonal(7, 1, name="season 7"), dp.AR()
    fitted = dp.fit(dp.compose(y.index, *parts, per="day"), y)
    assert found["format"] == 1 and "base rate" in err
    written = pd.read_csv("o/parameters.csv", index_col=0)
    pd.testing.assert_frame_equal(written, fitted.parameters, atol=1e-4, check_dtype=False)
    ahead = pd.DataFrame(found["forecasts"])
    assert list(ahead.time) == ["2020-03-31", "2020-04-01", "2020-04-02"]
    np.testing.assert_allclose(ahead["mean"], dp.forecast(fitted.model, y, 3, seed=0)["mean"], atol=1e-4)
    past = dp.backtest(fitted.model, y, 3, seed=0)
    np.testing.assert_allclose(pd.read_csv("o/forecasts.csv").forecast, past.forecast, atol=1e-4)


@pytest.mark.parametrize("by", [None, "site"])
def test_last_rows_supply_the_future_covariates(table, capsys, by):
    table["site"] = np.repeat(["a", "b"], 45)
    is_future = np.isin(np.arange(90), [87, 88, 89, *[43, 44] * bool(by)])
    table.assign(y=table.y.mask(is_future)).to_csv("t.csv", index=False)
    x = ["hPa", "lag(sky)", "lag(y, 2)"]
    options = f"--x {shlex.join(x)} --standardise --W 0.01 --horizon 5" + " --by site" * bool(by)
    found, err = document(capsys, f"t.csv {options}")
    model, y = dp.from_table(table[~is_future], "y", x, standardise=True, by=by)
    expected = dp.forecast(model, y, data=table[is_future].drop(columns="y"), seed=0)
    np.testing.assert_allclose(pd.DataFrame(found["forecasts"])[list(expected)], expected, atol=0.02)
    assert "Step 4 and each later one needs its covariates" in err


def test_lags_reach_past_the_last_row(table, capsys):
    table.assign(y=table.y.mask(table.index == 89)).to_csv("t.csv", index=False)
    found, _ = document(capsys, "t.csv --x 'lag(hPa, 2)' --standardise --trend --W 0 --horizon 9")
    assert [own["time"] for own in found["forecasts"]] == ["2020-03-30", "2020-03-31", "2020-04-01"]
    assert [own["state"] for own in found["states"]] == ["trend level", "trend slope", "lag(hPa, 2)"]
    level, slope, effect = (own["mean"] for own in found["states"])
    plugged_in = special.ndtr(level + slope * np.arange(3) + effect * table.hPa[87:])
    np.testing.assert_allclose([own["mean"] for own in found["forecasts"]], plugged_in, atol=0.05)


def test_standard_input_is_read_as_a_file_is(table, capsys, monkeypatch):
    packed = gzip.compress(table.to_csv(index=False).encode("utf-16"))
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(packed)))
    assert document(capsys, "- --W 0.01") == document(capsys, "t.csv --W 0.01")
    assert main(["fit", "-", "--y", "y"]) == 2
    assert "standard input: is empty" in capsys.readouterr().err


def test_it_says_when_the_base_rate_wins(table, capsys):
    pd.DataFrame({"y": [0, 1] * 40}).to_csv("t.csv", index=False)
    for horizon, loses in ((1, True), (100, None)):
        found, err = document(capsys, f"t.csv --W 5 --horizon {horizon}")
        assert found["worse_than_base_rate"] is loses
        assert ("the model forecasts worse than the base rate" in err) == bool(loses)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--trend --no-intercept --x sky", "--no-intercept"),
        ("--season 7 --season 7:2", "repeats a period"),
        ("--season 4:3", "allows 2 harmonics"),
        ("--horizon 0", "--horizon"),
    ],
)
def test_refusals_give_their_reason(table, capsys, options, message):
    assert main(["fit", "t.csv", "--y", "y", *options.split()]) == 2
    assert message in capsys.readouterr().err
