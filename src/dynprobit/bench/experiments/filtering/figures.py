"""The figures of a filtering experiment."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import pandas as pd
import seaborn as sns

from dynprobit.bench.experiments.filtering.equal_seconds import INTERPOLATED, TIME_LEFT, TOO_SLOW
from dynprobit.bench.experiments.filtering.overview import featured, law_error
from dynprobit.bench.output.figures import (
    NARROW,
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
from dynprobit.bench.output.labels import LineLabels, ink, short
from dynprobit.bench.output.multiples import families, paths_over_exact, positive_range, ranked_dots, wrapped
from dynprobit.posterior.plotting import literal

_BUDGETS_SHOWN = 4


def _cases(table: pd.DataFrame, axes: Any) -> Iterator[tuple[Any, pd.DataFrame]]:
    """A panel for each state (rows) and number of draws (columns)."""
    for row, state in zip(axes, shown_states(table), strict=True):
        for axis, (draws, case) in zip(row, table[table["state"] == state].groupby("draws"), strict=True):
            axis.set_title(f"{state_name(state)}, {draws_name(draws)}")
            yield axis, case


def _case_panels(table: pd.DataFrame, **options: Any) -> tuple[Any, Any]:
    return panels(len(shown_states(table)), table["draws"].nunique(), **options)


def ranks(table: pd.DataFrame, style: Style) -> Any:
    """Draw the share of times at which each method of `table` takes each rank, in `style`."""
    figure, axes = _case_panels(table, sharex=True, sharey=True)
    labels = table["method"].unique().tolist()
    for axis, case in _cases(table, axes):
        shares = case.pivot_table("frequency", "rank", "method", fill_value=0)
        below = shares.sum(axis=1)  # the first method is on top
        for label in (label for label in labels if label in shares):
            below = below - shares[label]
            axis.bar(shares.index, shares[label], 0.85, below, **style.bar(label, labels))
        axis.set(xlabel="rank (1 is closest to exact)", ylabel="share of times", ylim=(0, 1))
        axis.set_xticks(range(1, case["rank"].max() + 1, 1 + case["rank"].max() // 9))
        axis.label_outer()
    style.legend(figure, labels, bars=True)
    return figure


def ranks_of_many(table: pd.DataFrame, style: Style) -> Any:
    """Draw what `ranks` does, with a row of bars for each method, when a stack has too many colours."""
    order = (table["rank"] * table["frequency"]).groupby(table["method"]).sum()
    order = (order / table.groupby("method")["frequency"].sum()).sort_values().index
    last = table["rank"].max()
    figure, axes = _case_panels(table, height=0.4 + 0.15 * len(order), sharex=True, sharey=True)
    for axis, case in _cases(table, axes):
        case = case[case["frequency"] > 0]
        rows, colours = order.get_indexer(case["method"]), case["method"].map(style.colours)
        axis.bar(case["rank"], -0.9 * case["frequency"], 0.85, rows + 0.45, color=colours, linewidth=0)
        axis.hlines([row + 0.45 for row in range(len(order))], 0.5, last + 0.5, "0.88", lw=0.5, zorder=0)
        axis.set(ylim=(len(order) - 0.4, -0.6), xticks=range(1, last + 1, 1 + last // 9))
        axis.set_yticks(range(len(order)), map(short, order))
        axis.tick_params(axis="y", length=0)
    figure.supxlabel("rank (1 is closest to exact); a bar's height is the share of times", size="medium")
    return figure


def _by_family(table: pd.DataFrame, family_of: dict[str, str]) -> dict[str, pd.DataFrame]:
    present = {label: family for label, family in family_of.items() if (table["method"] == label).any()}
    return {title: table[table["method"].isin(own)] for title, own in families(present).items()}


def distance_by_time(table: pd.DataFrame, style: Style, family_of: dict[str, str]) -> Any:
    """Draw the Wasserstein distances of `table` against time, in `style`.

    `family_of` maps each method to its family, which gets a row of panels.
    """
    table = table.groupby(["method", "draws", "t"], as_index=False, sort=False)["wasserstein"].mean()
    groups, sizes, labels = _by_family(table, family_of), sorted(table["draws"].unique()), LineLabels()
    figure, axes = panels(len(groups), len(sizes), height=1.9, sharex=True, sharey="row")
    for row, (title, members) in zip(axes, groups.items(), strict=True):
        last = {}
        for (draws, label), own in members.sort_values(["draws", "t"]).groupby(["draws", "method"]):
            look = {"color": style.colours[label], "linewidth": 0.9, "marker": "o" * (len(own) == 1)}
            (last[label],) = row[sizes.index(draws)].plot(own["t"], own["wasserstein"], **look)
        for label, line in last.items():
            labels.add(line, str(label))
        row[0].set_ylabel(title)
        log_scale(row[0], "y")
        for axis in row:
            axis.grid(axis="y", color="0.93")
    for axis, draws in zip(axes[0], sizes, strict=True):
        axis.set_title(draws_name(draws))
    figure.supxlabel("time $t$", size="medium")
    figure.supylabel("median $W_1$ to exact, mean over the states", size="medium")
    labels.place(figure)
    return figure


def _curves(
    table: pd.DataFrame, style: Style, family_of: dict[str, str], x: str, y: str, xlabel: str, ylabel: str
) -> Any:
    """A log-log curve for each method, and a panel for each family. Against seconds, also the frontier."""
    table = table.groupby(["method", table["draws"].rename("size")], sort=False).mean(numeric_only=True)
    table = table.reset_index().sort_values("size")
    groups, labels = _by_family(table, family_of), LineLabels()
    figure, axes = wrapped(len(groups), 2, 2.5, sharex=True, sharey=True)
    plain = table[~table["method"].isin(style.calibrated)].sort_values(x)
    for axis, (title, members) in zip(axes, groups.items(), strict=True):
        for label, own in members.groupby("method", sort=False):
            drawn = axis.errorbar(own[x], own[y], own.get(f"{y}_se"), **style.line(label), linewidth=1.1)
            labels.add(drawn.lines[0], str(label))
        if x.endswith("seconds") and members["method"].isin(plain["method"]).any():
            best = plain[plain[y] == plain[y].cummin()]
            axis.plot(best[x], best[y], color="0.88", linewidth=4, zorder=1)
        if "reference_error" in table and (floor := 2 * table["reference_error"].max()) > table[y].min():
            axis.axhspan(table[y].min() / 2, floor, color="0.93", zorder=0)
            xlabel = xlabel.partition("\n")[0] + "\nshaded: within the reference's own error"
        axis.set_title(title, loc="left")
        axis.grid(color="0.95")
    log_scale(axes[0], "xy")
    figure.supxlabel(xlabel, size="medium")
    figure.supylabel(ylabel, size="medium")
    labels.place(figure)
    return figure


def equal_seconds(ranked: pd.DataFrame, table: pd.DataFrame, style: Style) -> Any:
    """Draw the ranking at equal seconds, at the budgets that the most methods' runs cover."""
    counts = (ranked["basis"] == INTERPOLATED).groupby(ranked["budget"]).agg(["sum", "size"])
    table = table[table["budget"].isin(counts.nlargest(_BUDGETS_SHOWN, ["sum", "size"]).index)]
    values = table["wasserstein"].map("{:.2g}".format)
    table = table.assign(
        note=values.where(table["rank"].notna(), table["basis"]), hollow=table["basis"] == TIME_LEFT
    )
    figure, axes = wrapped(table["budget"].nunique(), 2, 0.55 + 0.15 * table["method"].nunique(), NARROW)
    for axis, (budget, case) in zip(axes, table.groupby("budget"), strict=True):
        ranked_dots(axis, case, style, positive_range(table["wasserstein"]))
        axis.set_title(f"within {budget:g} s", loc="left")
    marks = {
        "$W_1$ to exact, mean over $t$ and the states": True,
        "hollow: its slowest run left time over, so more draws may do better": table["hollow"].any(),
        f"{TOO_SLOW}: its quickest run took longer": (table["basis"] == TOO_SLOW).any(),
        "under the rule: calibrated draws, ranked apart": table["calibrated"].nunique() > 1,
    }
    figure.supxlabel("\n".join(text for text, used in marks.items() if used), size="medium")
    return figure


def states(table: pd.DataFrame, style: Style) -> Any:
    """Draw one run of each filter in `table` over the exact law, in `style`."""
    return paths_over_exact(table, style, f"One run of each filter, {draws_name(table['draws'].min())}")


def density(table: pd.DataFrame, style: Style) -> Any:
    """Draw one run's draws in `table` over the exact marginals at the last time, in `style`."""
    cases = table.groupby(["method", "state"], sort=False)
    figure, axes = wrapped(len(cases), 4, 1.2)
    for axis, (_, own) in zip(axes, cases, strict=True):
        label, state = own[["method", "state"]].iloc[0]
        axis.fill_between(
            own["value"], own["density"], step="mid", color=style.colours[label], alpha=0.6, lw=0
        )
        axis.plot(own["value"], own["exact"], color="black", linewidth=0.9)
        axis.set(ylim=(0, 1.5 * own["exact"].max()), yticks=[], xlabel=state_name(state))
        axis.set_title(short(label) if state == 1 else "", loc="left", color=ink(style.colours[label]))
        axis.spines["left"].set_visible(False)
    draws, t = table[["draws", "t"]].iloc[0]
    figure.suptitle(f"Exact density (line) and one run's draws, {draws_name(draws)}, $t$ = {t}")
    return figure


def wins(table: pd.DataFrame, style: Style) -> Any:
    """Draw how often each method of `table` beats each other, pooled over the states, in `style`."""
    labels = list(table["method"].unique())
    figure, axes = wrapped(table["draws"].nunique(), 2, 0.22 * len(labels) + 1)
    for axis, (draws, case) in zip(axes, table.groupby("draws"), strict=True):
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
    """Return a function that draws each figure, by name, from `tables` and the methods' `colours`."""
    calibrated = set(tables["accuracy"].query("calibrated")["method"])
    style = Style(colours, calibrated)
    family_of = dict(
        tables["accuracy"].sort_values("calibrated", kind="stable")[["method", "family"]].to_numpy()
    )
    curves = partial(_curves, style=style, family_of=family_of)
    against_seconds = partial(
        curves, x="seconds", xlabel="seconds for one run (grey: the best uncalibrated runs)"
    )
    seconds = partial(against_seconds, y="wasserstein", ylabel="$W_1$ to exact, mean over $t$ and the states")
    joint = partial(against_seconds, y="sliced_wasserstein", ylabel="sliced $W_1$ to exact, mean over $t$")
    all_ranks = pd.concat([tables["ranks_all"].query("state <= 2"), tables["ranks_joint"].assign(state=0)])
    all_ranks = all_ranks[all_ranks["calibrated"] == all_ranks["calibrated"].min()]
    variance = partial(
        curves,
        x="draws",
        y="variance",
        xlabel="draws $R$",
        ylabel="variance of the estimate, mean over the states",
    )
    main = featured(tables["laws"], tables["accuracy"])

    def thinned(table: pd.DataFrame) -> pd.DataFrame:
        return table[table.filter(["method", "opponent"]).isin(main).all(axis=1)]

    budgets = tables["equal_seconds"]
    return {
        "ranks": drawer(tables["ranks"], "frequency", ranks, style),
        "law_error": drawer(tables["laws"], "law_error", law_error, tables["accuracy"], Style(colours)),
        "ranks_all": drawer(thinned(all_ranks), "frequency", ranks_of_many, style),
        "equal_seconds": drawer(budgets, "rank", equal_seconds, budgets, style),
        "joint": drawer(tables["joint"], "sliced_wasserstein", joint),
        "distance_by_time": drawer(tables["by_time"], "wasserstein", distance_by_time, style, family_of),
        "distance_by_seconds": drawer(tables["accuracy"], "wasserstein", seconds),
        "states": drawer(thinned(tables["states"]), "mean", states, style),
        "density": drawer(thinned(tables["density"]), "density", density, style),
        "wins": drawer(thinned(tables["wins"]), "frequency", wins, style),
        "variance": drawer(tables["variance"], "variance", variance),
    }
