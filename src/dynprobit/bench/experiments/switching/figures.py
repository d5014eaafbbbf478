"""The figures of a switching experiment."""

from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.ticker import MaxNLocator

from dynprobit.bench.output.figures import EXACT, WIDTH, Drawers, Tables, drawer, log_scale, panels

_ENDING_COLOURS = ["#0072B2", "#E69F00", "#D55E00", EXACT]
_KL, _FLOOR = "KL from the exact beliefs", 1e-8


def endings(table: pd.DataFrame) -> Any:
    """Draw the share of instances in `table` on which each scheme ends in each way."""
    figure, ((axis,),) = panels(1, 1, height=2.2)
    table, left = table[table["method"] != "forward"], 0.0
    for (ending, own), colour in zip(table.groupby("ending", sort=False), _ENDING_COLOURS, strict=True):
        shares = 100 * own["share"].to_numpy()
        bars = axis.barh(own["method"], shares, left=left, color=colour, label=ending)
        axis.bar_label(
            bars, [f"{share:.1f}" * int(share > 4) for share in shares], label_type="center", color="white"
        )
        left += shares
    axis.set(xlabel=f"percentage of {table['instances'].sum() // len(own):,} instances", xlim=(0, 100))
    axis.invert_yaxis()
    figure.legend(loc="outside upper center", ncols=4)
    return figure


def _structure(own: pd.DataFrame) -> str:
    return ", ".join(f"${name}$ = {own[name].iloc[0]}" for name in "TMND")


def _trace(axis: Any, own: pd.DataFrame, **line: Any) -> None:
    axis.plot(own["iteration"], own["kl"].clip(_FLOOR), linewidth=1, **line)
    axis.set(xlabel="iteration (0 is the forward pass)", ylabel=_KL)
    axis.xaxis.set_major_locator(MaxNLocator(5, integer=True))


def easy_and_difficult(table: pd.DataFrame) -> Any:
    """Draw the divergence by iteration on the easy and the difficult instance in `table`."""
    figure, axes = panels(1, table["role"].nunique(), height=2.6)
    for axis, (role, case) in zip(axes[0], table.groupby("role", sort=False), strict=True):
        for step, own in case.groupby("step", sort=False):
            line = {"color": "black"} if step == 1 else {"color": "#0072B2", "linestyle": "--"}
            _trace(axis, own, label=rf"$\epsilon$ = {step:g}", **line)
        axis.set_title(f"{role}: {_structure(case)}")
        log_scale(axis, "y")
    figure.legend(*axis.get_legend_handles_labels(), loc="outside upper center", ncols=2)
    return figure


def resistant(table: pd.DataFrame) -> Any:
    """Draw each scheme's divergence by iteration on the instance in `table` that resists damping."""
    figure, axes = panels(2, 2, sharey=True)
    for axis, ((method, step), own) in zip(
        axes.flat, table.groupby(["method", "step"], sort=False), strict=True
    ):
        _trace(axis, own, color="black")
        name = "double loop" if method == "double-loop" else rf"$\epsilon$ = {step:g}"
        axis.set_title(f"{name}: {own['ending'].iloc[0]}")
        axis.axhline(max(table["kl"].iloc[-1], _FLOOR), color=EXACT, linestyle="--", zorder=0)
    log_scale(axis, "y")
    figure.suptitle(
        f"The instance that resists damping most ({_structure(table)}); dashed: the double loop's end"
    )
    return figure


def forward_and_converged(table: pd.DataFrame) -> Any:
    """Draw each instance's divergence at convergence against that of one forward pass, from `table`."""
    ratios: dict[str, Any] = {"width_ratios": (4, 1), "height_ratios": (1, 4)}
    figure, ((top, corner), (axis, side)) = plt.subplots(
        2, 2, figsize=(WIDTH, 5.2), sharex="col", sharey="row", **ratios
    )
    values = table[["forward_kl", "converged_kl"]].clip(_FLOOR)
    low, high = min(values.min(axis=None), 0.1) / 3, max(values.max(axis=None), 10) * 3
    edges = np.geomspace(low, high, 20)
    for kind, marker, colour, dashes in (("easy", "o", "#0072B2", "--"), ("difficult", "+", "#D55E00", "-")):
        own, line = values[table["kind"] == kind], {"histtype": "step", "color": colour, "linestyle": dashes}
        axis.plot(
            *own.to_numpy().T, marker, color=colour, markerfacecolor="none", label=f"{kind} ({len(own)})"
        )
        top.hist(own["forward_kl"], edges, **line)
        side.hist(own["converged_kl"], edges, orientation="horizontal", **line)
    axis.plot([low, high], [low, high], "--", color=EXACT, label="no improvement")
    for draw in (axis.axhline, axis.axvline):
        draw(1, color=EXACT, linestyle=":")
    axis.set(
        xlabel="KL after one forward pass",
        ylabel=f"KL after convergence (at least {_FLOOR:g})",
        xscale="log",
        yscale="log",
    )
    axis.set_xlim(min(values["forward_kl"].min(), 0.1) / 3, high)
    top.set_ylabel("instances")
    side.set_xlabel("instances")
    corner.axis("off")
    corner.legend(*axis.get_legend_handles_labels(), loc="center")
    return figure


def drawers(tables: Tables, colours: dict[str, str]) -> Drawers:
    """Return a function that draws each figure, by name, from `tables`. `colours` is not used."""
    stubborn = tables["traces"]["role"] == "resistant"
    return {
        "endings": drawer(tables["endings"], "share", endings),
        "easy_and_difficult": drawer(tables["traces"][~stubborn], "kl", easy_and_difficult),
        "resistant": drawer(tables["traces"][stubborn], "kl", resistant),
        "forward_and_converged": drawer(tables["pairs"], "converged_kl", forward_and_converged),
    }
