"""The series that ship with the package. README.md and bundled_credits.md here give their sources."""

from pathlib import Path

import pandas as pd

CAC40_NIKKEI = Path(__file__).with_name("cac40_nikkei.csv")
RAIN = Path(__file__).with_name("rain.csv")
NFL = Path(__file__).with_name("nfl.csv")
WEATHER = Path(__file__).with_name("weather.csv")
FOOTBALL = Path(__file__).with_name("football.csv")
FOOTBALL_CUTS = [-0.4, 0.4]  # between a loss, a draw and a win


def cac40_nikkei() -> pd.DataFrame:
    """Load the daily opening directions of the CAC40 and the NIKKEI 225, from 1990 to 2020.

    This is the series of the papers that the benchmark reproduces. It is derived from Yahoo Finance's prices.

    Returns
    -------
    DataFrame
        The 7,259 days that both markets share, indexed by date. The columns `cac40` and `nikkei` are 1 where
        that market opened strictly above its own previous close, and otherwise 0.

    Examples
    --------
    >>> import dynprobit as dp
    >>> days = dp.cac40_nikkei().loc["2018"]
    >>> dp.from_table(days, "cac40", "nikkei")[0]
    Model(n=241, m=1, p=2)
    """
    return pd.read_csv(CAC40_NIKKEI, index_col="date", parse_dates=True)


def rain() -> pd.DataFrame:
    """Load a daily series of wet and dry days in the Netherlands, from 2016.

    The source is station 251 of the Royal Netherlands Meteorological Institute (KNMI), under CC BY 4.0. The
    package's file `data/bundled_credits.md` says what was changed, and how to derive the series.

    Returns
    -------
    DataFrame
        3,829 days, indexed by date. `wet` is 1 where rain was measured, and `pressure_yesterday` is the air
        pressure of the day before, standardised. The 8 days that lack either have NaN in both.

    Notes
    -----
    The coefficients of this series do move. `dp.fit(*dp.from_table(dp.rain(), "wet", "pressure_yesterday"))`
    gives a daily W of 0.013 for the intercept and 0.0020 for the pressure. EP's log-likelihood is −2,224.5
    there, and −2,328.3 at W = 0.

    In a benchmark's config the series is `{bundled: rain}`, which takes `start`, `end`, `days` and `per`. Its
    states are an intercept and the pressure's coefficient, and a window keeps the scale of the whole series.

    Examples
    --------
    >>> import dynprobit as dp
    >>> model, y = dp.from_table(dp.rain(), "wet", "pressure_yesterday")
    >>> model, int(y.isna().sum())
    (Model(n=3829, m=1, p=2), 8)
    """
    return pd.read_csv(RAIN, index_col="date", parse_dates=True)


def nfl() -> pd.DataFrame:
    """Load the games of the National Football League's seasons 2002 to 2020.

    The source is FiveThirtyEight's repository fivethirtyeight/nfl-elo-game, under the MIT licence, © 2018 ABC
    News Internet Ventures. The package's file `data/bundled_credits.md` has the licence, what was changed,
    and how to derive the series.

    Returns
    -------
    DataFrame
        5,075 games, indexed by date. The columns are `season`, the teams `home` and `away`, `neutral` (1 at a
        neutral ground), `home_win` (NaN for the 11 ties) and `fivethirtyeight`, their probability of a home
        win, and `margin`, the home team's score less the visitor's.

    Notes
    -----
    In a benchmark's config the series is `{bundled: nfl}`, which takes `start`, `end`, `days` (a count of
    games) and `per` (by default `year`). It has the 33 states of `from_games` in every window.

    Examples
    --------
    >>> import dynprobit as dp
    >>> model, y = dp.from_games(dp.nfl(), "home_win", neutral="neutral")
    >>> model, int(y.isna().sum())
    (Model(n=5075, m=1, p=33), 11)
    """
    return pd.read_csv(NFL, index_col="date", parse_dates=True)
