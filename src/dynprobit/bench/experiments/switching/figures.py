"""The figures of a switching experiment."""

from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.ticker import MaxNLocator

from dynprobit.bench.experiments.switching import shares
from dynprobit.bench.experiments.switching.amplitude import VISIBLE, amplitude
from dynprobit.bench.experiments.switching.generators import MAIN
from dynprobit.bench.output.figures import EXACT, HATCHES, WIDTH, Drawers, Tables, drawer, log_scale, panels
from dynprobit.switching.engine import CONVERGED

_ENDING_COLOURS = ["#0072B2", "#E69F00", "#D55E00", EXACT]
_KL = "KL from the exact beliefs"
_ROUNDING = 1e-14  # a smaller KL is lost in rounding, and is not drawn
_PUBLISHED = {  # the panels of the figure of the generators, with the paper's share where it gives a number
    shares.FORWARD_USEFUL: None,
    shares.EP_CONVERGES: 0.95,
    shares.CURES["damped"]: None,
    shares.CURES["double-loop"]: None,
    shares.RESCUED["easy"]: 64 / 138,
    shares.RESCUED["difficult"]: 92 / 138,
}


def endings(table: pd.DataFrame) -> Any:
    """Draw the share of instances in `table` on which each scheme ends in each way."""
    figure, ((axis,),) = panels(1, 1, height=2.2)
    table, left = table[table["method"] != "forward"], 0.0
    looks = zip(_ENDING_COLOURS, HATCHES, strict=False)
    for (ending, own), (colour, hatch) in zip(table.groupby("ending", sort=False), looks, strict=True):
        percentages = 100 * own["share"].to_numpy()
        bars = axis.barh(own["method"], percentages, left=left, color=colour, hatch=hatch, label=ending)
        labels = [f"{share:.1f}" * int(share > 4) for share in percentages]
        axis.bar_label(bars, labels, label_type="center", color="white")
        left += percentages
    axis.set(xlabel=f"percentage of {table['instances'].sum() // len(own):,} instances", xlim=(0, 100))
    axis.invert_yaxis()
    figure.legend(loc="outside upper center", ncols=4)
    return figure


def _structure(own: pd.DataFrame) -> str:
    return ", ".join(f"${name}$ = {own[name].iloc[0]}" for name in "TMND")


def _trace(axis: Any, own: pd.DataFrame, **line: Any) -> None:
    axis.plot(own["iteration"], own["kl"].where(own["kl"] > _ROUNDING), linewidth=1, **line)
    axis.set(xlabel="iteration (0 is the forward pass)", ylabel=_KL)
    axis.xaxis.set_major_locator(MaxNLocator(5, integer=True))


def easy_and_difficult(table: pd.DataFrame) -> Any:
    """Draw the divergence by iteration on the easy and the difficult instance in `table`."""
    figure, axes = panels(1, table["role"].nunique(), height=2.6)
    for axis, (role, case) in zip(axes[0], table.groupby("role", sort=False), strict=True):
        for step, own in case.groupby("step", sort=False):
            line = {"color": "black"} if step == 1 else {"color": "#0072B2", "linestyle": "--"}
            _trace(axis, own, label=rf"$\epsilon$ = {step:g}", **line)
        axis.set_title(f"{role} ({case['generator'].iloc[0]} generator)\n{_structure(case)}")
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
        axis.axhline(table["kl"].iloc[-1], color=EXACT, linestyle="--", zorder=0)
    log_scale(axis, "y")
    single_loops = table[table["method"] != "double-loop"].groupby("step")
    least = min(amplitude(own["ending"].iloc[0], own["kl"].to_numpy()) for _, own in single_loops)
    found = "A cycle that survives damping"
    if least < VISIBLE:
        found = "No cycle of this run survives damping visibly; this is the nearest"
    end = "fixed point" if table["ending"].iloc[-1] == CONVERGED else "last iterate (a limit of our code)"
    figure.suptitle(
        f"{found}\n{table['generator'].iloc[0]} generator, {_structure(table)}\n"
        f"dashed: the double loop's {end}"
    )
    return figure


def forward_and_converged(table: pd.DataFrame) -> Any:
    """Draw each instance's divergence at convergence against that of one forward pass, from `table`."""
    ratios: dict[str, Any] = {"width_ratios": (4, 1), "height_ratios": (1, 4)}
    figure, ((top, corner), (axis, side)) = plt.subplots(
        2, 2, figsize=(WIDTH, 5.2), sharex="col", sharey="row", **ratios
    )
    drawn = (table[["forward_kl", "converged_kl"]] > _ROUNDING).all(axis=1)
    values, kinds = table.loc[drawn, ["forward_kl", "converged_kl"]], table.loc[drawn, "kind"]
    low, high = values.to_numpy(float).min(initial=0.1) / 3, values.to_numpy(float).max(initial=10) * 3
    left = values["forward_kl"].to_numpy(float).min(initial=0.1) / 3
    for kind, marker, colour, dashes in (("easy", "o", "#0072B2", "--"), ("difficult", "+", "#D55E00", "-")):
        own, line = values[kinds == kind], {"histtype": "step", "color": colour, "linestyle": dashes}
        axis.plot(
            *own.to_numpy().T, marker, color=colour, markerfacecolor="none", label=f"{kind} ({len(own)})"
        )
        top.hist(own["forward_kl"], np.geomspace(left, high, 20), **line)
        side.hist(own["converged_kl"], np.geomspace(low, high, 20), orientation="horizontal", **line)
    axis.plot([low, high], [low, high], "--", color=EXACT, label="no improvement")
    for draw in (axis.axhline, axis.axvline):
        draw(1, color=EXACT, linestyle=":")
    axis.set(
        xlabel="KL after one forward pass",
        ylabel="KL after convergence",
        xscale="log",
        yscale="log",
    )
    axis.set_xlim(left, high)
    if not drawn.all():
        top.set_title(f"Not drawn: {(~drawn).sum()} instances that are exact but for rounding")
    top.set_ylabel("instances")
    side.set_xlabel("instances")
    corner.axis("off")
    corner.legend(*axis.get_legend_handles_labels(), loc="center")
    return figure


def generators(table: pd.DataFrame) -> Any:
    """Draw some of the shares in `table` for each generator, beside the paper's."""
    figure, axes = panels(3, 2, height=1.3, sharex=True, sharey=True)
    for axis, (measure, published) in zip(axes.flat, _PUBLISHED.items(), strict=True):
        own = table[table["measure"] == measure]
        names = own["generator"].replace(MAIN, f"{MAIN} (main)")
        axis.errorbar(100 * own["share"], names, xerr=200 * own["share_se"], fmt="o", color="#0072B2")
        axis.set(title=measure, xlim=(-3, 103), ylim=(len(own) - 0.5, -0.5))
        if published:
            line = axis.axvline(100 * published, color=EXACT, linestyle="--")
    for axis in axes[-1]:
        axis.set_xlabel("percentage of instances")
    figure.legend([line], ["the paper (for convergence, its lower bound)"], loc="outside upper center")
    return figure


def drawers(tables: Tables, colours: dict[str, str]) -> Drawers:
    """Return a function that draws each figure, by name, from `tables`. `colours` is not used."""
    stubborn = tables["traces"]["role"] == "resistant"
    return {
        "endings": drawer(tables["endings"], "share", endings),
        "easy_and_difficult": drawer(tables["traces"][~stubborn], "kl", easy_and_difficult),
        "resistant": drawer(tables["traces"][stubborn], "kl", resistant),
        "forward_and_converged": drawer(tables["pairs"], "converged_kl", forward_and_converged),
        "generators": drawer(tables["generators"], "total", generators),
    }
