"""Derive a bundled series from its source file.

Run it as `python -m dynprobit.data.bundled_derivation rain|nfl|weather|football SOURCE`.
"""

import argparse
import sys
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from dynprobit.data.modelling import from_table
from dynprobit.model.model import Model
from dynprobit.model.outcomes import Continuous


def _rain(source: Path) -> pd.DataFrame:
    model, wet = from_table(source, "RH > 0", "lag(PG)", standardise=True)
    days = pd.DataFrame({"wet": wet, "pressure_yesterday": model.F[:, 0, 1]})
    return days.where(wet.notna(), axis=0)


def _nfl(source: Path) -> pd.DataFrame:
    games = pd.read_csv(source, index_col="date").query("2002 <= season <= 2020")
    games["home_win"] = games["result1"].where(games["result1"] != 0.5)
    games["margin"] = games["score1"] - games["score2"]
    games = games.rename(columns={"team1": "home", "team2": "away", "elo_prob1": "fivethirtyeight"})
    return games[["season", "home", "away", "neutral", "home_win", "fivethirtyeight", "margin"]]


def _weather(source: Path) -> pd.DataFrame:
    def read(column: str) -> tuple[Model, pd.Series]:
        year: dict[str, Any] = {"start": "2024-01-01", "end": "2024-12-31", "standardise": True}
        return from_table(source, column, "lag(PG)", outcome=Continuous(), **year)

    (model, tenths), (_, humidity) = read("RH"), read("UG")
    return pd.DataFrame(
        {
            "rain_mm": tenths.clip(0) / 10,  # −1 stands for a trace
            "wet": np.sign(tenths.clip(0)),
            "humidity": (humidity - humidity.mean()) / humidity.std(ddof=0),
            "pressure_yesterday": model.F[:, 0, 1],
        }
    )


def _football(source: Path) -> pd.DataFrame:
    games = pd.read_csv(source, index_col="date").rename(columns={"home_team": "home", "away_team": "away"})
    games = games[games[["home", "away"]].isin(["Argentina", "Brazil", "Uruguay"]).all(axis=1)]
    games = games[(games.index >= "2000") & (games.index < "2026")]
    result = 1 + np.sign(games["home_score"] - games["away_score"])
    return games[["home", "away"]].assign(neutral=games["neutral"].astype(int), result=result)


_SERIES = {"rain": _rain, "nfl": _nfl, "weather": _weather, "football": _football}


def derive(name: str, source: Path) -> str:
    """Return the CSV text of the bundled series `name`, derived from the file `source`."""
    return _SERIES[name](source).round(5).to_csv(float_format="%g", lineterminator="\n")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Print a bundled series, derived from its source file.")
    parser.add_argument("name", choices=_SERIES)
    parser.add_argument("source", type=Path)
    sys.stdout.write(derive(**vars(parser.parse_args())))
