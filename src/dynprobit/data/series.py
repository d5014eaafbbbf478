"""From a table to a model's series: the window, and the design matrix."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from dynprobit.data.dates import read_date
from dynprobit.data.headings import Wanted
from dynprobit.data.table import Reading, Table, naming, read_table
from dynprobit.errors import InputError
from dynprobit.numerics.arrays import Array


class Series(NamedTuple):
    F: Array  # (n, m, p)
    y: Array  # (n, m)
    times: pd.Index
    states: list[str]
    complete: Array  # (n,): whether every covariate is known; the others stand as 0


def within(index: pd.Index, start: str | None, end: str | None) -> Array:
    """Both ends are included, and a year or a month counts whole. A table without dates takes counts."""
    kept = np.ones(len(index), bool)
    for name, bound, compare in (("start", start, np.greater_equal), ("end", end, np.less_equal)):
        if bound is None:
            continue
        if index.name != "date":
            if not bound.isdecimal():
                raise InputError(f"has no dates, so {name} must be a row count, not {bound!r}")
            kept &= compare(index, int(bound))
            continue
        readings = set(read_date(bound).dates.values())
        if len(readings) != 1:
            raise InputError(f"{name} must be a date such as 2018-01-31, 2018-01 or 2018, not {bound!r}")
        iso = readings.pop()
        kept &= [bool(compare(day[: len(iso)], iso[: len(day)])) for day in index]
    if not kept.any():
        raise InputError(f"has no rows between start and end; it runs from {index[0]} to {index[-1]}")
    return kept


def to_series(table: Table, outcomes: int, options: Mapping[str, Any]) -> Series:
    """The first columns are the outcomes, which share their coefficients. Options: start, end, intercept."""
    start, end, intercept = options.get("start"), options.get("end"), options.get("intercept", True)
    kept = within(table.values.index, start, end)
    frame, rows = table.values[kept], table.rows[kept]
    y, x = frame.iloc[:, :outcomes].to_numpy(float), frame.iloc[:, outcomes:]
    if np.isnan(y).all():
        raise InputError(f"has no observed outcome in column {frame.columns[0]!r}")
    gaps = np.isnan(x.to_numpy(float)) & ~np.isnan(y).all(axis=1, keepdims=True)
    if gaps.any():
        (first, column), last = np.argwhere(gaps)[0], np.argwhere(gaps)[-1, 0]
        later = f", or give --start {frame.index[last + 1]}" if last < len(frame) / 2 else ""
        raise InputError(
            f"row {rows.iloc[first]} has an outcome but nothing in column {x.columns[column]!r}; "
            f"fill it, or empty the outcome{later}"
        )
    if x.shape[1] + intercept == 0:
        raise InputError("has no covariate and no intercept, so there is nothing to estimate")
    design = np.hstack([np.ones((len(x), int(intercept))), x.fillna(0).to_numpy(float)])
    states = ["intercept"] * intercept + list(x.columns)
    return Series(
        np.repeat(design[:, None], outcomes, axis=1),
        y,
        frame.index,
        states,
        ~np.isnan(x.to_numpy(float)).any(axis=1),
    )


def read_series(path: str | Path, y: Sequence[str], x: Sequence[str], options: Mapping[str, Any]) -> Series:
    table = read_table(
        path, [Wanted("--y", name) for name in y], [Wanted("--x", name) for name in x], Reading.of(options)
    )
    with naming(path):
        if (names := table.values.columns).has_duplicates:
            raise InputError(f"column {names[names.duplicated()][0]!r} is asked for twice")
        return to_series(table, len(y), options)
