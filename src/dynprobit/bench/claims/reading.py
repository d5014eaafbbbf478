"""Figures with their errors, from tables that have a row for each state and number of draws."""

from typing import Any

import numpy as np
import pandas as pd

from dynprobit.bench.claims.claim import Estimate, ratio

_STATES = 2  # in the papers' model, the only one on which claims are judged
_CLOCK_DRIFT = 0.1  # of a job's timings as a whole, which the spread within the job does not show


def rows(table: pd.DataFrame, column: str, **where: Any) -> pd.DataFrame:
    """Return the rows of `table` that match `where`, ordered by draws and then by state.

    It raises `KeyError` if a run is missing or failed, and so gives no value for `column`.
    """
    for name, value in where.items():
        table = table[table[name] == value]
    if table.empty or table[column].isna().any():
        raise KeyError(where)
    return table.sort_values([name for name in ("draws", "state") if name in table], kind="stable")


def figure(table: pd.DataFrame, column: str, **where: Any) -> Estimate:
    """Return `column` with its standard errors, from the rows of `table` that match `where`."""
    own = rows(table, column, **where)
    return Estimate(own[column].to_numpy(), own[f"{column}_se"].to_numpy())


def versus(table: pd.DataFrame, column: str, top: str, bottom: str, **where: Any) -> Estimate:
    """Return the ratio of the method `top` to the method `bottom`, in a `column` of `table`."""
    return ratio(*(figure(table, column, method=method, **where) for method in (top, bottom)))


def joined(*parts: Estimate) -> Estimate:
    """Return the `parts` end to end, as one estimate."""
    return Estimate(*np.concatenate([part.arrays() for part in parts], axis=1))


def logarithm(positive: Estimate) -> Estimate:
    """Return the logarithm of a `positive` estimate, with its error by the delta method."""
    value, se = positive.arrays()
    return Estimate(np.log(value), se / value)


def geometric_mean(cases: Estimate) -> Estimate:
    """Return the geometric mean of the `cases`, with its standard error.

    Runs are independent, but a run's two states are not, so their errors are taken to add in full.
    """
    value, se = logarithm(cases)
    by_run = se.reshape(-1, _STATES).mean(axis=1)
    mean = np.exp(value.mean())
    return Estimate(mean, mean * np.linalg.norm(by_run) / by_run.size)


def seconds(table: pd.DataFrame, method: str, **where: Any) -> Estimate:
    """Return the seconds of `method` in the rows of `table` that match `where`.

    The standard error includes an allowance for drift in the machine's speed.
    """
    value, se = figure(table, "seconds", method=method, state=1, **where)
    return Estimate(value, np.hypot(se, _CLOCK_DRIFT * value))


def span(figures: Estimate, pattern: str = ".2f") -> str:
    """Return the range of the `figures` as "low to high", formatted by `pattern`."""
    values = figures.arrays()[0]
    return f"{values.min():{pattern}} to {values.max():{pattern}}"
