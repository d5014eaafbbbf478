"""Tables on disk, as CSV, Markdown and LaTeX. Text stays text in each."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from dynprobit.bench.output.bounds import with_bounds
from dynprobit.bench.output.latex import escaped, visible_spaces
from dynprobit.data.cells import from_cell, to_cell
from dynprobit.data.store import write_text

_LABEL_COLUMNS = ["method", "opponent", "quick_opponent", "scenario", "problem"]
_TEXT_COLUMNS = [
    *_LABEL_COLUMNS,
    "experiment",
    "status",
    "reason",
    "date",
    "published",
    "measured",
    "note",
    "clock",
]


def display(value: Any) -> str:
    """Format `value` for people, with four significant digits, or as nothing if it is missing."""
    if pd.isna(value):
        return ""
    if isinstance(value, float):
        return f"{value:.0f}" if 1e4 <= abs(value) < 1e15 else f"{value:.{6 if abs(value) >= 10 else 4}g}"
    return " ".join(str(value).split())


def cells(table: pd.DataFrame) -> tuple[list[list[str]], list[bool]]:
    """Return the rows of `table` as text, header first, and whether each column is numeric.

    Columns with nothing to show are left out.
    """
    numeric = table.dtypes.map(pd.api.types.is_numeric_dtype)
    table = with_bounds(table)
    shown = table.loc[:, [table.empty or table[name].map(display).any() for name in table]]
    rows = [[display(value) for value in row] for row in shown.itertuples(index=False)]
    return [list(shown.columns), *rows], numeric[shown.columns].tolist()


def to_markdown(table: pd.DataFrame) -> str:
    """Return `table` as Markdown, with its text escaped."""
    rows, numeric = cells(table)
    lines = [
        " | ".join(re.sub(r"[\\`*\[\]<>|&$~]|\b_|_\b", r"\\\g<0>", cell) for cell in row) for row in rows
    ]
    lines.insert(1, " | ".join("---:" if right else "---" for right in numeric))
    return "".join(f"| {line} |\n" for line in lines)


def to_latex(table: pd.DataFrame) -> str:
    """Return `table` as a LaTeX tabular, with its text escaped."""
    labels = {
        name: table[name].map(visible_spaces, na_action="ignore")
        for name in table.columns.intersection(_LABEL_COLUMNS)
    }
    rows, numeric = cells(table.assign(**labels))
    header, *body = (" & ".join(map(escaped, row)) + r" \\" for row in rows)
    begin = r"\begin{tabular}{" + "".join("r" if right else "l" for right in numeric) + "}"
    return "\n".join([begin, r"\hline", header, r"\hline", *body, r"\hline", r"\end{tabular}", ""])


def to_csv(table: pd.DataFrame) -> str:
    """Return `table` as CSV, with ten significant digits and text that is safe in a spreadsheet."""
    safe = table.copy()
    for name in table.select_dtypes(exclude="number"):
        safe[name] = table[name].map(to_cell)
    return safe.to_csv(index=False, float_format="%.10g", lineterminator="\n")


def write_tables(paths: list[str], tables: Mapping[str, pd.DataFrame]) -> None:
    """Write each of the `paths`. Its stem names one of the `tables`, and its suffix the format."""
    writers = {".csv": to_csv, ".md": to_markdown, ".tex": to_latex}
    for path in map(Path, paths):
        write_text(path, writers[path.suffix](tables[path.stem]))


def read_table(path: str | Path) -> pd.DataFrame:
    """Read a table that `to_csv` wrote from `path`, and restore its text."""
    table = pd.read_csv(path, dtype=dict.fromkeys(_TEXT_COLUMNS, str), keep_default_na=False, na_values=[""])
    for name in table.columns.intersection(_TEXT_COLUMNS):
        table[name] = table[name].fillna("").map(from_cell)
    return table


def read_tables(paths: list[str]) -> dict[str, pd.DataFrame]:
    """Read the CSV files among `paths`, and return the tables by the files' stems."""
    return {Path(path).stem: read_table(path) for path in paths if path.endswith(".csv")}
