"""Derive a bundled series from its source file.

Run it as `python -m dynprobit.data.bundled_derivation rain|nfl SOURCE`.
"""

import argparse
import sys
from pathlib import Path

import pandas as pd

from dynprobit.data.modelling import from_table


def _rain(source: Path) -> pd.DataFrame:
    model, wet = from_table(source, "RH > 0", "lag(PG)", standardise=True)
    days = pd.DataFrame({"wet": wet, "pressure_yesterday": model.F[:, 0, 1]})
    return days.where(wet.notna(), axis=0)


def _nfl(source: Path) -> pd.DataFrame:
    games = pd.read_csv(source, index_col="date").query("2002 <= season <= 2020")
    games["home_win"] = games["result1"].where(games["result1"] != 0.5)
    games = games.rename(columns={"team1": "home", "team2": "away", "elo_prob1": "fivethirtyeight"})
    return games[["season", "home", "away", "neutral", "home_win", "fivethirtyeight"]]


_SERIES = {"rain": _rain, "nfl": _nfl}


def derive(name: str, source: Path) -> str:
    """Return the CSV text of the bundled series `name`, "rain" or "nfl", derived from the file `source`."""
    return _SERIES[name](source).round(5).to_csv(float_format="%g", lineterminator="\n")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Print a bundled series, derived from its source file.")
    parser.add_argument("name", choices=_SERIES)
    parser.add_argument("source", type=Path)
    sys.stdout.write(derive(**vars(parser.parse_args())))
