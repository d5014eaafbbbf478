"""The plots that check a model against its data: probabilities over time, reliability, and residuals."""

from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy import special, stats

from dynprobit.posterior.plotting import COLOURS, MAX_PANELS, in_time, label_times, literal, panel_grid

_BINS, _LEAST_IN_BIN, _LAGS, _WINDOWS = 10, 20, 30, 40


def _draw_probabilities(axis: Any, frame: pd.DataFrame, level: float) -> None:
    width = len(frame) // _WINDOWS
    share = frame["y"].rolling(max(width, 1), center=True, min_periods=width // 2).mean()
    own = in_time(frame.assign(share=share.to_numpy()))
    band = f"{100 * level:g}% interval"
    axis.fill_between(own.index, own["lower"], own["upper"], color=COLOURS[0], alpha=0.2, lw=0, label=band)
    axis.plot(own.index, own["mean"], color=COLOURS[0], lw=1.5 if len(own) < 400 else 0.5, label="forecast")
    if width >= 5:
        axis.plot(own.index, own["share"], color=COLOURS[1], lw=1.2, label="moving share of ones")
    axis.plot(
        own.index, 1.06 * own["y"] - 0.03, "|", color="0.2", ms=5, mew=min(1, 300 / len(own)), label="y"
    )
    axis.set_ylim(-0.07, 1.07)
    label_times(axis, own.index)


def _draw_values(axis: Any, frame: pd.DataFrame, level: float) -> None:
    own, band = in_time(frame), f"{100 * level:g}% interval"
    axis.fill_between(own.index, own["lower"], own["upper"], color=COLOURS[0], alpha=0.2, lw=0, label=band)
    axis.plot(own.index, own["mean"], color=COLOURS[0], lw=1.5 if len(own) < 400 else 0.5, label="forecast")
    axis.plot(own.index, own["y"], ".", color="0.2", ms=4 if len(own) < 400 else 1.5, label="y")
    if reach := own["y"].max() - own["y"].min():  # the first forecasts may be as wide as the prior
        low, high = axis.get_ylim()
        lowest = max(low, min(own["lower"].min(), own["y"].min()) - reach / 20, own["y"].min() - reach / 4)
        axis.set_ylim(lowest, min(high, own["y"].max() + reach / 4))
    label_times(axis, own.index)


def _draw_ranks(axis: Any, frame: pd.DataFrame, level: float) -> None:
    """An outcome in a class, or at a limit, is spread evenly over the ranks that it covers."""
    before, through = frame.dropna(subset="y")[["before", "through"]].to_numpy().T
    edges = np.linspace(0, 1, _BINS + 1)
    below = np.clip((edges[1:-1, None] - before) / np.maximum(through - before, 1e-12), 0, 1).mean(axis=1)
    axis.axhspan(*np.array(stats.binom.interval(level, before.size, 1 / _BINS)) / before.size, color="0.88")
    axis.stairs(np.diff(below, prepend=0, append=1), edges, color=COLOURS[0], lw=1.5, zorder=2)
    axis.set(xlim=(0, 1), xlabel="rank of y in its forecast law", ylabel="share", title="Calibration")


def _draw_reliability(axis: Any, frame: pd.DataFrame, level: float) -> None:
    frame = frame.dropna(subset="y").sort_values("mean")
    bins = np.arange(len(frame)) * np.clip(len(frame) // _LEAST_IN_BIN, 1, _BINS) // len(frame)
    grouped = frame.groupby(bins)
    forecast, share, count = grouped["mean"].mean(), grouped["y"].mean(), grouped.size()
    lower, upper = stats.beta.interval(level, share * count + 0.5, (1 - share) * count + 0.5)
    axis.axline((0, 0), slope=1, color="0.6", lw=0.8)
    axis.vlines(forecast, lower, upper, color=COLOURS[0], lw=1)
    axis.plot(forecast, share, "o", color=COLOURS[0], ms=4, clip_on=False)
    top = min(1.0, 1.1 * max(upper.max(), forecast.max()))
    axis.set(xlim=(0, top), ylim=(0, top), xlabel="forecast", ylabel="share of ones", title="Reliability")


def residual_autocorrelation(series: list[np.ndarray], lags: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the autocorrelations at 1 to `lags` within the `series`, pooled, and their standard errors.

    Residuals of a true model are uncorrelated but not independent, so the errors come from the products.
    """
    joined = np.concatenate([np.append(own, np.full(lags, np.nan)) for own in series])
    centred = np.nan_to_num(joined - np.nanmean(joined))
    products = (centred[lag:] * centred[:-lag] for lag in range(1, lags + 1))
    sums = np.array([(own.sum(), np.linalg.norm(own)) for own in products]) / max(centred @ centred, 1e-300)
    return sums[:, 0], sums[:, 1]


def _draw_autocorrelation(axis: Any, series: list[np.ndarray], level: float) -> None:
    lags = np.arange(1, int(np.clip(max(map(len, series)) // 3, 1, _LAGS)) + 1)
    correlations, errors = residual_autocorrelation(series, len(lags))
    limit = special.ndtri(0.5 + level / 2) * errors
    axis.bar(lags, 2 * limit, 1.0, -limit, color="0.88", lw=0)
    axis.bar(lags, correlations, 0.4, color=COLOURS[0])
    axis.axhline(0, color="0.6", lw=0.8)
    axis.use_sticky_edges = False
    axis.xaxis.get_major_locator().set_params(integer=True)
    axis.set(
        xlabel="lag, in rows (grey: the range of chance)",
        ylabel="autocorrelation",
        title="One-step residuals",
    )


def plot_checks(series: list[tuple[str, pd.DataFrame]], level: float, horizon: int) -> Any:
    """Draw the three checks of a backtest, and return the Matplotlib figure.

    Parameters
    ----------
    series
        The title and the table of each group and outcome. A table is indexed by time, and has the columns
        `y`, `mean`, `lower`, `upper` and `residual`. Unless all outcomes are binary, it also has `before`
        and `through`, the forecast probabilities of less than y and of at most y. One that is not binary has
        a `median`.
    level
        The probability that the bands and bars hold.
    horizon
        How many rows ahead the forecasts are, for the label.
    """
    shown, is_binary = series[:MAX_PANELS], "before" not in series[0][1]
    rows, columns = panel_grid(len(shown))
    height = 1.2 + 1.9 * rows
    figure = plt.figure(figsize=(9, height + 3.2), layout="constrained")
    above, below = figure.subfigures(2, height_ratios=[height, 3.2], squeeze=False)[:, 0]
    axes = above.subplots(rows, columns, sharey=is_binary, squeeze=False).ravel()
    for axis, (title, frame) in zip(axes, shown, strict=False):
        (_draw_values if "median" in frame else _draw_probabilities)(axis, frame, level)
        axis.set_title(literal(title), fontsize="medium")
    for axis in axes[len(shown) :]:
        axis.remove()
    what = "P(y = 1)" if is_binary else "y"
    above.supylabel(f"{what}, {horizon:,} row{'s' * (horizon > 1)} ahead", fontsize="medium")
    which = f"The first {len(shown)} of {len(series):,} series" if len(shown) < len(series) else None
    entries = axes[0].get_legend_handles_labels()
    above.legend(*entries, loc="outside upper right", ncols=4, frameon=False, title=which)
    left, right = below.subplots(1, 2, width_ratios=[2, 3])
    pooled = pd.concat([frame for _, frame in series], ignore_index=True)
    (_draw_reliability if is_binary else _draw_ranks)(left, pooled, level)
    _draw_autocorrelation(right, [frame["residual"].to_numpy() for _, frame in series], level)
    return figure
