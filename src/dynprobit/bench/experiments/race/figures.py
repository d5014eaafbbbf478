"""The figure of a race."""

from typing import Any

import pandas as pd

from dynprobit.bench.output.figures import Drawers, Style, Tables, drawer, log_scale, panels
from dynprobit.plotting import literal


def against_seconds(table: pd.DataFrame, style: Style) -> Any:
    scenarios, roles = list(table["scenario"].unique()), sorted(table["role"].unique())
    figure, axes = panels(len(scenarios), len(roles), height=1.9)
    for (scenario, role), case in table.groupby(["scenario", "role"]):
        axis = axes[scenarios.index(scenario), roles.index(role)]
        for label, runs in case.sort_values("draws").groupby("method"):
            dots = {"linestyle": ":"} if runs["outside"].any() else {}
            axis.plot(runs["seconds"], runs["wasserstein"], **style.line(str(label)) | dots)
        log_scale(axis, "xy")
        if error := case["reference_error"].max():
            axis.axhspan(axis.get_ylim()[0], max(2 * error, axis.get_ylim()[0]), color="0.92", zorder=0)
        axis.set_title(f"{literal(scenario)}: {role}s")
    figure.supxlabel("seconds for one run (grey: within the reference's error)", size="medium")
    figure.supylabel("$W_1$ to exact, in sds", size="medium")
    style.legend(figure, table["method"].unique())
    return figure


def drawers(tables: Tables, colours: dict[str, str]) -> Drawers:
    style = Style(colours, set(tables["accuracy"].query("calibrated")["method"]))
    return {"seconds": drawer(tables["accuracy"], "wasserstein", against_seconds, style)}
