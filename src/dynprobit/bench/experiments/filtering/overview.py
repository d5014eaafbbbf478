"""Choosing a few filters to stand for all, and the figure of their errors against their seconds."""

import textwrap
from typing import Any

import numpy as np
import pandas as pd

from dynprobit.bench.claims.comparisons import is_deterministic
from dynprobit.bench.experiments.filtering.settings import OUTSIDE, PAPERS
from dynprobit.bench.output.figures import Style, log_scale, panels
from dynprobit.bench.output.labels import short
from dynprobit.bench.output.names import in_words

MOST_SHOWN, _MOST_POINTS = 8, 6


def _ranked(laws: pd.DataFrame, accuracy: pd.DataFrame) -> pd.DataFrame:
    """A row for each method, by label: outside methods first, and then the most efficient.

    A sampler's error falls as the root of its time, so error × √seconds compares samplers at equal time.
    Calibration changes only how a method draws from its law, so a calibrated twin comes last.
    """
    about = accuracy.query("status == 'ok'").drop_duplicates("method").set_index("method")
    cost = np.log((laws["law_error"] * laws["law_seconds"] ** 0.5).clip(1e-300))
    about = about.assign(
        inefficiency=cost.groupby(laws["method"]).mean(),
        is_ours=about["family"] != OUTSIDE,
        is_twin=about["calibrated"] & about["algorithm"].isin(about.loc[~about["calibrated"], "algorithm"]),
    )
    return about.sort_values(["is_ours", "is_twin", "inefficiency"])


def featured(laws: pd.DataFrame, accuracy: pd.DataFrame) -> list[str]:
    """Return the labels for a figure with a row or a panel for each, from the tables `laws` and `accuracy`.

    If there are too many, they are the outside methods, the paper's, and the best of other algorithms.
    """
    about = _ranked(laws, accuracy)
    if len(about) > MOST_SHOWN:
        first = about["family"].isin([OUTSIDE, PAPERS])
        about = pd.concat([about[first], about[~first]])
        about = about[(about["family"] == PAPERS) | ~about["algorithm"].duplicated()]
    return about.index[:MOST_SHOWN].tolist()


def _name(label: str) -> str:
    words = in_words(label).removesuffix(", uncalibrated")  # the law is the same either way
    return short(label) if words == label else textwrap.fill(words, 32)


def law_error(laws: pd.DataFrame, accuracy: pd.DataFrame, style: Style) -> Any:
    """Draw the `laws` of each algorithm's best variant against its seconds, in `style`.

    The `accuracy` table says which algorithm each method runs. One whose law is the same for any number of
    draws is a single point.
    """
    best = _ranked(laws, accuracy).drop_duplicates("algorithm").index
    runs = {label: laws[laws["method"] == label].sort_values("draws") for label in best}
    runs = {label: own for label, own in runs.items() if len(own)}
    points = [label for label, own in runs.items() if is_deterministic(own)]
    lines = [label for label in runs if label not in points][:MOST_SHOWN]
    figure, axes = panels(1, 1, height=3.3)
    axis, handles = axes[0, 0], {}
    for label in sorted(points[:_MOST_POINTS] + lines, key=lambda label: -runs[label]["law_error"].min()):
        own, look = runs[label], style.line(label)
        if label in points:
            x, y = own["law_seconds"].median(), own["law_error"].iloc[0]
            (handles[label],) = axis.plot(x, y, **look | {"markersize": 7}, linestyle="", zorder=3)
        else:
            drawn = axis.errorbar(own["law_seconds"], own["law_error"], own["law_error_se"], **look, lw=1.4)
            handles[label] = drawn.lines[0]
    log_scale(axis, "xy")
    if (floor := 2 * laws["reference_error"].max()) > (low := axis.get_ylim()[0]):
        handles["the reference's own error"] = axis.axhspan(low, floor, color="0.93", zorder=0)
    draws = " to ".join(f"{count:,}" for count in dict.fromkeys(laws["draws"].agg(["min", "max"])))
    axis.set(
        xlabel=f"seconds to filter the series, with {draws} draws\n"
        "bars: one standard error; large points: deterministic",
        ylabel="distance to the exact filtering law,\nin its standard deviations",
    )
    axis.set_title("Lower left is better", loc="left")
    axis.grid(color="0.95")
    # A leading space, since Matplotlib hides labels that begin with an underscore.
    names = [" " + (_name(label) if label in runs else label).replace("\n", "\n ") for label in handles]
    figure.legend(list(handles.values()), names, loc="outside right upper", handletextpad=0.3)
    return figure
