"""The figure of a replication experiment."""

from typing import Any

import pandas as pd
from matplotlib.lines import Line2D

from dynprobit.bench import figures
from dynprobit.bench.figures import EXACT, Style, drawer, log_scale, panels, shown_states, state_name
from dynprobit.bench.tables import read_tables
from dynprobit.bench.tasks import Task


def floor(table: pd.DataFrame, style: Style, points: int) -> Any:
    figure, axes = panels(1, len(shown_states(table)), height=2.8, sharey=True)
    for axis, state in zip(axes[0], shown_states(table), strict=True):
        case = table[table["state"] == state]
        for label, own in case.groupby("method", sort=False):
            axis.plot(own["draws"], own["coarse"], **style.line(label))
            axis.plot(own["draws"], own["wasserstein"], **style.line(label), linestyle="--", fillstyle="none")
        level = axis.axhline(case["floor"].iloc[0], color=EXACT, linestyle=":")
        axis.set(title=state_name(int(state)), xlabel="draws $R$", ylabel="$W_1$, mean over $t$")
        log_scale(axis, "xy")
        axis.label_outer()
    lines = {f"{points} points": "-", "fine grid": "--"}
    others = {name: Line2D([], [], color="black", linestyle=dashes) for name, dashes in lines.items()}  # type: ignore[arg-type]
    style.legend(figure, table["method"].unique(), others=others | {f"floor of {points} points": level})
    return figure


def write(task: Task) -> None:
    table, style = read_tables(task)["accuracy"], Style(task.settings["colours"])
    figures.write_figures(
        task, {"floor": drawer(table, "coarse", floor, style, task.settings["coarse_points"])}
    )
