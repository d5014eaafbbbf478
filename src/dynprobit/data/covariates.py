"""From the columns that a user names as covariates to the matrix F: lags, indicators and standardisation."""

import warnings
from collections.abc import Mapping

import numpy as np
import pandas as pd

from dynprobit.data.reader.columns import Column
from dynprobit.data.reader.source import LocatedTerms
from dynprobit.data.reader.terms import Term
from dynprobit.data.reader.timeline import Timeline
from dynprobit.errors import InputError
from dynprobit.numerics.arrays import Array
from dynprobit.numerics.limits import check_memory

_UNIT_SIZES = (0.05, 10.0)  # root mean squares that the default prior and W still suit


def _lag_name(name: str, lag: int) -> str:
    return {0: name, 1: f"lag({name})"}.get(lag, f"lag({name}, {lag})")


def _term_columns(term: Term, column: Column, line: Timeline, kept: Array) -> tuple[dict[str, Array], bool]:
    """Return the columns of one term by name, in order of time, and whether the term is numeric."""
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
) -> tuple[pd.DataFrame, list[str], list[list[str]]]:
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

    Raises
    ------
    InputError
        If a cell is invalid, or a column is asked for twice.
    """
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
            parts, is_numeric = _term_columns(term, columns[term.column], line, kept)
        if repeated := named.keys() & parts.keys():
            raise InputError(f"column {min(repeated)!r} is asked for twice")
        named, numeric = named | parts, numeric + list(parts) * is_numeric
        factors += [] if is_numeric else [list(parts)]
    return pd.DataFrame(named, range(y.size))[kept].reset_index(drop=True), numeric, factors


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
