"""The figures of a stress experiment."""

from functools import partial
from typing import Any

import pandas as pd

from dynprobit.bench.output.figures import Drawers, Style, Tables, drawer, draws_name
from dynprobit.bench.output.multiples import positive_range, ranked_dots, wrapped
from dynprobit.posterior.plotting import literal


def _note(row: Any) -> str:
    if pd.isna(row["wasserstein"]):
        return row["status"]
    return f"{row['wasserstein']:.2g}" + "*" * (not row["converged"])


def distances(finished: pd.DataFrame, accuracy: pd.DataFrame, scenarios: pd.DataFrame, style: Style) -> Any:
    role, draws = finished[["role", "draws"]].iloc[0]
    table = accuracy[accuracy["role"] == role]
    table = table.assign(note=table.apply(_note, axis=1), hollow=table["within_reference_error"])
    columns = 3 if table["method"].str.len().max() < 16 else 2
    figure, axes = wrapped(len(scenarios), columns, 0.85 + 0.15 * table["method"].nunique())
    for axis, about in zip(axes, scenarios.to_dict("records"), strict=True):
        case = table[table["scenario"] == about["scenario"]]
        ranked_dots(axis, case, style, positive_range(table["wasserstein"]))
        error = f"; ±{own:.1g}" if (own := about[f"{role}_reference_error"]) else ""
        title = f"{literal(about['scenario'])}\n$n$ = {about['days']:,}{error}"
        axis.set_title(title, loc="left", size=8.5)
    marks = {
        "± the reference's error": scenarios[f"{role}_reference_error"].any(),
        "hollow: within it": table["hollow"].any(),
        "* not converged": table["note"].str.endswith("*").any(),
        "under the rule: calibrated": table["calibrated"].any(),
    }
    key = "; ".join(text for text, used in marks.items() if used)
    figure.supxlabel(f"$W_1$ to exact, in sds\n{key}".strip(), size="medium")
    figure.suptitle(f"The {role}s, closest first, {draws_name(draws)}")
    return figure


def drawers(tables: Tables, colours: dict[str, str]) -> Drawers:
    table = tables["accuracy"]
    draw = partial(distances, accuracy=table, scenarios=tables["scenarios"], style=Style(colours))
    return {
        f"{role}s": drawer(table[table["role"] == role], "wasserstein", draw)
        for role in ("filter", "smoother")
    }
