"""Reading the opening and closing prices in a file, with one row for each date."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from dynprobit.data.reader.columns import Column
from dynprobit.data.reader.dates import read_dates
from dynprobit.data.reader.headings import Wanted
from dynprobit.data.reader.layout import Layout, find_layout
from dynprobit.data.reader.sheets import Sheet
from dynprobit.data.reader.source import first_that_reads
from dynprobit.errors import InputError


def _likely_mark(sheet: Sheet, layout: Layout) -> str:
    """Guess the decimal mark for numbers such as 1.234 or 1,234. A wrong scale changes no direction."""
    has_commas = any("," in row.cell(column) for row in layout.rows for column in layout.columns)
    return "," if sheet.delimiter == ";" and not has_commas else "."


def _priced(prices: pd.DataFrame) -> pd.DataFrame:
    """Drop the rows that have no price. A price of 0 is how some vendors write a missing one."""
    prices = prices.where(prices != 0)
    for option, (name, column) in zip(("--open", "--close"), prices.items(), strict=True):
        if column.isna().all():
            raise InputError(f"has no price in column {name!r}; fill it, or give {option} another column")
    return prices.dropna(how="all")


def _one_for_each_date(prices: pd.DataFrame) -> pd.DataFrame:
    """Sort rows indexed by (date, row number) by date. Drop repeats, and refuse those that disagree."""
    first: dict[object, tuple[int, bytes]] = {}
    for (day, row), own in zip(prices.index, prices.to_numpy(), strict=True):
        earlier, known = first.setdefault(day, (row, own.tobytes()))
        if known != own.tobytes():
            raise InputError(
                f"rows {earlier} and {row} give different values for {day}; "
                "remove one, or give --date another column"
            )
    prices = prices.droplevel("row")
    return prices[~prices.index.duplicated()].sort_index()


def read_price_table(path: str | Path, wanted: Sequence[Wanted], options: Mapping[str, Any]) -> pd.DataFrame:
    """Read two columns of prices from a file.

    Parameters
    ----------
    path
        The file.
    wanted
        The column of opening prices, and that of closing prices.
    options
        Any of "date", "date_order", "decimal" and "encoding", as on the command line.

    Returns
    -------
    DataFrame
        The two columns by ISO date, oldest first, with NaN for a missing price.

    Raises
    ------
    InputError
        If the file lacks dates or prices, has a bad cell, or gives different prices for one date.
    """
    layout, sheet = first_that_reads(
        path,
        options.get("encoding"),
        lambda sheet: (find_layout(sheet, wanted, options.get("date"), needs_dates=True), sheet),
    )
    if layout.date is None:
        raise InputError(
            "has no column known as dates; add one, or give --date its name or its number from 1"
        )
    rows, mark = [row.number for row in layout.rows], _likely_mark(sheet, layout)
    columns = [Column(layout, place, (), options.get("decimal"), mark) for place in layout.columns]
    numbers = np.column_stack([column.numbers(column.known, "leave it empty") for column in columns])
    dates = read_dates([row.cell(layout.date) for row in layout.rows], rows, options.get("date_order"))
    index = pd.MultiIndex.from_arrays([dates, rows], names=["date", "row"])
    return _one_for_each_date(_priced(pd.DataFrame(numbers, index, [column.name for column in columns])))
