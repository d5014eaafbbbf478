"""The figures of a stress experiment."""

from functools import partial
from typing import Any

import pandas as pd

from dynprobit.bench.output.bounds import law_error_text
from dynprobit.bench.output.figures import Drawers, Style, Tables, drawer, draws_name
from dynprobit.bench.output.multiples import positive_range, ranked_dots, wrapped
from dynprobit.posterior.plotting import literal


def _note(row: Any) -> str:
    if pd.isna(row["law_error"]):
        return row["status"]
    return law_error_text(row, with_se=False) + "*" * (not row["converged"])


def distances(finished: pd.DataFrame, laws: pd.DataFrame, scenarios: pd.DataFrame, style: Style) -> Any:
    """Draw a panel for each scenario, with the methods of one role in order of `law_error`."""
    role, draws = finished[["role", "draws"]].iloc[0]
    table, within = laws[laws["role"] == role], laws["within_reference_error"]
    table = table.assign(note=table.apply(_note, axis=1), hollow=within, calibrated=False)
    table["law_error"] = table["law_error"].mask(table["hollow"], 2 * table["reference_error"])
    columns = 3 if table["method"].str.len().max() < 16 else 2
    figure, axes = wrapped(len(scenarios), columns, 0.85 + 0.15 * table["method"].nunique())
    for axis, about in zip(axes, scenarios.to_dict("records"), strict=True):
        case = table[table["problem"] == about["scenario"]]
        ranked_dots(axis, case, style, positive_range(table["law_error"]), "law_error")
        axis.set_title(f"{literal(about['scenario'])}\n$n$ = {about['days']:,}", loc="left", size=8.5)
    marks = {
        "hollow: a bound, set by the reference's own error": table["hollow"].any(),
        "* not converged": table["note"].str.endswith("*").any(),
    }
    key = "; ".join(text for text, used in marks.items() if used)
    figure.supxlabel(f"law error, in exact sds\n{key}".strip(), size="medium")
    figure.suptitle(f"The {role}s, closest first, {draws_name(draws)}")
    return figure


def drawers(tables: Tables, colours: dict[str, str]) -> Drawers:
    """Return the function that draws each figure from the `tables`, with the methods' `colours`."""
    table = tables["laws"]
    draw = partial(distances, laws=table, scenarios=tables["scenarios"], style=Style(colours))
    return {
        f"{role}s": drawer(table[table["role"] == role], "law_error", draw) for role in ("filter", "smoother")
    }
