"""`from_table`."""

import os
from typing import Any

import numpy as np
import pandas as pd

from dynprobit.data.calendar import Calendar
from dynprobit.data.reader.dates import ORDERS
from dynprobit.data.reader.timeline import DAYS
from dynprobit.data.series import Series, read_series
from dynprobit.errors import InputError
from dynprobit.model.model import Model, mark_standardised
from dynprobit.model.standardisation import Standardisation
from dynprobit.model.timed import TimedModel
from dynprobit.numerics.arrays import as_choice, as_flag


def _texts(value: Any) -> list[str]:
    return [
        str(own)
        for own in (value if isinstance(value, list | tuple | set | pd.Index | np.ndarray) else [value])
    ]


def row_index(series: Series) -> pd.Index:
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
) -> tuple[Model, Any]:
    """A model and its outcomes, from a file or a DataFrame, with the options of `dynprobit fit`.

    `y` is a 0/1 column or a comparison such as "rain > 0". Each of `x` is a column, "lag(column)" or
    "lag(column, k)". With `by` the groups stand one after another, and the state starts afresh for each.
    With `per`, W and G are for that unit of time. `fit` and `replace` keep both. With `standardise` the
    states are the coefficients of the standardised covariates, and the model has their `centre` and `scale`.
    The outcomes come as a Series, or for several as a DataFrame.
    """
    if not isinstance(source, str | os.PathLike | pd.DataFrame):
        raise InputError(f"source must be a path or a DataFrame, not {type(source).__name__}")
    if not (outcomes := _texts(y)):
        raise InputError("y must name an outcome")
    options: dict[str, Any] = {"missing": _texts(() if missing is None else missing)}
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
    model = Model(pd.DataFrame(series.F[:, 0], index, series.states) if one else series.F, W, P0, a0, G, V)
    labelled = pd.Series(series.y[:, 0], index, name="y") if one else pd.DataFrame(series.y, index, outcomes)
    if series.basis is not None:
        extremes = np.array([series.F.min(axis=(0, 1)), series.F.max(axis=(0, 1))])
        mark_standardised(model, Standardisation(pd.Index(series.states), series.basis, extremes))
    if series.elapsed is None:
        return model, labelled
    calendar = Calendar(index.get_level_values(-1), per) if per else None
    return TimedModel(model, series.elapsed, calendar=calendar), labelled
