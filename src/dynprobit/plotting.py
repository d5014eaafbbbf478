"""The plot of a result."""

from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

_BLUE = "#0072B2"
_MAX_POINTS = 20_000


def literal(text: Any) -> str:
    """Text that Matplotlib shows as it is, not as mathematics."""
    return str(text).replace("$", r"\$")


def plot_states(frame: pd.DataFrame, level: float) -> Any:
    times = frame.index.to_timestamp() if isinstance(frame.index, pd.PeriodIndex) else frame.index
    if not (isinstance(times, pd.DatetimeIndex) or pd.api.types.is_numeric_dtype(times)):
        times = pd.RangeIndex(1, len(frame) + 1, name="t")
    kept = times.argsort(kind="stable")[:: -(-len(frame) // _MAX_POINTS)]
    frame, times = frame.iloc[kept], times[kept]
    states = frame["mean"].columns
    figure, axes = plt.subplots(
        len(states), figsize=(8, 1 + 2 * len(states)), sharex=True, layout="constrained"
    )
    for j, (state, axis) in enumerate(zip(states, np.atleast_1d(axes), strict=True)):
        lower, mean, upper = (frame[name].iloc[:, j] for name in ("lower", "mean", "upper"))
        axis.axhline(0, color="0.6", linewidth=0.6)
        axis.plot(times, mean, color=_BLUE, label="mean")
        axis.fill_between(
            times, lower, upper, color=_BLUE, alpha=0.2, lw=0, label=f"{100 * level:g}% interval"
        )
        axis.set_ylabel(literal(state) if isinstance(state, str) else f"state {state}")
    axis.set_xlabel(literal(times.name or "time"))
    figure.legend(*axis.get_legend_handles_labels(), loc="outside upper right", ncols=2, frameon=False)
    return figure
