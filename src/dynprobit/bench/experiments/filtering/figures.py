"""The figures of a filtering experiment."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import pandas as pd
import seaborn as sns
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from dynprobit.bench.output import figures
from dynprobit.bench.output.figures import (
    EXACT,
    Drawers,
    Style,
    Tables,
    drawer,
    draws_name,
    log_scale,
    panels,
    shown_states,
    state_name,
)
from dynprobit.plotting import literal


def _cases(table: pd.DataFrame, axes: Any) -> Iterator[tuple[Any, pd.DataFrame]]:
    """A panel for each state (rows) and number of draws (columns)."""
    for row, state in zip(axes, shown_states(table), strict=True):
        for axis, (draws, case) in zip(row, table[table["state"] == state].groupby("draws"), strict=True):
            axis.set_title(f"{state_name(state)}, {draws_name(draws)}")
            yield axis, case


def _case_panels(table: pd.DataFrame, **options: Any) -> tuple[Any, Any]:
    return panels(len(shown_states(table)), table["draws"].nunique(), **options)


def ranks(table: pd.DataFrame, style: Style) -> Any:
    figure, axes = _case_panels(table, sharex=True, sharey=True)
    for axis, case in _cases(table, axes):
        sns.histplot(
            case, x="rank", weights="frequency", hue="method", palette=style.colours, multiple="stack",
            discrete=True, shrink=0.85, alpha=1, edgecolor="white", linewidth=0.4, legend=False, ax=axis,
        )  # fmt: skip
        axis.set(xlabel="rank (1 is closest to exact)", ylabel="share of times", ylim=(0, 1))
        axis.set_xticks(range(1, case["rank"].max() + 1, 1 + case["rank"].max() // 9))
        axis.label_outer()
    style.legend(figure, table["method"].unique(), bars=True)
    return figure


def distance_by_time(table: pd.DataFrame, style: Style) -> Any:
    figure, axes = _case_panels(table, height=2.4, sharex=True, sharey=True)
    for axis, case in _cases(table, axes):
        for label, own in case.groupby("method", sort=False):
            axis.plot(
                own["t"],
                own["wasserstein"],
                **style.line(label),
                linewidth=0.9,
                markevery=max(len(own) // 5, 1),
            )
        axis.set(xlabel="time $t$", ylabel="median $W_1$ to exact")
    log_scale(axes[0, 0], "y")
    for axis in axes.flat:
        axis.label_outer()
    style.legend(figure, table["method"].unique())
    return figure


def _curves(
    table: pd.DataFrame, style: Style, x: str, y: str, notes: dict[str, str] | None = None, **labels: str
) -> Any:
    """A log-log curve for each method, and a panel for each state. Against seconds, also the frontier."""
    states, others = shown_states(table), {}
    figure, axes = panels(1, len(states), height=3.8, sharey=True)
    for axis, state in zip(axes[0], states, strict=True):
        case = table[table["state"] == state]
        for label, own in case.groupby("method", sort=False):
            axis.errorbar(own[x], own[y], own.get(f"{y}_se"), **style.line(label), linewidth=1)
        if x == "seconds":
            ranked = case[~case["method"].isin(style.calibrated)].sort_values(x)
            (others["frontier"],) = axis.step(
                ranked[x], ranked[y].cummin(), where="post", color="0.85", linewidth=5, zorder=0
            )
        axis.set(title=state_name(state), **labels)
        log_scale(axis, "xy")
        axis.label_outer()
    style.legend(figure, table["method"].unique(), others=others, notes=notes)
    return figure


def states(table: pd.DataFrame, style: Style) -> Any:
    figure, axes = panels(len(shown_states(table)), 1, height=2.3, sharex=True)
    for axis, state in zip(axes[:, 0], shown_states(table), strict=True):
        for label, own in table[table["state"] == state].groupby("method", sort=False):
            times = figures.time_axis(axis, own)
            axis.plot(times, own["mean"], **style.line(label), linewidth=0.8, markevery=max(len(own) // 6, 1))
        mean, sd = own["exact_mean"], own["exact_sd"]
        axis.fill_between(times, mean - sd, mean + sd, color=EXACT, alpha=0.25, linewidth=0)
        axis.plot(times, mean, color=EXACT, linewidth=3, zorder=1)
        axis.set_ylabel(f"filtered mean of {state_name(state)}")
        axis.label_outer()
    axes[0, 0].set_title(f"One run of each method, {draws_name(table['draws'].min())}")
    exact = (Patch(color=EXACT, alpha=0.25), Line2D([], [], color=EXACT, linewidth=3))
    style.legend(figure, table["method"].unique(), others={"exact ± sd": exact})
    return figure


def density(table: pd.DataFrame, style: Style) -> Any:
    """One run's draws over the exact marginals, at the last time."""
    cases = table.groupby(["method", "state"], sort=False)
    figure, axes = panels(-(-len(cases) // 6), 6, height=1.35)
    for axis in axes.flat[len(cases) :]:
        axis.set_visible(False)
    for axis, (_, own) in zip(axes.flat, cases, strict=False):
        label, state = own[["method", "state"]].iloc[0]
        axis.fill_between(
            own["value"], own["density"], step="mid", color=style.colours[label], alpha=0.6, lw=0
        )
        axis.plot(own["value"], own["exact"], color="black", linewidth=0.9)
        axis.set(ylim=(0, 1.5 * own["exact"].max()), yticks=[], xlabel=state_name(state))
        axis.set_title(literal(label) if state == 1 else "", loc="left")
        axis.spines["left"].set_visible(False)
    draws, t = table[["draws", "t"]].iloc[0]
    figure.suptitle(f"Exact density (line) and one run's draws, {draws_name(draws)}, $t$ = {t}")
    return figure


def wins(table: pd.DataFrame, style: Style) -> Any:
    """States are pooled here; the table has each."""
    labels = list(table["method"].unique())
    stacked = len(labels) > 7
    count = table["draws"].nunique()
    figure, axes = (
        panels(count, 1, height=0.27 * len(labels) + 0.6) if stacked else panels(1, count, height=2.6)
    )
    for axis, (draws, case) in zip(axes.flat, table.groupby("draws"), strict=True):
        shares = case.pivot_table("frequency", "method", "opponent").reindex(index=labels, columns=labels)
        shares = 100 * shares.rename(index=literal, columns=literal)
        sns.heatmap(
            shares, vmin=0, vmax=100, cmap="cividis", annot=True, fmt=".0f", annot_kws={"size": 7},
            cbar=False, xticklabels=True, yticklabels=True, ax=axis,
        )  # fmt: skip
        axis.set(title=draws_name(draws), xlabel="opponent", ylabel="method")
        axis.tick_params(axis="y", rotation=0)
        axis.tick_params(axis="x", rotation=90)
    figure.suptitle("Percentage of times at which the method is closer to exact than its opponent")
    return figure


def drawers(tables: Tables, colours: dict[str, str]) -> Drawers:
    calibrated = set(tables["accuracy"].query("calibrated")["method"])
    style = Style(colours, calibrated)
    rates = tables["rates"].dropna().groupby("method")["rate"].mean()
    notes = {str(label): f" (rate {rate:.2f})".replace("-", "−") for label, rate in rates.items()}
    against_seconds = partial(_curves, x="seconds", xlabel="seconds for one run")
    seconds = partial(against_seconds, y="wasserstein", notes=notes, ylabel="$W_1$ to exact, mean over $t$")
    joint = partial(against_seconds, y="sliced_wasserstein", ylabel="sliced $W_1$ to exact, mean over $t$")
    all_ranks = pd.concat([tables["ranks_all"].query("state <= 2"), tables["ranks_joint"].assign(state=0)])
    all_ranks = all_ranks[all_ranks["calibrated"] == all_ranks["calibrated"].min()]
    variance = partial(
        _curves, x="draws", y="variance", xlabel="draws $R$", ylabel="variance of the estimated mean"
    )
    return {
        "ranks": drawer(tables["ranks"], "frequency", ranks, style),
        "ranks_all": drawer(all_ranks, "frequency", ranks, style),
        "joint": drawer(tables["joint"].assign(state=0), "sliced_wasserstein", joint, style),
        "distance_by_time": drawer(tables["by_time"], "wasserstein", distance_by_time, style),
        "distance_by_seconds": drawer(tables["accuracy"], "wasserstein", seconds, style),
        "states": drawer(tables["states"], "mean", states, style),
        "density": drawer(tables["density"], "density", density, style),
        "wins": drawer(tables["wins"], "frequency", wins, style),
        "variance": drawer(tables["variance"], "variance", variance, style),
    }
