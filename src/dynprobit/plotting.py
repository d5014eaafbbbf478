"""The plot of a result."""

from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

_BLUE = "#0072B2"
_MAX_POINTS, _MAX_GROUPS = 20_000, 50


def literal(text: Any) -> str:
    """Text that Matplotlib shows as it is, not as mathematics."""
    return str(text).replace("$", r"\$")


def _in_time(frame: pd.DataFrame) -> pd.DataFrame:
    """Indexed by something that an axis can show, in order, and thinned."""
    times = frame.index.to_timestamp() if isinstance(frame.index, pd.PeriodIndex) else frame.index
    if not (isinstance(times, pd.DatetimeIndex) or pd.api.types.is_numeric_dtype(times)):
        times = pd.RangeIndex(1, len(frame) + 1, name="t")
    return frame.set_axis(times).sort_index(kind="stable").iloc[:: -(-len(frame) // _MAX_POINTS)]


def plot_states(frame: pd.DataFrame, level: float) -> Any:
    """Rows with a level named group hold a series for each of its values."""
    groups = [frame]
    if frame.index.nlevels == 2 and frame.index.names[0] == "group":
        groups = [own.droplevel(0) for _, own in frame.groupby(level=0, sort=False)]
    shown, states = [_in_time(own) for own in groups[:_MAX_GROUPS]], frame["mean"].columns
    figure, axes = plt.subplots(
        len(states), figsize=(8, 1 + 2 * len(states)), sharex=True, layout="constrained"
    )
    for j, (state, axis) in enumerate(zip(states, np.atleast_1d(axes), strict=True)):
        axis.axhline(0, color="0.6", linewidth=0.6)
        for own in shown:
            lower, mean, upper = (own[name].iloc[:, j] for name in ("lower", "mean", "upper"))
            axis.plot(own.index, mean, color=_BLUE, linewidth=1.5 if len(shown) == 1 else 0.7)
            axis.fill_between(own.index, lower, upper, color=_BLUE, alpha=0.2 / len(shown) ** 0.7, lw=0)
        axis.set_ylabel(literal(state) if isinstance(state, str) else f"state {state}")
    axis.set_xlabel(literal(shown[0].index.name or "time"))
    which = f"{len(shown)} of " * (len(shown) < len(groups))
    means = "mean" if len(groups) == 1 else f"means of {which}{len(groups)} groups"
    handles, names = [axis.lines[1], axis.collections[0]], [means, f"{100 * level:g}% interval"]
    figure.legend(handles, names, loc="outside upper right", ncols=2, frameon=False)
    return figure
