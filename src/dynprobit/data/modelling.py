"""`from_table`: a model and its outcomes from a file or a DataFrame."""

import os
from typing import Any

import numpy as np
import pandas as pd

from dynprobit.data.calendar import Calendar
from dynprobit.data.reader.dates import ORDERS
from dynprobit.data.reader.timeline import DAYS
from dynprobit.data.remembering import remember
from dynprobit.data.series import Series, read_series
from dynprobit.errors import InputError
from dynprobit.model.model import Model, mark_standardised
from dynprobit.model.standardisation import Standardisation
from dynprobit.model.timed import TimedModel
from dynprobit.numerics.arrays import as_choice, as_flag


def _texts(value: Any) -> list[str]:
    """Return one value, or a collection of them, as a list of strings."""
    return [
        str(own)
        for own in (value if isinstance(value, list | tuple | set | pd.Index | np.ndarray) else [value])
    ]


def row_index(series: Series) -> pd.Index:
    """Return the index for the rows of `series`: dates or counts, under their group if there are groups."""
    times = series.times
    if times.name == "date":
        moments = np.array(times.tolist(), "datetime64")  # in the finest unit that any is written in
        times = pd.DatetimeIndex(moments.astype(np.promote_types(moments.dtype, "M8[s]")), name="date")
    return (
        times
        if series.groups is None
        else pd.MultiIndex.from_arrays([series.groups, times], names=["group", times.name])
    )


def from_table(
    source: Any,
    y: Any,
    x: Any = (),
    *,
    missing: Any = (),
    by: Any = None,
    per: str | None = None,
    standardise: bool = False,
    intercept: bool = True,
    start: Any = None,
    end: Any = None,
    date: Any = None,
    date_order: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    W: Any = 0.01,
    P0: Any = 3.0,
    a0: Any = 0.0,
    G: Any = 1.0,
    V: Any = 1.0,
    outcome: Any = None,
) -> tuple[Model, Any]:
    """Build a model and its outcomes from a file or a DataFrame with one row for each time.

    Rows are sorted by their dates, if they have any. The options are those of the command `dynprobit fit`. A
    column is named by its heading, or by its number from 1.

    Parameters
    ----------
    source
        A DataFrame, or the path of a file: delimited or aligned text, xlsx, Stata or Parquet, which may be
        packed in a .gz or .zip. A file may hold 50 MB, and a table 1,000,000 rows.
    y
        The outcome: a column of 0/1, true/false or yes/no, or a comparison such as "rain > 0" by `>`, `>=`,
        `<`, `<=`, `==` or `!=` with a number, text or another column. A list gives m outcomes, which share
        their coefficients. An empty cell is a missing outcome. With `outcome`, a column holds numbers of
        that kind.
    x
        One covariate or a list of them. Each is a column, "lag(column)", "lag(column, k)" or "lag(y)", where
        a lag counts rows within the group. A column of text, with at most 50 levels, gives an indicator for
        each level but the baseline: the first in sorted order that has an observed outcome. An empty
        covariate makes that time unobserved.
    missing
        One or more values that mean missing in any column, such as -999.
    by
        The column that names each row's group. The groups stand one after another, as separate series with
        the same W and G, and the state starts afresh for each. `a0` must be 0.
    per
        "day", "week", "month" or "year". W and G are then for that unit of time, so gaps count and rows of
        one date share a state; G must be diagonal and not negative. Without it each row is one step, and
        identical rows of one date are dropped.
    standardise
        Whether to centre and scale the numeric covariates, since the default `P0` and `W` suit covariates of
        about unit size. Without an intercept they are only scaled.
    intercept
        Whether the first state is an intercept.
    start, end
        The first and last date to keep, such as "2018-01-04", "2018-01" or "2018"; both are included. In a
        table without dates they count rows from 1.
    date
        The column of dates, or "none" to keep the rows' order. By default it is detected.
    date_order
        "dmy", "mdy" or "ymd", for dates such as 03/04/2021 that could be read in several ways.
    decimal
        The decimal mark, "." or ",", for numbers such as 1,234 that could be read in both ways.
    encoding
        The file's encoding, such as "cp1251". UTF-8, UTF-16, Windows-1252, Shift JIS and EUC-JP are detected.
    W, P0, a0, G, V
        As in `Model`.
    outcome
        The kind of outcome, such as `Censored(lower=0)`, or a list with one for each of `y`. The default is
        `Binary()`. For a censored or continuous outcome, give `V`, `W` and `P0` in its squared units.

    Returns
    -------
    model : Model
        Its states are the intercept and then the covariates' coefficients.
    y : (n,) Series or (n, m) DataFrame
        The outcomes, with NaN for missing. The index holds the dates, or counts from 1, under the group if
        `by` is given.

    Raises
    ------
    InputError
        If the table cannot be read, lacks a column, is ambiguous, or has a bad cell in a row and column that
        are used. The message names the cause and the option that resolves it.
    IntractableError
        If the covariates are too many to hold in memory.

    Notes
    -----
    With `by` or `per`, `model.replace(W=...)` and `fit` act on the one W for a unit of time, and keep the
    groups and gaps.

    With `standardise`, the states are the coefficients of the standardised covariates, and `model.centre`
    and `model.scale` hold each covariate's. A labelled `F` given to a result's `probability`, to
    `OnlineFilter` or to `model.replace` is then in the table's own units. A plain array, such as a row of
    `model.F`, is taken as standardised.

    Examples
    --------
    >>> import dynprobit as dp
    >>> import pandas as pd
    >>> table = pd.DataFrame(
    ...     {
    ...         "date": ["2024-03-01", "2024-03-02", "2024-03-05"],
    ...         "rain": [2.5, 0.0, 0.4],
    ...         "pressure": [-1.2, 0.9, 0.3],
    ...     }
    ... )
    >>> model, y = dp.from_table(table, "rain > 0", "pressure", per="day", W=0.01)
    >>> y.tolist()
    [1.0, 0.0, 1.0]
    >>> model.W[:, 0, 0].round(2).tolist()  # three days pass before the last row
    [0.01, 0.01, 0.03]
    """
    if not isinstance(source, str | os.PathLike | pd.DataFrame):
        raise InputError(f"source must be a path or a DataFrame, not {type(source).__name__}")
    if not (outcomes := _texts(y)):
        raise InputError("y must name an outcome")
    options: dict[str, Any] = {"missing": _texts(() if missing is None else missing), "outcome": outcome}
    options |= {
        name: as_flag(value, name) for name, value in (("standardise", standardise), ("intercept", intercept))
    }
    for name, value, choices in (
        ("per", per, DAYS),
        ("date_order", date_order, ORDERS),
        ("decimal", decimal, (".", ",")),
    ):
        options[name] = None if value is None else as_choice(value, name, choices)
    for name, value in (("by", by), ("start", start), ("end", end), ("date", date), ("encoding", encoding)):
        options[name] = None if value is None else str(value)
    series = read_series(source, outcomes, _texts(() if x is None else x), options)
    index, one = row_index(series), len(outcomes) == 1
    F = pd.DataFrame(series.F[:, 0], index, series.states) if one else series.F
    model = Model(F, W, P0, a0, G, V, outcome)
    labelled = pd.Series(series.y[:, 0], index, name="y") if one else pd.DataFrame(series.y, index, outcomes)
    if series.basis is not None:
        extremes = np.array([series.F.min(axis=(0, 1)), series.F.max(axis=(0, 1))])
        mark_standardised(model, Standardisation(pd.Index(series.states), series.basis, extremes))
    remember(model, series.memory)
    if series.elapsed is None:
        return model, labelled
    calendar = Calendar(index.get_level_values(-1), per) if per else None
    return TimedModel(model, series.elapsed, calendar=calendar), labelled
