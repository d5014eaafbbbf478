"""Finding the column of dates, which may be spread over several."""

import warnings
from itertools import takewhile

from dynprobit.data.dates import is_monotone, read_date
from dynprobit.data.headings import HEADER_WITHIN, columns_named
from dynprobit.data.sheets import Row
from dynprobit.data.values import is_value, readings

DATE_NAMES = (
    "date dtyyyymmdd datum fecha data 日付 データ日付 年月日 日期 datetime timestamp tradedate "
    "observationdate day time period month quarter year année jahr 年"
)


def find_date_column(names: list[str], rows: list[Row], taken: list[int], width: int) -> int | None:
    """The best-named column that holds dates, or else the first whose cells can be nothing but dates."""
    sample = [row for row in rows[:HEADER_WITHIN] if any(is_value(row.cell(j)) for j in taken)]
    named = [j for j in columns_named(names, DATE_NAMES) if j not in taken]
    for column in [*named, *(j for j in range(min(width, 100)) if j not in taken)]:
        dated = [row.cell(column) for row in sample if read_date(row.cell(column)).dates]
        if len(dated) > len(sample) / 2:
            plain = [cell for cell in dated if readings(cell) and len(cell) == len(dated[0])]
            plausible = (column in named or len(dated[0]) == 8) and is_monotone(
                [cell.zfill(14) for cell in plain]
            )
            if not plain or plausible or column in columns_named(names, "date dtyyyymmdd"):
                return column
    if named and not is_monotone([row.cell(named[0]).zfill(14) for row in sample]):
        if named[0] in columns_named(names, "date"):
            return named[0]  # the row at fault will be named
        warnings.warn(
            f"column {names[named[0]]!r} is not read as dates, so the rows keep their order", stacklevel=2
        )
    elif named and sample and sample[0].cell(named[0]).zfill(14) > sample[-1].cell(named[0]).zfill(14):
        warnings.warn(
            f"column {names[named[0]]!r} falls, but is not read as dates; put the oldest row first",
            stacklevel=2,
        )
    return None


def join_dates(rows: list[Row], names: list[str], date: int, taken: list[int]) -> list[Row]:
    """With the date's cell completed from a column of months and days, or of times."""
    is_year = date in columns_named(names, "year année jahr 年")
    usual = ("month mois monat 月", "day jour tag 日") if is_year else ("time heure zeit 時刻",)
    found = takewhile(bool, (columns_named(names, words) for words in usual))
    parts = [own[0] for own in found if own[0] != date]
    if not is_year and set(parts) & set(taken):
        return rows
    joined = [" ".join(map(row.cell, [date, *parts])) for row in rows]
    if not parts or not any(read_date(cell).dates for cell in joined[:20]):
        return rows
    return [
        row._replace(cells=[*row.cells[:date], cell, *row.cells[date + 1 :]])
        if read_date(cell).dates
        else row
        for row, cell in zip(rows, joined, strict=True)
    ]
