"""From the columns that a user names as covariates to the matrix F: lags, indicators and standardisation."""

import warnings
from collections.abc import Mapping

import numpy as np
import pandas as pd

from dynprobit.data.reader.columns import Column
from dynprobit.data.reader.source import LocatedTerms
from dynprobit.data.reader.terms import Term
from dynprobit.data.reader.timeline import Timeline
from dynprobit.data.remembering import Source
from dynprobit.errors import InputError
from dynprobit.numerics.arrays import Array
from dynprobit.numerics.limits import check_memory

_UNIT_SIZES = (0.05, 10.0)  # root mean squares that the default prior and W still suit


def _lag_name(name: str, lag: int) -> str:
    return {0: name, 1: f"lag({name})"}.get(lag, f"lag({name}, {lag})")


def _sources(
    term: Term, column: Column, line: Timeline, kept: Array, outcome: int | None
) -> dict[str, Source]:
    """Return the sources of one term's covariates, by name. `outcome` is read from the same column."""
    used = np.zeros(len(column.cells), bool)
    sources = line.lagged(line.order, term.lag, -1)[kept]
    used[sources[sources >= 0]] = True
    name = _lag_name(column.name, term.lag)
    inside = np.isin(np.arange(used.size), line.order[kept])
    if not column.is_text(used):
        return {name: Source(column.name, term.lag, column.measurements(used & inside)[line.order], outcome)}
    indicators = column.indicators(used)
    unseen = np.where(sum(indicators.values()) == 1, 0.0, np.nan)  # a level that no used cell has
    return {
        f"{name}={level}": Source(
            column.name, term.lag, (own + unseen)[line.order], outcome, level, tuple(indicators)
        )
        for level, own in indicators.items()
    }


def standardising_basis(x: pd.DataFrame, numeric: list[str], intercept: bool) -> Array:
    """Return the (p, p) matrix that standardises the `numeric` columns of `x`.

    A row of `x`, behind a 1 if there is an `intercept`, times this matrix is a standardised row. Equally, the
    matrix takes the coefficients of the standardised covariates to those of `x`. Raises `InputError` if a
    column is constant.
    """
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


def warn_of_units(x: pd.DataFrame) -> None:
    """Warn of each column of `x` that is too large or too small for the default prior and W."""
    for name, size in np.sqrt((x**2).mean()).items():
        if size > _UNIT_SIZES[1] or (0 < size < _UNIT_SIZES[0] and x[name].nunique() > 2):
            warnings.warn(
                f"column {name!r} is of size {size:.3g}, but the prior and W suit covariates of about "
                "unit size, so its coefficient may be far off; give --standardise",
                stacklevel=2,
            )


def read_covariates(
    found: LocatedTerms, columns: Mapping[str, Column], line: Timeline, kept: Array, y: Array
) -> tuple[pd.DataFrame, list[str], list[list[str]], dict[str, Source]]:
    """Evaluate every covariate in the window.

    Parameters
    ----------
    found
        The terms, and where their columns are.
    columns
        The column of each name that a term uses.
    line
        The table's rows in order.
    kept : (rows,) array
        Which rows of `line` lie in the window.
    y : (rows,) array
        The first outcome in the order of `line`, for "lag(y)".

    Returns
    -------
    x : DataFrame
        The n rows of the window, with NaN for missing, and an indicator for every level of a text column.
    numeric
        The names of the columns of `x` that are numbers.
    factors
        For each text column, the names of its indicators.
    sources
        Where each column of `x` comes from.

    Raises
    ------
    InputError
        If a cell is invalid, or a column is asked for twice.
    """
    named: dict[str, Source] = {}
    numeric: list[str] = []
    factors: list[list[str]] = []
    plain_outcomes = {found.places[own.column] for own in found.outcomes if not own.operator}
    outcome_at = {found.places[own.column]: j for j, own in enumerate(found.outcomes)}
    for term in found.covariates:
        if term.column not in columns:
            parts = {_lag_name("y", term.lag): Source("y", term.lag, y, 0)}
        elif not term.lag and found.places[term.column] in plain_outcomes:
            raise InputError(f"column {columns[term.column].name!r} is asked for twice")
        else:
            outcome = outcome_at.get(found.places[term.column]) if term.lag else None
            parts = _sources(term, columns[term.column], line, kept, outcome)
        if repeated := named.keys() & parts.keys():
            raise InputError(f"column {min(repeated)!r} is asked for twice")
        is_numeric = all(own.level is None for own in parts.values())
        named, numeric = named | parts, numeric + list(parts) * is_numeric
        factors += [] if is_numeric else [list(parts)]
    x = pd.DataFrame({name: line.lagged(own.values, own.lag) for name, own in named.items()}, range(y.size))
    return x[kept].reset_index(drop=True), numeric, factors, named


def design_matrix(x: pd.DataFrame, intercept: bool, basis: Array | None, outcomes: int) -> Array:
    """Return F, (n, m, p), with the same covariates `x` for each of the m `outcomes`.

    F has a first column of ones if there is an `intercept`, is standardised by `basis` if that is given, and
    has 0 for a missing value. Raises `InputError` if it would have no column.
    """
    if x.shape[1] + intercept == 0:
        raise InputError("has no covariate and no intercept, so there is nothing to estimate")
    check_memory(len(x) * outcomes * (x.shape[1] + 1), "the rows or the covariates")
    rows = np.hstack([np.ones((len(x), int(intercept))), x.to_numpy(float)])
    if basis is not None:
        rows = np.where(np.isnan(rows), np.nan, np.nan_to_num(rows) @ basis)
    return np.repeat(np.nan_to_num(rows)[:, None], outcomes, axis=1)
