"""A result as an xarray Dataset, in the layout that ArviZ reads."""

from typing import Any

import numpy as np
import pandas as pd

from dynprobit.numerics.arrays import Array


def _coordinates(dimension: str, labels: pd.Index) -> dict[str, Any]:
    """ArviZ selects by label, so labels that repeat or have levels stand beside a count from 1."""
    if labels.nlevels == 1 and labels.is_unique:
        if getattr(labels, "tz", None) is not None:  # ArviZ cannot select by dates that have a zone
            labels = labels.tz_convert(None)
        return {dimension: labels.rename(dimension)}
    names = ["group"] * (labels.nlevels == 2) + [f"{dimension}_label"]
    if labels.nlevels > 2:
        names = [f"{dimension}_label_{j + 1}" for j in range(labels.nlevels)]
    beside = {name: (dimension, labels.get_level_values(j)) for j, name in enumerate(names)}
    return {dimension: np.arange(1, len(labels) + 1)} | beside


def as_dataset(frame: pd.DataFrame, draws: Array | None, chains: int) -> Any:
    """Convert a result's `to_frame()` and its (n, count, p) `draws`, in which the `chains` take turns."""
    try:
        import xarray
    except ImportError:
        raise ImportError("to_xarray needs xarray; run: pip install 'dynprobit[xarray]'") from None
    states = pd.Index(frame["mean"].columns.to_flat_index())
    labels = _coordinates("time", frame.index) | _coordinates("state", states)
    summaries = {name: (("time", "state"), frame[name].to_numpy()) for name in frame.columns.unique(0)}
    if draws is None:
        return xarray.Dataset(summaries, labels)
    n, count, p = draws.shape
    chains = min(chains, count)
    length = count // chains
    theta = draws[:, : length * chains].reshape(n, length, chains, p).transpose(2, 1, 0, 3)
    labels |= {"chain": np.arange(chains), "draw": np.arange(length)}
    # ArviZ takes every variable for draws, so the summaries are coordinates here.
    return xarray.Dataset({"theta": (("chain", "draw", "time", "state"), theta.copy())}, labels | summaries)
