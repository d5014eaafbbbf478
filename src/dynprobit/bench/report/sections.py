"""An experiment's part of the page: what reproduces the papers, and what we add."""

import base64
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from dynprobit.bench.claims.comparisons import estimate
from dynprobit.bench.experiments.kinds import kinds
from dynprobit.bench.output.bounds import with_bounds
from dynprobit.bench.output.names import in_words
from dynprobit.bench.output.palette import is_one_column, with_palette
from dynprobit.bench.output.tables import cells, display

_MAX_ROWS = 100
_TITLES = {
    "peers": "Beside other projects' tools",
    "ratings": "Beside a rating system",
    "real-data": "Other data",
    "outcomes": "Other outcomes",
}
Grid = tuple[list[list[str]], list[bool]]


class Section(NamedTuple):
    """Some of one experiment's results, ready to show."""

    name: str
    title: str
    entry: dict[str, Any]
    notes: list[str]
    figures: list[dict[str, Any]]
    tables: list[dict[str, Any]]


def _with_error(row: pd.Series, column: str) -> str:
    figure = estimate(row, column)
    return str(figure) if not isinstance(figure.value, str) and figure.is_noisy else display(figure.value)


def readable(table: pd.DataFrame) -> Grid:
    """Return the `cells` of `table`, with methods in words and each standard error beside its figure."""
    numeric, bounded = table.dtypes.map(pd.api.types.is_numeric_dtype), with_bounds(table)
    paired = [name for name in table if f"{name}_se" in table and numeric[name]]
    shown = bounded.drop(columns=[f"{name}_se" for name in paired]).astype(object)
    for name in paired:
        shown[name] = [_with_error(row, name) for _, row in bounded.iterrows()]
    for name in shown.columns.intersection(["method", "opponent"]):
        shown[name] = shown[name].map(lambda label: in_words(label, with_label=True))
    # The bounds are already in place, and `cells` knows the columns to bound by their names.
    (header, *rows), _ = cells(shown.set_axis([f" {name}" for name in shown], axis=1))
    names = [name[1:] for name in header]
    return [names, *rows], numeric[names].tolist()


def _laws(laws: pd.DataFrame) -> dict[str, Any]:
    most = laws.query("draws == draws.max()").sort_values("law_error")
    columns = ["method", "law_error", "law_error_se", "law_seconds", "law_seconds_se"]
    failed = ["status"] if (most["status"] != "ok").any() else []
    reference = ["reference_error"] if (most["reference_error"] > 0).any() else []
    return {"grid": readable(most[columns + reference + failed]), "draws": f"{laws['draws'].max():,}"}


def picture(path: Path) -> str:
    """Return the PNG at `path` as the source of an image that needs no other file."""
    return f"data:image/png;base64,{base64.b64encode(with_palette(path)).decode()}"


def table_part(name: str, caption: str, table: pd.DataFrame) -> dict[str, Any]:
    """Return what the page shows of a `table`, with this `name` and `caption`."""
    return {"name": name, "caption": caption, "count": len(table), "grid": readable(table[:_MAX_ROWS])}


def _figure(folder: Path, name: str, caption: str, tables: dict[str, pd.DataFrame]) -> dict[str, Any]:
    return {
        "name": name,
        "caption": caption,
        "source": picture(folder / f"{name}.png"),
        "is_narrow": is_one_column(folder / f"{name}.png"),
        "laws": _laws(tables["laws"]) if name == "law_error" and "laws" in tables else None,
    }


def sections(
    folder: Path, entry: dict[str, Any], tables: dict[str, pd.DataFrame], notes: list[str], as_published: bool
) -> tuple[Section, Section]:
    """Split the experiment in `folder` into the papers' results and the rest. Either may be empty.

    `entry` is its part of the config, `tables` are its tables, and `notes` are the sentences about it. It
    reproduces nothing unless it ran `as_published`, with the papers' settings.
    """
    kind = kinds()[entry["kind"]]

    def section(figures: Iterable[str], names: Iterable[str]) -> Section:
        return Section(
            folder.name,
            _TITLES.get(folder.name, kind.title),
            entry,
            [],
            [_figure(folder, name, kind.figures[name], tables) for name in figures],
            [table_part(name, kind.tables[name], tables[name]) for name in names],
        )

    # A kind may inherit these names from one that has other figures and tables.
    figures = [name for name in getattr(kind, "reproductions", ()) if as_published and name in kind.figures]
    names = [name for name in getattr(kind, "reproduced_tables", ()) if as_published and name in tables]
    other_figures = sorted(
        (name for name in kind.figures if name not in figures), key=lambda name: name != "law_error"
    )
    theirs = section(figures, names)
    ours = section(other_figures, [name for name in tables if name not in names])
    if figures and not other_figures:
        return theirs._replace(notes=notes), ours
    return theirs, ours._replace(notes=notes)
