"""Averaging rows of `scores.csv`, some of which may have failed."""

import numpy as np
import pandas as pd

from dynprobit.bench.engine.rows import CLOCKS

# The standard error of a normal sample's median, times √n, over its interquartile range. One slow run would
# inflate a standard deviation.
_MEDIAN_FACTOR = 0.929


def averaged(runs: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """Average the `runs`, which are rows of `scores.csv`, within each value of the columns `keys`.

    Runs that share a replicate's index may share their random numbers, so they are averaged first.

    Returns
    -------
    DataFrame
        The `keys`; the mean of each metric and the median of each clock, with standard errors over
        replicates; the counts `scored`, `failed` and `skipped`; a `status`, which is "failed" if any run
        failed and "skipped" if none was scored; and the `reason` of the first run that was not scored.
    """
    numbers = runs.select_dtypes("number").columns.difference([*keys, "replicate"], sort=False)
    groups = runs.groupby(keys, sort=False)
    by_replicate = runs.groupby([*keys, "replicate"], sort=False)[list(numbers)].mean()
    values = by_replicate.groupby(keys, sort=False)
    table = {}
    for name in numbers:
        if name in CLOCKS:
            table[name] = values[name].median()
            spread, count = values[name].quantile(0.75) - values[name].quantile(0.25), values[name].count()
            table[f"{name}_se"] = _MEDIAN_FACTOR * spread / np.sqrt(count.where(count > 1))
        else:
            table[name] = values[name].mean()
            table |= {} if name.endswith("reference_error") else {f"{name}_se": values[name].sem()}
    table["worst_law_error"] = groups["law_error"].max()
    for name, status in {"scored": "ok", "failed": "failed", "skipped": "skipped"}.items():
        table[name] = runs.assign(hit=runs["status"] == status).groupby(keys, sort=False)["hit"].sum()
    if "converged" in runs:
        table["unconverged"] = groups["converged"].size() - groups["converged"].sum()
    troubled = runs[runs["status"] != "ok"].sort_values("status", kind="stable")  # failures first
    result = pd.DataFrame(table, index=table["law_error"].index)
    statuses = np.select([result["failed"] > 0, result["scored"] == 0], ["failed", "skipped"], "ok")
    result = result.assign(status=statuses).reset_index()
    return result.merge(troubled.drop_duplicates(keys)[[*keys, "reason"]], how="left").fillna({"reason": ""})
