import os
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import yaml

import dynprobit as dp
from dynprobit.bench.config.loading import resolve_config
from dynprobit.cli import main

from support import shared


def test_fit_prints_and_writes_what_the_library_computes(tmp_path, capsys):
    table = dp.cac40_nikkei().loc["2018-01-04":"2018-06-01"].astype(float).rename(columns={"nikkei": "=$x_$"})
    table.iloc[-1, 0] = np.nan
    table.to_csv(tmp_path / "t.csv")
    assert (
        main(
            [
                "fit",
                str(tmp_path / "t.csv"),
                "--y",
                "cac40",
                "--x",
                "=$x_$",
                "--W",
                "0.01",
                "--out",
                str(tmp_path / "out"),
            ]
        )
        == 0
    )
    printed, states = capsys.readouterr().out, pd.read_csv(tmp_path / "out/states.csv")
    assert "-64.69 ± 0.00; static model (W = 0): -63.83" in printed
    model = dp.Model(np.c_[np.ones(98), table["=$x_$"]])
    forecast = float(printed.split("P(y = 1) = ")[1].split()[0])
    assert forecast == pytest.approx(dp.filter(model, table["cac40"], "grid").forecast[-1], abs=0.01)
    assert list(states.iloc[1, :2]) == ["2018-01-04", "'=$x_$"]
    np.testing.assert_allclose(states["mean"], dp.smooth(model, table["cac40"]).mean.ravel(), atol=1e-6)
    assert (tmp_path / "out/states.png").read_bytes().startswith(b"\x89PNG")


def test_fit_on_missing_years_and_on_empty_covariates(capsys):
    assert main(["fit", str(shared("data/series/boat_race.csv")), "--y", "y"]) == 0
    assert "183 times, 1829 to 2011; 28 missing" in capsys.readouterr().out
    recessions = str(shared("data/series/us_recession_monthly.csv"))
    assert main(["fit", recessions, "--y", "y", "--x", "spread_lag12"]) == 0
    assert "12 missing, 12 of them for an empty covariate" in capsys.readouterr().out


@pytest.mark.parametrize(
    "arguments",
    [
        "fit none.csv --y y",
        "fit t.csv --y z",
        "fit t.csv --y y --W -1",
        "fit t.csv --y y --method magic",
        "fit t.csv --y y --out t.csv",
        "directions .",
        "init t.csv",
    ],
)
def test_an_error_is_one_line(tmp_path, monkeypatch, capsys, arguments):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "t.csv").write_text("y\n1\n0\n")
    assert main(arguments.split()) == 2
    assert len(capsys.readouterr().err.splitlines()) == 1
    assert (tmp_path / "t.csv").read_text() == "y\n1\n0\n"


def test_init_writes_the_defaults(tmp_path):
    assert main(["init", str(tmp_path)]) == 0
    assert resolve_config(yaml.safe_load((tmp_path / "config.yaml").read_text())) == resolve_config({})


def test_help_loads_no_heavy_package():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "dynprobit", "fit", "--help"],
        capture_output=True,
        text=True,
    )
    assert "--date-order" in done.stdout
    assert "numpy" not in done.stderr


@pytest.mark.slow
def test_the_first_compile_is_announced_and_cached_outside_the_package(tmp_path):
    (tmp_path / "t.csv").write_text("y\n1\n0\n")
    command = [sys.executable, "-m", "dynprobit", "fit", "t.csv", "--y", "y", "--W", "0.1"]
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    first, second = (
        subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
        for _ in range(2)
    )
    assert first.stderr.count("\n") == first.stderr.count("compiling") == 1
    assert (second.stderr, second.stdout) == ("", first.stdout)
