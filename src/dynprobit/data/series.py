"""From a table to a model's series. The command, the config and `from_table` all come here."""

import os
import warnings
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from dynprobit.data.reader.columns import Column
from dynprobit.data.reader.date_columns import DATE_NAMES
from dynprobit.data.reader.dates import on_one_clock, read_date, read_dates
from dynprobit.data.reader.headings import columns_named
from dynprobit.data.reader.layout import Layout
from dynprobit.data.reader.source import Found, find_terms, naming
from dynprobit.data.reader.terms import Term
from dynprobit.data.reader.timeline import (
    Timeline,
    arrange,
    elapsed_times,
    refuse_restarts,
    shown_times,
    within,
)
from dynprobit.errors import InputError
from dynprobit.numerics.arrays import Array
from dynprobit.numerics.limits import check_memory

_UNIT_SIZES = (0.05, 10.0)  # root mean squares that the default prior and W still suit


class Series(NamedTuple):
    F: Array  # (n, m, p), standardised if that was asked
    y: Array  # (n, m)
    times: pd.Index
    states: list[str]
    covariates: pd.DataFrame  # in the table's own units, with NaN where F has 0
    groups: list[str] | None
    elapsed: Array | None  # with `per` or `by`; see `TimedModel`
    basis: Array | None  # with `standardise`, it takes F's coefficients to the table's own units
    uncovered: int  # outcomes set aside for an empty covariate
    repeats: int  # identical rows that were dropped

    @property
    def complete(self) -> Array:
        return self.covariates.notna().all(axis=1).to_numpy()


def _dates(layout: Layout, column: int, order: str | None) -> list[str]:
    return read_dates([row.cell(column) for row in layout.rows], [row.number for row in layout.rows], order)


def _window_by_dates_set_aside(layout: Layout, options: Mapping[str, Any]) -> Array | None:
    """With `--date none` the rows keep their order, but a bound that is plainly a date still counts."""
    bounds = [own for own in (options.get("start"), options.get("end")) if own]
    for j in columns_named(layout.names, DATE_NAMES) + list(range(len(layout.names)))[:1] if bounds else ():
        if j not in layout.columns and all(read_date(row.cell(j)).dates for row in layout.rows):
            dates = pd.Index(_dates(layout, j, options.get("date_order")), name="date")
            years = range(int(dates.min()[:4]) - 10, int(dates.max()[:4]) + 10)
            if any(not own.isdecimal() or int(own) in years for own in bounds):
                return within(dates, options.get("start"), options.get("end"))
    return None


def _timeline(
    found: Found, groups: Column | None, options: Mapping[str, Any]
) -> tuple[Timeline, Array, pd.Index]:
    """The rows in order, which of them lie in the window, and their times as the user is shown them."""
    layout, bounds = found.layout, (options.get("start"), options.get("end"))
    dates = moments = None
    if layout.date is not None:
        dates = _dates(layout, layout.date, options.get("date_order"))
        moments = on_one_clock(dates, [row.cell(layout.date) for row in layout.rows])
    if groups is None and options.get("date") != "none":
        refuse_restarts(layout, moments, bool(options.get("date")), bool(options.get("per")))
    inside = (
        within(pd.Index(dates, name="date"), *bounds)
        if dates
        else _window_by_dates_set_aside(layout, options)
    )
    codes = pd.factorize(np.array(groups.cells, object))[0] if groups else np.zeros(len(layout.rows), int)
    line = arrange(
        layout,
        moments,
        codes,
        np.ones(codes.size, bool) if inside is None else inside,
        bool(options.get("per")),
    )
    kept = within(line.times, *bounds) if inside is None else inside[line.order]
    if groups and (unnamed := line.order[kept & ~groups.known[line.order]]).size:
        row = layout.rows[unnamed[0]].number
        raise InputError(f"row {row} has nothing in column {groups.name!r}, which names its series")
    return line, kept, shown_times(line, dates)


def _lag_name(name: str, lag: int) -> str:
    return {0: name, 1: f"lag({name})"}.get(lag, f"lag({name}, {lag})")


def _covariates(term: Term, column: Column, line: Timeline, kept: Array) -> tuple[dict[str, Array], bool]:
    """The term's columns by name, and whether they are numbers."""
    used = np.zeros(len(column.cells), bool)
    sources = line.lagged(line.order, term.lag, -1)[kept]
    used[sources[sources >= 0]] = True
    name = _lag_name(column.name, term.lag)
    inside = np.isin(np.arange(used.size), line.order[kept])
    if is_text := column.is_text(used):
        parts = {f"{name}={level}": own for level, own in column.indicators(used).items()}
    else:
        parts = {name: column.measurements(used & inside)}
    return {key: line.lagged(own[line.order], term.lag) for key, own in parts.items()}, not is_text


def _basis(x: pd.DataFrame, numeric: list[str], intercept: bool) -> Array:
    """The matrix that takes the coefficients of the standardised covariates to those of `x`."""
    basis = np.eye(x.shape[1] + intercept)
    for j, name in enumerate(x, intercept):
        if name in numeric:
            # Without an intercept, centring would change the model.
            centre = x[name].mean() if intercept else 0.0
            if not (scale := np.sqrt(((x[name] - centre) ** 2).mean())) > 1e-12 * abs(centre):
                raise InputError(f"column {name!r} is constant, so it cannot be standardised; leave it out")
            basis[0, j] -= centre / scale
            basis[j, j] = 1 / scale
    return basis


def _warn_of_units(x: pd.DataFrame) -> None:
    for name, size in np.sqrt((x**2).mean()).items():
        if size > _UNIT_SIZES[1] or (0 < size < _UNIT_SIZES[0] and x[name].nunique() > 2):
            warnings.warn(
                f"column {name!r} is of size {size:.3g}, but the prior and W suit covariates of about "
                "unit size, so its coefficient may be far off; give --standardise",
                stacklevel=2,
            )


def _outcome(term: Term, columns: Mapping[str, Column], used: Array) -> Array:
    if not term.operator:
        return columns[term.column].outcomes(used)
    return columns[term.column].compared(term, None if term.quoted else columns.get(term.value), used)


def _all_covariates(
    found: Found, columns: Mapping[str, Column], line: Timeline, kept: Array, y: Array
) -> tuple[pd.DataFrame, list[str], list[list[str]]]:
    """The rows in the window, the names of the columns that are numbers, and those of each text's levels."""
    named: dict[str, Array] = {}
    numeric: list[str] = []
    factors: list[list[str]] = []
    plain_outcomes = {found.places[own.column] for own in found.outcomes if not own.operator}
    for term in found.covariates:
        if term.column not in columns:
            parts, is_numeric = {_lag_name("y", term.lag): line.lagged(y, term.lag)}, True
        elif not term.lag and found.places[term.column] in plain_outcomes:
            raise InputError(f"column {columns[term.column].name!r} is asked for twice")
        else:
            parts, is_numeric = _covariates(term, columns[term.column], line, kept)
        if repeated := named.keys() & parts.keys():
            raise InputError(f"column {min(repeated)!r} is asked for twice")
        named, numeric = named | parts, numeric + list(parts) * is_numeric
        factors += [] if is_numeric else [list(parts)]
    return pd.DataFrame(named, range(y.size))[kept].reset_index(drop=True), numeric, factors


def _design(x: pd.DataFrame, intercept: bool, basis: Array | None, outcomes: int) -> Array:
    if x.shape[1] + intercept == 0:
        raise InputError("has no covariate and no intercept, so there is nothing to estimate")
    check_memory(len(x) * outcomes * (x.shape[1] + 1), "the rows or the covariates")
    rows = np.hstack([np.ones((len(x), int(intercept))), x.to_numpy(float)])
    if basis is not None:
        rows = np.where(np.isnan(rows), np.nan, np.nan_to_num(rows) @ basis)
    return np.repeat(np.nan_to_num(rows)[:, None], outcomes, axis=1)


def _build(found: Found, options: Mapping[str, Any]) -> Series:
    reading = options.get("missing") or (), options.get("decimal"), found.likely_mark
    columns = {name: Column(found.layout, place, *reading) for name, place in found.places.items()}
    groups, intercept = columns.get(options.get("by") or ""), bool(options.get("intercept", True))
    line, kept, times = _timeline(found, groups, options)
    used = np.isin(np.arange(len(found.layout.rows)), line.order[kept])
    y = np.column_stack([_outcome(own, columns, used) for own in found.outcomes])[line.order]
    x, numeric, factors = _all_covariates(found, columns, line, kept, y[:, 0])
    if np.isnan(y := y[kept]).all():
        raise InputError(f"has no observed outcome in column {columns[found.outcomes[0].column].name!r}")
    uncovered = x.isna().any(axis=1).to_numpy() & ~np.isnan(y).all(axis=1)
    y[uncovered] = np.nan
    if np.isnan(y).all():
        emptiest = x.isna().sum().idxmax()
        raise InputError(f"has no outcome whose covariates are all known; {emptiest!r} has the most gaps")
    is_observed = ~np.isnan(y).all(axis=1)
    # A baseline is a level that has an outcome, so that a row to forecast cannot change the model.
    x = x.drop(columns=[x.loc[is_observed, levels].any().idxmax() for levels in factors])
    observed = x[is_observed]
    basis = _basis(observed, numeric, intercept) if options.get("standardise") else None
    if basis is None:
        _warn_of_units(observed[numeric])
    per = options.get("per")
    return Series(
        F=_design(x, intercept, basis, y.shape[1]),
        y=y,
        times=times[kept],
        states=["intercept"] * intercept + list(x.columns),
        covariates=x,
        groups=[groups.cells[place] for place in line.order[kept]] if groups else None,
        elapsed=elapsed_times(line.times[kept], line.groups[kept], per) if groups or per else None,
        basis=basis,
        uncovered=int(uncovered.sum()),
        repeats=int(line.repeats[kept].sum()),
    )


def read_series(source: Any, y: Sequence[str], x: Sequence[str], options: Mapping[str, Any]) -> Series:
    """`source` is a path or a DataFrame. Several outcomes share their coefficients.

    The options are those of `from_table`, with dates and missing values as text.
    """
    with naming(source if isinstance(source, str | os.PathLike) else "the table"):
        return _build(find_terms(source, y, x, *map(options.get, ("by", "date", "encoding"))), options)
