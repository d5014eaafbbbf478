"""`from_games`: a state for each side's strength, and one for the advantage of playing at home."""

import warnings
from typing import Any

import numpy as np
import pandas as pd

from dynprobit.data.calendar import Calendar
from dynprobit.data.reader.timeline import DAYS
from dynprobit.data.remembering import remember
from dynprobit.errors import InputError
from dynprobit.model.free import Free, substituted
from dynprobit.model.labels import agree, listed, row_labels
from dynprobit.model.memory import TableMemory
from dynprobit.model.model import Model
from dynprobit.model.outcomes import Binary, Classes, Continuous, Ordinal, Outcome, as_kinds
from dynprobit.model.timed import GamesModel
from dynprobit.numerics.arrays import Array, as_choice, as_floats
from dynprobit.numerics.limits import check_memory

HOME_SIDE = "home side"
_SUSPECT_RUN = 8  # so many home games with one outcome seldom come by chance
_DRAW_CUT = 0.3  # which makes a draw of about a quarter of the games between equals
_RESULTS = {"loss": 0, "l": 0, "a": 0, "draw": 1, "d": 1, "win": 2, "w": 2, "h": 2}


def _column(games: pd.DataFrame, name: Any, argument: str) -> pd.Series:
    """The column of this name, or else the values that were given in place of a name."""
    if isinstance(name, pd.Series | pd.DataFrame | pd.Index | np.ndarray | list):
        if np.shape(name) != (len(games),):
            raise InputError(
                f"{argument} must name a column, or hold one value for each of {len(games)} games"
            )
        if not agree(row_labels(name), games.index):
            raise InputError(f"{argument} and games have different indexes; align them first")
        return pd.Series(name).set_axis(games.index)
    if (count := list(games.columns).count(name)) != 1:
        raise InputError(f"games has {count} columns named {name!r}; it has {listed(games.columns)}")
    return games[name]


def _refuse(rows: Any, fault: str) -> None:
    """Raise an `InputError` that names the first game at which the mask `rows` is true, if there is one."""
    if np.any(rows):
        raise InputError(f"game {np.argmax(rows) + 1} {fault}")


def _warn_of_lookalikes(teams: Array) -> None:
    seen: dict[str, Any] = {}
    for team in teams:
        if (other := seen.setdefault("".join(str(team).split()).casefold(), team)) is not team:
            message = f"{other!r} and {team!r} count as two teams; if they are one, spell them alike"
            warnings.warn(message, stacklevel=4)
            return


def _at_home(neutral: pd.Series, undecided: Any) -> Array:
    """Return 1 for each game at the home team's ground, and 0 for each at a neutral one."""
    blank = (neutral.isna() | neutral.isin([""])).to_numpy()
    _refuse(blank & ~np.asarray(undecided), "has an outcome, but nothing in neutral")
    flags = as_floats(np.where(blank, 0, neutral.to_numpy(object)), "neutral")
    _refuse(~np.isin(flags, (0, 1)), "has neither 0 nor 1 in neutral")
    return 1 - flags


def game_design(
    games: pd.DataFrame, home: Any, away: Any, neutral: Any, undecided: Any = False
) -> pd.DataFrame:
    """Build the covariates F of a table of games.

    Parameters
    ----------
    games, home, away, neutral
        As in `from_games`.
    undecided : bool or (n,) array
        Which games have no outcome. Those may leave `neutral` empty, which counts as 0.

    Returns
    -------
    (n, 1 + teams) DataFrame
        The column "home side" is 1 unless the ground is neutral. The teams follow in order of name, with +1
        for the home team and −1 for the visitor.

    Raises
    ------
    InputError
        If a column is absent, or a game has invalid teams or an invalid `neutral`.
    """
    sides = np.stack([_column(games, *pair).to_numpy(object) for pair in ((home, "home"), (away, "away"))])
    _refuse(pd.isna(sides).any(axis=0), "lacks a team")
    _refuse(sides[0] == sides[1], "has the same team on both sides")
    _refuse((sides == HOME_SIDE).any(axis=0), f"has a team named {HOME_SIDE!r}, which names another state")
    codes, teams = pd.factorize(sides.ravel(), sort=True)
    _warn_of_lookalikes(teams)
    check_memory(
        6 * len(games) * (len(teams) + 1),
        "the games or the teams, which are too many even for method='factored-ep'",
    )
    design = np.zeros((len(games), len(teams) + 1))
    design[np.arange(len(games)), 1 + codes.reshape(2, -1)] = [[1.0], [-1.0]]
    design[:, 0] = 1.0 if neutral is None else _at_home(_column(games, neutral, "neutral"), undecided)
    return pd.DataFrame(design, games.index, [HOME_SIDE, *teams])


def _calendar(dates: pd.Index, per: str) -> Calendar:
    if not isinstance(dates, pd.DatetimeIndex):
        raise InputError(
            "games must be indexed by date, as by pd.read_csv(..., index_col='date', parse_dates=True)"
        )
    _refuse(dates.isna(), "lacks a date")
    _refuse(np.append(False, dates[1:] < dates[:-1]), "is earlier than the one before; use sort_index()")
    return Calendar(dates, per)


def _kind(outcome: Any) -> Outcome:
    if not isinstance(outcome, str):
        return as_kinds(outcome, 1)[0]
    if as_choice(outcome, "outcome", ("draws", "margins")) == "margins":
        return Continuous()
    cut = Free(_DRAW_CUT, "draw")
    return Ordinal([-cut, cut])


def _results(column: pd.Series, kind: Outcome) -> pd.Series:
    """Return the games' outcomes as numbers, or raise `InputError` about the first that is not of `kind`."""
    has_draws = isinstance(kind, Classes) and len(kind.cuts) == 2
    cells, allowed = column, kind.allowed
    if has_draws:
        cells = column.astype(object).map(lambda own: _RESULTS.get(str(own).strip().casefold(), own))
        allowed = "0 or 'loss', 1 or 'draw', 2 or 'win'"
    try:
        values = as_floats(cells, "y", allow_nan=True)
    except InputError:
        values = pd.to_numeric(cells.astype(object), errors="coerce").to_numpy(float)
        if (np.isfinite(values) | cells.isna()).all():
            raise
    for row in np.flatnonzero(~(kind.allows(values) & np.isfinite(values)) & cells.notna())[:1]:
        hint = "; for draws or margins, give outcome='draws' or 'margins'" * (kind == Binary())
        raise InputError(
            f"y must hold only {allowed} and NaN (missing), but game {row + 1} has {column.iloc[row]}{hint}"
        )
    if has_draws and np.sum(values == 1) >= _SUSPECT_RUN and not np.any(values == 2):
        warnings.warn("y has no home win; with draws, 1 is a draw and 2 is a win", stacklevel=3)
    return pd.Series(values, column.index, name="y")


def _warn_of_one_outcome(at_home: pd.Series) -> None:
    if at_home.count() >= _SUSPECT_RUN and at_home.nunique() == 1:
        warnings.warn(
            f"the home team {'won' if at_home.max() else 'lost'} all {at_home.count():,} games, so the home "
            "side will explain them; if the columns hold winners and losers, give home_P0=0",
            stacklevel=3,
        )


def _diagonal(name: str, teams: Any, home_side: Any, size: int) -> list[Any]:
    """Return the diagonal of the matrix `name`: the home side's value, and then each team's."""
    if as_floats(substituted(home_side), f"home_{name}").ndim or as_floats(substituted(teams), name).ndim:
        raise InputError(f"{name} must be one number; model.replace({name}=...) takes one for each state")
    return [home_side, *[teams] * (size - 1)]


def from_games(
    games: pd.DataFrame,
    y: Any,
    home: Any = "home",
    away: Any = "away",
    *,
    neutral: Any = None,
    per: str = "year",
    W: float | Free = 0.1,
    G: float | Free = 1.0,
    P0: float | Free = 0.25,
    home_W: float | Free = 0.0,
    home_P0: float | Free = 0.25,
    outcome: Any = None,
    V: float | Free = 1.0,
) -> tuple[Model, pd.Series]:
    """Build a model of team strengths that drift over time, from a table of games.

    The home team wins with probability Φ(home side + its strength − the visitor's strength). The first state,
    "home side", is the advantage of playing at home, and the teams follow in order of name. A row of F has +1
    for the home team and −1 for the visitor.

    Parameters
    ----------
    games
        One row for each game, indexed by date, oldest first. In place of a column's name, each of `y`,
        `home`, `away` and `neutral` may be a Series with the same index.
    y
        The column with 1 for a home win, 0 for a loss, and NaN for a tie or a game to come. For draws and
        margins, see `outcome`.
    home, away
        The columns that name the teams. Names that differ only in case or spaces count as two teams, with a
        warning.
    neutral
        The column with 1 where neither team is at home, and otherwise 0. A game with no outcome may leave it
        empty, which counts as 0. By default no ground is neutral.
    per
        The unit of time for `W`, `G` and `home_W`: "day", "week", "month" or "year".
    W
        The variance of each team's drift in one unit of time.
    G
        The share of its strength that a team keeps over one unit of time.
    P0
        The variance of each team's strength, one unit of time before the first game.
    home_W, home_P0
        The same two variances for the home side, which is a random walk. A table of winners and losers has no
        home side: give `home_P0=0`, or the home side will explain every win.
    outcome : "draws", "margins", or a kind as in `Model`
        With "draws", `y` holds the home team's result: 0, 1 and 2, or "loss", "draw" and "win", or L, D and
        W, or A, D and H. The kind is then `Ordinal([-c, c])`, where c is `Free(0.3, "draw")`. With "margins",
        `y` is the home team's score less the visitor's, and the kind is `Continuous()`.
    V
        The variance of a game's noise. With margins, it and the other variances are in squared points.

    Returns
    -------
    model : Model
        One time for each row of `games`. Games with the same date and time share a state.
    y : (n,) Series
        The outcomes, with the index of `games`.

    Raises
    ------
    InputError
        If the dates are missing or out of order, a column is absent or invalid, a game lacks a team or has
        the same on both sides, or `W`, `G` or `P0` is not one number.
    IntractableError
        If the games and teams are too many to hold in memory.

    Notes
    -----
    Games inform only the differences between teams, so the prior alone fixes the league's common level.

    In `model.replace`, one number for `W`, `G` or `P0` is each team's, and the home side keeps its own; a
    vector sets every state. To estimate one drift for all teams, give `W=dynprobit.Free(0.1)` and call `fit`;
    likewise for the other numbers. With no `Free`, `fit` estimates a separate W for each state.

    `forecast` takes the games to come as its `data`.
    To forecast from a result without fitting again, give it as the `start` of an `OnlineFilter`, with
    `from_games` of the games to come as the model. Those games may involve only some of the result's teams,
    but no new one.

    Examples
    --------
    >>> import dynprobit as dp
    >>> import pandas as pd
    >>> games = pd.DataFrame(
    ...     {"home": ["Ajax", "PSV"], "away": ["PSV", "Twente"], "won": [1, 0]},
    ...     index=pd.to_datetime(["2024-03-02", "2024-03-09"]),
    ... )
    >>> model, y = dp.from_games(games, "won")
    >>> model.F[:, 0].tolist()  # home side, Ajax, PSV, Twente
    [[1.0, 1.0, -1.0, 0.0], [1.0, 0.0, 1.0, -1.0]]
    """
    if not isinstance(games, pd.DataFrame) or games.empty:
        raise InputError("games must be a DataFrame with a row for each game")
    calendar = _calendar(games.index, as_choice(per, "per", DAYS))
    outcomes = _results(_column(games, y, "y"), kind := _kind(outcome))
    F = game_design(games, home, away, neutral, outcomes.isna())
    settings = {"W": (W, home_W), "G": (G, 1.0), "P0": (P0, home_P0)}
    diagonals = {name: _diagonal(name, *pair, F.shape[1]) for name, pair in settings.items()}
    unit = Model(F, **diagonals, V=V, outcome=kind)
    headings = {"home": home, "away": away, "neutral": neutral}
    named = (own if isinstance(own, str | int) else usual for usual, own in headings.items())
    remember(unit, TableMemory(games=tuple(named)))
    if kind == Binary() and (unit.P0[0, 0] or unit.W[0, 0, 0]):
        _warn_of_one_outcome(outcomes[F[HOME_SIDE].to_numpy() == 1])
    return GamesModel(unit, np.append(np.inf, calendar.gaps(calendar.moments)), calendar=calendar), outcomes
