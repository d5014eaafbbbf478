"""The figures of a stress experiment."""

import textwrap
from typing import Any

import pandas as pd
import seaborn as sns
from matplotlib.colors import LogNorm

from dynprobit.bench.output import figures
from dynprobit.bench.output.figures import Drawers, Tables, drawer, panels
from dynprobit.plotting import literal


def distances(table: pd.DataFrame, scenarios: pd.DataFrame) -> Any:
    role, methods = table["role"].iloc[0], list(table["method"].unique())
    values, ranks, converged, blurred = (
        table.pivot(index="method", columns="scenario", values=name).reindex(
            index=methods, columns=scenarios["scenario"]
        )
        for name in ("wasserstein", "rank", "converged", "within_reference_error")
    )
    notes = (
        blurred.map(lambda within: "≲" if within is True else "")
        + values.map("{:.2g}".format)
        + ranks.map(" ({:.0f})".format)
        + converged.map(lambda met: "" if met else "*")
    )
    calibrated = set(table.loc[table["calibrated"], "method"])
    figure, ((axis,),) = panels(1, 1, height=0.9 + 0.3 * len(methods))
    columns = [
        f"{textwrap.fill(literal(row['scenario']), 11)}\n$n$ = {row['days']:,}"
        + (f"\n±{error:.1g}" if (error := row[f"{role}_reference_error"]) else "")
        for _, row in scenarios.iterrows()
    ]
    sns.heatmap(
        values.clip(1e-4),
        norm=LogNorm(),
        cmap="cividis",
        annot=notes,
        fmt="",
        annot_kws={"size": 6},
        linewidths=0.5,
        xticklabels=columns,
        yticklabels=[literal(label) + "†" * (label in calibrated) for label in methods],
        cbar_kws={"label": "$W_1$ to exact, in sds"},
        ax=axis,
    )
    for row, column in zip(*values.isna().to_numpy().nonzero(), strict=True):
        axis.text(column + 0.5, row + 0.5, "skipped", ha="center", va="center", size=7, color="0.4")
    key = "± the reference's error; ≲ within it; * not converged" + "; † calibrated, ranked apart" * bool(
        calibrated
    )
    axis.set(xlabel=f"scenario ({key})", ylabel="")
    axis.set_title(f"Distance and rank of each {role}, {figures.draws_name(table['draws'].iloc[0])}")
    axis.tick_params(rotation=0, labelsize=6.5)
    return figure


def drawers(tables: Tables, colours: dict[str, str]) -> Drawers:
    roles = {
        f"{role}s": tables["accuracy"][tables["accuracy"]["role"] == role] for role in ("filter", "smoother")
    }
    return {name: drawer(own, "wasserstein", distances, tables["scenarios"]) for name, own in roles.items()}
