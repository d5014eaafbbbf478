"""From a table to the arrays of a model. `from_table`, `dynprobit fit` and the benchmark all come here.

The rows are put in order and cut to the *window*, which is the span from `start` to `end`. Lags are taken
before the cut, so they may reach back to rows outside the window.
"""

import os
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from dynprobit.data.covariates import design_matrix, read_covariates, standardising_basis, warn_of_units
from dynprobit.data.reader.columns import Column
from dynprobit.data.reader.date_columns import DATE_NAMES
from dynprobit.data.reader.dates import on_one_clock, read_date, read_dates
from dynprobit.data.reader.headings import columns_named
from dynprobit.data.reader.layout import Layout
from dynprobit.data.reader.source import LocatedTerms, find_terms, naming
from dynprobit.data.reader.terms import Term
from dynprobit.data.reader.timeline import (
    Timeline,
    arrange,
    elapsed_times,
    refuse_restarts,
    shown_times,
    within,
)
from dynprobit.data.remembering import remembered_covariates
from dynprobit.errors import InputError
from dynprobit.model.memory import TableMemory
from dynprobit.model.outcomes import Classes, Outcome, as_kinds
from dynprobit.numerics.arrays import Array


class Series(NamedTuple):
    """The n rows of a table's window, in order of group and time, as the arrays that a model needs."""

    F: Array  # (n, m, p), standardised if that was asked
    y: Array  # (n, m), with NaN for missing
    times: pd.Index  # ISO text if it is named "date", and otherwise counts from 1
    states: list[str]  # the p names
    covariates: pd.DataFrame  # in the table's own units, with NaN where F has 0
    groups: list[str] | None  # with `by`, each row's group
    elapsed: Array | None  # (n,), with `per` or `by`: the time since the row before, as in `TimedModel`
    basis: Array | None  # (p, p), with `standardise`: it takes F's coefficients to the table's own units
    uncovered: int  # how many rows count as unobserved because a covariate is empty
    repeats: int  # how many identical rows were dropped
    memory: TableMemory  # for `remembering.remember`, so that a model of these rows can read new ones

    @property
    def complete(self) -> Array:
        """Whether each row has all its covariates, (n,)."""
        return self.covariates.notna().all(axis=1).to_numpy()


def _dates(layout: Layout, column: int, order: str | None) -> list[str]:
    return read_dates([row.cell(column) for row in layout.rows], [row.number for row in layout.rows], order)


def _window_by_dates_set_aside(layout: Layout, options: Mapping[str, Any]) -> Array | None:
    """Return which rows lie in the window by a column of dates that does not order them, or None.

    With `--date none` the rows keep their order, but a bound that is plainly a date still counts.
    """
    bounds = [own for own in (options.get("start"), options.get("end")) if own]
    for j in columns_named(layout.names, DATE_NAMES) + list(range(len(layout.names)))[:1] if bounds else ():
        if j not in layout.columns and all(read_date(row.cell(j)).dates for row in layout.rows):
            dates = pd.Index(_dates(layout, j, options.get("date_order")), name="date")
            years = range(int(dates.min()[:4]) - 10, int(dates.max()[:4]) + 10)
            if any(not own.isdecimal() or int(own) in years for own in bounds):
                return within(dates, options.get("start"), options.get("end"))
    return None


def _timeline(
    found: LocatedTerms, groups: Column | None, options: Mapping[str, Any]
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


def _outcome(term: Term, columns: Mapping[str, Column], used: Array, kind: Outcome) -> Array:
    if not term.operator:
        return columns[term.column].outcomes(used, kind)
    if not (isinstance(kind, Classes) and len(kind.cuts) == 1):
        raise InputError(
            f"the comparison of {term.column!r} gives a binary outcome, not {type(kind).__name__}; "
            "name the column alone"
        )
    return columns[term.column].compared(term, None if term.quoted else columns.get(term.value), used)


def _build(found: LocatedTerms, options: Mapping[str, Any]) -> Series:
    reading = options.get("missing") or (), options.get("decimal"), found.likely_mark
    columns = {name: Column(found.layout, place, *reading) for name, place in found.places.items()}
    groups, intercept = columns.get(options.get("by") or ""), bool(options.get("intercept", True))
    line, kept, times = _timeline(found, groups, options)
    used = np.isin(np.arange(len(found.layout.rows)), line.order[kept])
    terms = zip(found.outcomes, as_kinds(options.get("outcome"), len(found.outcomes)), strict=True)
    every = np.column_stack([_outcome(own, columns, used, kind) for own, kind in terms])[line.order]
    x, numeric, factors, sources = read_covariates(found, columns, line, kept, every[:, 0])
    if np.isnan(y := every[kept]).all():
        raise InputError(f"has no observed outcome in column {columns[found.outcomes[0].column].name!r}")
    uncovered = x.isna().any(axis=1).to_numpy() & ~np.isnan(y).all(axis=1)
    set_aside = [(t, j, float(y[t, j])) for t, j in np.argwhere(uncovered[:, None] & ~np.isnan(y)).tolist()]
    y[uncovered] = np.nan
    if np.isnan(y).all():
        emptiest = x.isna().sum().idxmax()
        raise InputError(f"has no outcome whose covariates are all known; {emptiest!r} has the most gaps")
    is_observed = ~np.isnan(y).all(axis=1)
    # A baseline is a level that has an outcome, so that a row to forecast cannot change the model.
    x = x.drop(columns=[x.loc[is_observed, levels].any().idxmax() for levels in factors])
    observed = x[is_observed]
    basis = standardising_basis(observed, numeric, intercept) if options.get("standardise") else None
    if basis is None:
        warn_of_units(observed[numeric])
    per, states, layout = options.get("per"), ["intercept"] * intercept + list(x.columns), found.layout
    memory = TableMemory(
        remembered_covariates(sources, states, basis, line, kept, every),
        by=groups.name if groups else None,
        date=None if layout.date is None else "".join(layout.names[layout.date : layout.date + 1]),
        missing=tuple(reading[0]),
        set_aside=tuple(set_aside),
    )
    return Series(
        F=design_matrix(x, intercept, basis, y.shape[1]),
        y=y,
        times=times[kept],
        states=states,
        covariates=x,
        groups=[groups.cells[place] for place in line.order[kept]] if groups else None,
        elapsed=elapsed_times(line.times[kept], line.groups[kept], per) if groups or per else None,
        basis=basis,
        uncovered=int(uncovered.sum()),
        repeats=int(line.repeats[kept].sum()),
        memory=memory,
    )


def read_series(source: Any, y: Sequence[str], x: Sequence[str], options: Mapping[str, Any]) -> Series:
    """Read the outcomes and covariates of a table.

    Parameters
    ----------
    source
        A path or a DataFrame.
    y
        The m outcomes, each a column or a comparison. They share their coefficients.
    x
        The covariates, each a column or a lag.
    options
        The other options of `from_table`, by name, with dates and missing values as text. Any may be absent.
        "outcome" holds the kind, or a list of m, as in `Model`.

    Raises
    ------
    InputError
        If the table cannot be read in this way. The message starts with the file's name.
    """
    with naming(source if isinstance(source, str | os.PathLike) else "the table"):
        return _build(find_terms(source, y, x, *map(options.get, ("by", "date", "encoding"))), options)
