"""What a model remembers of the table that its F came from, so that new rows can be given in the same terms.

Everything here is plain data: text, numbers, tuples and arrays.
"""

from typing import Any, NamedTuple

from dynprobit.numerics.arrays import Array


class Covariate(NamedTuple):
    """How one column of F is made from a column of the table: it is (value − centre) / scale."""

    state: int  # its place in F
    name: str  # of the state, such as "lag(wind, 2)" or "site=north"
    column: str  # the table's heading
    lag: int  # in rows
    level: str | None  # for text, the level that it indicates
    levels: tuple[str, ...]  # for text, all of them, with the baseline
    centre: float
    scale: float
    recent: Array  # (groups, lag): the unlagged values of each group's last rows, with NaN for missing
    outcome: int | None = None  # the outcome that is read from the same column, if any
    line: tuple[float, float] | None = None  # (a, b), if that outcome y fixes the value as a + b y


class TableMemory(NamedTuple):
    """The covariates of a table, or the headings of a table of games."""

    covariates: tuple[Covariate, ...] = ()
    by: str | None = None  # the heading of the groups
    date: str | None = None  # the heading of the dates
    missing: tuple[str, ...] = ()  # the cells that mean missing
    # (row, outcome, value) for each outcome that y lacks only because its row lacks a covariate
    set_aside: tuple[tuple[int, int, float], ...] = ()
    games: tuple[Any, ...] = ()  # the headings of home, away and neutral
