"""The named problems. They are those of the benchmark's default config, and a test keeps the two equal."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from dynprobit.data.bundled import FOOTBALL, FOOTBALL_CUTS, WEATHER, cac40_nikkei, nfl, rain
from dynprobit.data.games import from_games
from dynprobit.data.simulated import simulate_series
from dynprobit.model.model import Model
from dynprobit.model.outcomes import Binary, Censored, Continuous, Ordinal
from dynprobit.numerics.arrays import as_choice
from dynprobit.scoring.problem import Problem

_CORRELATED = [[1, 0.5, 0.5], [0.5, 1, 0.5], [0.5, 0.5, 1]]
_TEN_STATES = {"days": 60, "states": 10, "P0": 0.25}


def _markets(days: int | None, start: str | None = "2018-01-04", **matrices: Any) -> Problem:
    table = cac40_nikkei().loc[start:].iloc[:days].assign(intercept=1)
    return Problem(Model(table[["intercept", "nikkei"]], **matrices), table["cac40"])


def _simulated(series: dict[str, Any], **matrices: Any) -> Problem:
    F, y = simulate_series(**series)
    return Problem(Model(F, **matrices), y[:, 0] if y.shape[1] == 1 else y)


def _rain() -> Problem:
    table = rain().fillna({"pressure_yesterday": 0}).assign(intercept=1)  # those days have no outcome either
    return Problem(Model(table[["intercept", "pressure_yesterday"]], W=[0.013, 0.002]), table["wet"])


def _nfl() -> Problem:
    return Problem(*from_games(nfl(), "home_win", neutral="neutral", W=0.2, G=0.5, P0=0.05, home_P0=0.05))


def _weather(outcomes: list[str], **arguments: Any) -> Problem:
    table = pd.read_csv(WEATHER, index_col="date", parse_dates=True).assign(intercept=1)
    F = table[["intercept", "pressure_yesterday"]]
    if len(outcomes) == 1:
        return Problem(Model(F, **arguments), table[outcomes[0]])
    return Problem(Model(np.stack([F] * len(outcomes), axis=1), **arguments), table[outcomes])


def _football() -> Problem:
    games = pd.read_csv(FOOTBALL, index_col="date", parse_dates=True)
    matrices: dict[str, Any] = {"W": 0.002, "G": 1, "P0": 0.25, "home_P0": 0.25}
    return Problem(
        *from_games(games, "result", neutral="neutral", outcome=Ordinal(FOOTBALL_CUTS), **matrices)
    )


# A model's matrices are the papers', W = 0.01 I and P0 = 3 I, where none are given.
_PROBLEMS: dict[str, Callable[[], Problem]] = {
    "spring-2018": partial(_markets, 97),
    "year-2018": partial(_markets, 241),
    "to-march-2019": partial(_markets, 299),
    "fifty-days": partial(_markets, 50),
    "all-days": partial(_markets, None, None),
    "rare": partial(_simulated, {"days": 300, "a0": [-1.9, 0.2], "P0": 0, "W": 0.0001}),
    "fast": partial(_markets, 97, W=0.5),
    "diffuse": partial(_markets, 97, P0=100),
    "skewed": partial(_simulated, {"days": 40, "states": 1, "a0": -2.5, "P0": 0, "W": 0}, P0=100),
    "long": partial(_markets, None, None),
    "correlated": partial(
        _simulated, {"days": 30, "outcomes": 3, "states": 3, "P0": 0.25, "V": _CORRELATED}, V=_CORRELATED
    ),
    "ten states": partial(_simulated, _TEN_STATES),
    "ten states, diffuse": partial(_simulated, _TEN_STATES, P0=100),
    "ten states, long": partial(_simulated, _TEN_STATES | {"days": 2000, "W": 0.0001}),
    "rain": _rain,
    "nfl": _nfl,
    "rain-amounts": partial(_weather, ["rain_mm"], W=[0.04, 0.09], P0=25, V=35, outcome=Censored(lower=0)),
    "rain-and-humidity": partial(
        _weather, ["wet", "humidity"], W=[0.01, 0.0005], V=[1, 0.8], outcome=[Binary(), Continuous()]
    ),
    "football": _football,
    "paper": partial(_markets, 241),
}


def problems() -> list[str]:
    """List the names that `problem` takes.

    Returns
    -------
    list of str
        The names, as the column `problem` of the benchmark's `scores.csv` has them.

    Examples
    --------
    >>> import dynprobit as dp
    >>> dp.problems()[:2]
    ['spring-2018', 'year-2018']
    """
    return list(_PROBLEMS)


def problem(name: str) -> Problem:
    """Give one of the benchmark's problems, whole.

    Parameters
    ----------
    name : str
        `spring-2018` and `year-2018` are the papers' 97 and 241 days of market openings, under the papers'
        model. `fifty-days`, `to-march-2019` and `all-days` (also called `long`) are other windows of them.
        `fast` and `diffuse` are the 97 days with W = 0.5 and with P0 = 100. `rare`, `skewed`, `correlated`
        and the three of `ten states` are simulated. `rain` and `nfl` are the bundled series of those names.
        Three are not binary: `rain-amounts` is censored at 0, `rain-and-humidity` has wet days beside a
        continuous reading, and `football` has losses, draws and wins among three national teams.
        `paper` is the name of `year-2018` in the comparison with other packages.

    Returns
    -------
    Problem
        Its model and series, with `reference` and `score`.

    Raises
    ------
    InputError
        If `problems` does not list the name.

    Examples
    --------
    >>> import dynprobit as dp
    >>> problem = dp.problem("spring-2018")
    >>> answer = dp.filter(problem.model, problem.y, "adf")
    >>> round(float(problem.score(answer, role="filter")["law_error"]), 2)
    0.05
    """
    return _PROBLEMS[as_choice(name, "name", _PROBLEMS)]()
