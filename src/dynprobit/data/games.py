"""`from_games`: a state for each side's strength, and one for the advantage of playing at home."""

from typing import Any

import numpy as np
import pandas as pd

from dynprobit.data.timeline import DAYS, elapsed_times
from dynprobit.errors import InputError
from dynprobit.model import Model, as_binary
from dynprobit.numerics.arrays import Array, as_choice, as_floats
from dynprobit.numerics.labels import listed
from dynprobit.numerics.limits import check_memory
from dynprobit.timed import TimedModel

HOME_SIDE = "home side"


def _column(games: pd.DataFrame, name: Any) -> pd.Series:
    if (count := list(games.columns).count(name)) != 1:
        raise InputError(f"games has {count} columns named {name!r}; it has {listed(games.columns)}")
    return games[name]


def _refuse(rows: Any, fault: str) -> None:
    if np.any(rows):
        raise InputError(f"game {np.argmax(rows) + 1} {fault}")


def game_design(games: pd.DataFrame, home: Any, away: Any, neutral: Any) -> pd.DataFrame:
    """The home side's column, then the teams in order of name: +1 at home and −1 away."""
    sides = np.stack([_column(games, name).to_numpy(object) for name in (home, away)])
    _refuse(pd.isna(sides).any(axis=0), "lacks a team")
    _refuse(sides[0] == sides[1], "has the same team on both sides")
    _refuse((sides == HOME_SIDE).any(axis=0), f"has a team named {HOME_SIDE!r}, which names another state")
    codes, teams = pd.factorize(sides.ravel(), sort=True)
    check_memory(len(games) * (len(teams) + 1) ** 2, "the games or the teams")
    design = np.zeros((len(games), len(teams) + 1))
    design[np.arange(len(games)), 1 + codes.reshape(2, -1)] = [[1.0], [-1.0]]
    design[:, 0] = 1.0 if neutral is None else 1 - as_floats(_column(games, neutral), "neutral")
    _refuse(~np.isin(design[:, 0], (0, 1)), f"has neither 0 nor 1 in column {neutral!r}")
    return pd.DataFrame(design, games.index, [HOME_SIDE, *teams])


def _elapsed(dates: pd.Index, per: str) -> Array:
    if not isinstance(dates, pd.DatetimeIndex):
        raise InputError(
            "games must be indexed by date, as by pd.read_csv(..., index_col='date', parse_dates=True)"
        )
    _refuse(dates.isna(), "lacks a date")
    _refuse(np.append(False, dates[1:] < dates[:-1]), "is earlier than the one before; use sort_index()")
    moments = dates if dates.tz is None else dates.tz_convert(None)
    return elapsed_times(
        pd.Index(moments.strftime("%Y-%m-%dT%H:%M:%S"), name="date"), np.zeros(len(dates)), per
    )


def _diagonal(name: str, teams: Any, home_side: Any, size: int) -> Array:
    values = as_floats(home_side, f"home_{name}"), as_floats(teams, name)
    if any(value.ndim for value in values):
        raise InputError(f"{name} must be one number; model.replace({name}=...) takes one for each state")
    return np.repeat(values, (1, size - 1))


def from_games(
    games: pd.DataFrame,
    y: Any,
    home: Any = "home",
    away: Any = "away",
    *,
    neutral: Any = None,
    per: str = "year",
    W: float = 0.1,
    G: float = 1.0,
    P0: float = 0.25,
    home_W: float = 0.0,
    home_P0: float = 0.25,
) -> tuple[Model, pd.Series]:
    """A model in which the home team wins with probability Φ(home side + its strength − the visitor's).

    `games` is indexed by date, in order; the model and the outcomes keep its rows. The other names are of
    its columns: `y` is 1 for a home win, 0 for a loss, and NaN for a tie or a game to come; `neutral` is 1
    where neither team is at home. W, G and P0 are each team's, with W and G for the unit of time `per`.
    The state "home side" is a random walk with the variances `home_W` and `home_P0`.
    """
    if not isinstance(games, pd.DataFrame) or games.empty:
        raise InputError("games must be a DataFrame with a row for each game")
    elapsed = _elapsed(games.index, as_choice(per, "per", DAYS))
    F = game_design(games, home, away, neutral)
    outcomes = pd.Series(as_binary(_column(games, y)), games.index, name="y")
    settings = {"W": (W, home_W), "G": (G, 1.0), "P0": (P0, home_P0)}
    unit = Model(F, **{name: _diagonal(name, *pair, F.shape[1]) for name, pair in settings.items()})
    return TimedModel(unit, elapsed), outcomes
