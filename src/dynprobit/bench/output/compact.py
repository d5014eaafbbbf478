"""Tables for a paper: booktabs rules, each value with its standard error, and the best in bold."""

import math
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from dynprobit.bench.claims.comparisons import Estimate, estimate
from dynprobit.bench.output.bounds import with_bounds
from dynprobit.bench.output.latex import escaped, visible_spaces
from dynprobit.bench.output.layouts import Compact

_LINE = 74  # characters of \small type that fit the text of the class `article`
_PLAIN_RANGE = 1e-4, 1e6  # other figures get a power of ten
_OPENING = "% This needs \\usepackage{booktabs}. Each value has its standard error, and the best is bold.\n"
_LACKING = "Some series failed or were skipped, so it is not ranked."
_PHRASES = {
    "draws": "{:,} draws".format,
    "days": "{:,} days".format,
    "nodes": "{:,} nodes".format,
    "state": "state {:.0f}".format,
    "role": "{}s".format,
    "calibrated": lambda is_calibrated: "calibrated" if is_calibrated else "",
}


def _phrase(column: str, entry: Any, layout: Compact) -> str:
    if column in _PHRASES:
        return _PHRASES[column](entry)
    return f"{entry:g}" if isinstance(entry, float) else layout.words.get(entry, str(entry))


def _figure(own: Estimate, digits: int) -> str:
    if math.isinf(own.value):
        return r"$\infty$"
    if own.is_noisy and own.value:  # three digits are enough, so a smaller error is rounded up
        own = Estimate(own.value, max(own.se, 1.001 * 10.0 ** (math.floor(math.log10(abs(own.value))) - 2)))
    is_plain = own.value == 0 or _PLAIN_RANGE[0] <= abs(own.value) < _PLAIN_RANGE[1]
    power = 0 if is_plain else math.floor(math.log10(abs(own.value)))
    scaled = Estimate(own.value / 10.0**power, own.se / 10.0**power)
    rounded = np.format_float_positional(scaled.value, digits, unique=False, fractional=False).rstrip(".")
    rounded = rounded if own.value else "0"
    text = escaped((str(scaled) if scaled.is_noisy else rounded).replace("-", "−"))
    if is_plain:
        return text
    return (f"({text})" if scaled.is_noisy else text) + rf"$\times10^{{{power}}}$"


def _cells(case: pd.DataFrame, value: str, layout: Compact) -> pd.Series:
    """One column of a tabular. Bounds tie for the best, and a mean over only some series cannot be best."""
    shown = with_bounds(case)[value]
    is_bound = shown.map(lambda own: isinstance(own, str)).astype(bool)
    lacking = case.reindex(columns=["failed", "skipped"]).sum(axis=1) > 0
    signed = (case[value] * (-1 if value in layout.highest else 1)).mask(is_bound, -np.inf).mask(lacking)
    is_best = np.isclose(signed, signed.min(), rtol=1e-6, atol=0) & (case[value].count() > 1)
    cells = []
    for place, row in enumerate(case.to_dict("records")):
        if pd.isna(row[value]):
            cells.append("failed" if row.get("status") == "failed" or row.get("failed") else "--")
            continue
        is_text = is_bound.iloc[place]
        text = escaped(shown.iloc[place]) if is_text else _figure(estimate(row, value), layout.digits)
        text = (r"\boldmath" if is_best[place] and "times" in text else "") + " " + text
        cells.append(rf"\textbf{{{text.strip()}}}" if is_best[place] else text.strip())
        cells[-1] += r"\rlap{$^\dagger$}" * bool(lacking.iloc[place])
    return pd.Series(cells, pd.MultiIndex.from_frame(case[list(layout.rows)]), object)


def _length(cell: str) -> float:
    """Roughly, in digits. A command is one sign, and bold type is wider."""
    return len(
        re.sub(r"\\(textbf|boldmath|rlap)|[{}$^]", "", re.sub(r"\\(pm|times|textless)", "xx", cell))
    ) * (1.1 if "textbf" in cell else 1)


def _tabulars(title: str, columns: dict[str, pd.Series], layout: Compact) -> Iterator[str]:
    """Typeset the `columns`, in as many tabulars as it takes to fit the page."""
    order = list(dict.fromkeys(key for own in columns.values() for key in own.index))
    named = [
        [name.capitalize(), *(escaped(visible_spaces(key[place])) for key in order)]
        for place, name in enumerate(layout.rows)
    ]
    groups: list[list[list[str]]] = []
    for heading, cells in columns.items():
        column = [escaped(heading), *(cells.get(key, "--") for key in order)]
        if not groups or sum(max(map(_length, own)) + 2 for own in [*named, *groups[-1], column]) > _LINE:
            groups.append([])
        groups[-1].append(column)
    for group in groups:
        rows = (row for row in zip(*named, *group, strict=True) if set(row[len(named) :]) != {"--"})
        header, *body = (" & ".join(row) + r" \\" for row in rows)
        span = rf"\multicolumn{{{len(named) + len(group)}}}{{l}}"
        opening = [rf"{span}{{{escaped(title[0].upper() + title[1:])}}} \\"] if title else []
        note = [rf"{span}{{$^\dagger$ {_LACKING}}} \\"] * any("dagger" in row for row in body)
        begin = rf"\begin{{tabular}}{{{'l' * len(named)}{'r' * len(group)}}}"
        lines = [begin, *opening, r"\toprule", header, r"\midrule", *body, r"\bottomrule", *note]
        yield "\n".join([r"{\small\setlength{\tabcolsep}{4pt}\noindent", *lines, r"\end{tabular}}", ""])


def _block(names: list[str], block: pd.DataFrame, layout: Compact) -> Iterator[str]:
    if "draws" in block and layout.across != "draws":  # each method with its most
        block = block[block["draws"] == block.groupby(list(layout.rows))["draws"].transform("max")]
        up_to = "up to " * (block["draws"].nunique() > 1)
        names = [*names, up_to + _phrase("draws", block["draws"].max(), layout)]
    if "series" in block:
        names = [*names, f"{block['series'].max():,} series"]
    values = {name: heading for name, heading in layout.values.items() if block[name].notna().any()}
    if not layout.across:
        columns = {heading: _cells(block, name, layout) for name, heading in values.items()}
        yield from _tabulars(", ".join(names), columns, layout)
        return
    for name, heading in values.items():
        columns = {
            _phrase(layout.across, entry, layout): _cells(case, name, layout)
            for entry, case in block.groupby(layout.across, sort=False)
        }
        yield from _tabulars(", ".join([heading, *names]), columns, layout)


def to_compact(table: pd.DataFrame, layout: Compact) -> str:
    """Return `table` in LaTeX, in the given `layout`. One that is too wide for a page becomes several."""
    table = (table.query(layout.only) if layout.only else table).reset_index(drop=True)
    table = table.dropna(subset=[*layout.blocks, *filter(None, [layout.across])])
    blocks = table.groupby(list(layout.blocks), sort=False) if layout.blocks else [((), table)]
    tabulars: list[str] = []
    for key, block in blocks:
        names = (_phrase(column, entry, layout) for column, entry in zip(layout.blocks, key, strict=True))
        tabulars += _block(list(filter(None, names)), block, layout)
    return _OPENING + "\n\\medskip\n".join(tabulars)
