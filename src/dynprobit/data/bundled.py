"""The series that ship with the package. README.md and bundled_credits.md, beside this file, say whence."""

from pathlib import Path

import pandas as pd

CAC40_NIKKEI = Path(__file__).with_name("cac40_nikkei.csv")
RAIN = Path(__file__).with_name("rain.csv")
NFL = Path(__file__).with_name("nfl.csv")


def cac40_nikkei() -> pd.DataFrame:
    """Opening directions of the CAC40 and the NIKKEI 225 on 7,259 days, 1990 to 2020, indexed by date."""
    return pd.read_csv(CAC40_NIKKEI, index_col="date", parse_dates=True)


def rain() -> pd.DataFrame:
    """Days from 2016 at KNMI's station 251 (CC BY 4.0), indexed by date.

    `wet` is 1 where rain was measured, and `pressure_yesterday` is standardised. A day that lacks either
    has NaN in both.
    """
    return pd.read_csv(RAIN, index_col="date", parse_dates=True)


def nfl() -> pd.DataFrame:
    """The 5,075 NFL games of the seasons 2002 to 2020, from FiveThirtyEight (MIT), indexed by date.

    The columns are `season`, the teams `home` and `away`, `neutral` (1 at a neutral ground), `home_win`
    (NaN for a tie) and `fivethirtyeight`, their probability of a home win.
    """
    return pd.read_csv(NFL, index_col="date", parse_dates=True)
