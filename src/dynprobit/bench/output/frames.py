"""Building tidy tables from the arrays of runs."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from dynprobit.bench.running.problem import StoredProblem
from dynprobit.data import store
from dynprobit.numerics.arrays import Array


def time_columns(problem: StoredProblem, times: Iterable[int]) -> pd.DataFrame:
    """Return the columns `t`, counted from 1, and `date` for these `times` of `problem`."""
    return pd.DataFrame(
        [(t + 1, problem.dates[t] if problem.dates else "") for t in times], columns=["t", "date"]
    )


def long_form(times: pd.DataFrame, **columns: Array) -> pd.DataFrame:
    """Return a table with a row for each of the `times` and each state, from (times, p) arrays."""
    p = next(iter(columns.values())).shape[1]
    table = times.loc[times.index.repeat(p)].assign(state=np.tile(np.arange(1, p + 1), len(times)))
    return table.assign(**{name: values.ravel() for name, values in columns.items()})


def stack_runs(parts: list[tuple[store.Record, pd.DataFrame]], columns: list[str]) -> pd.DataFrame:
    """Stack `parts`, each a run and its table, under the columns method, draws and `columns`."""
    labelled = [part.assign(method=run["method"], draws=run["draws"]) for run, part in parts]
    table = pd.concat(labelled, ignore_index=True) if labelled else pd.DataFrame()
    return table.reindex(columns=["method", "draws", *columns])


def with_reference(table: pd.DataFrame, kind: Any, error: Any) -> pd.DataFrame:
    """Add to `table` the `kind` of its reference and that reference's own `error`.

    Even the exact law is about `error` from its reference, so a distance under twice that is only a bound.
    """
    return table.assign(
        reference=kind, reference_error=error, within_reference_error=table["wasserstein"] < 2 * error
    )
