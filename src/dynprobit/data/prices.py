"""Price files, and the opening directions that they give."""

import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from dynprobit.data.headings import Wanted
from dynprobit.data.series import within
from dynprobit.data.table import Reading, naming, read_table
from dynprobit.errors import InputError

_OPEN = (
    "open openprice opening openingprice pxopen ouv ouverture ouvr premier eröffnung eröffnungskurs "
    "eroeffnung erster apertura abertura otwarcie 始値 开盘 开盘价 시가"
)
_CLOSE = (
    "close closeprice closing closingprice closelast last lastprice pxlast clôture clot dernier fermeture "
    "schluss schlusskurs zuletzt cierre último chiusura fechamento zamkniecie 終値 收盘 收盘价 종가 price"
)
_STRETCH = 20  # days


def _warn_of_false_opens(prices: pd.DataFrame) -> None:
    copies = {"Close": prices["close"], "the previous Close": prices["close"].shift()}
    for name, copied in copies.items():
        same = (prices["open"] == copied) & ((name == "Close") | (prices["open"] != prices["close"]))
        stretch = same & (
            same.groupby((~same).cumsum()).transform("sum") >= min(_STRETCH, max(len(prices) - 1, 5))
        )
        if stretch.any():
            first, last = prices.index[stretch][[0, -1]]
            message = f"Open equals {name} on {stretch.sum():,} days from {first} to {last}"
            warnings.warn(f"{message}: these are no real opens; use --start to begin later", stacklevel=2)


def read_prices(path: str | Path, options: Mapping[str, Any]) -> pd.DataFrame:
    """Columns `open` and `close`, by date. A price of 0 is how some vendors write a missing one."""
    wanted = [Wanted("--open", options.get("open"), _OPEN), Wanted("--close", options.get("close"), _CLOSE)]
    prices = read_table(path, [], wanted, Reading.of(options), prices=True).values.set_axis(
        ["open", "close"], axis=1
    )
    prices = prices.where(prices != 0).dropna(how="all")
    with naming(path):
        if prices.index.name != "date":
            raise InputError("has no column of dates; give --date a name, or a number from 1")
        if prices.index.str.len().max() > 10:
            raise InputError("has several rows for one date, at different times; keep one row for each day")
        if len(prices.dropna()) < 2:
            raise InputError("has fewer than two days with an open and a close")
        used = prices[within(prices.index, options.get("start"), options.get("end"))]
        _warn_of_false_opens(used)
        if (partial := used.index[used.isna().any(axis=1)]).size:
            days = f"{partial.size:,} day(s), first on {partial[0]}"
            warnings.warn(
                f"one price is missing on {days}; the directions that need it are left out", stacklevel=2
            )
    return prices


def opening_directions(markets: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """For each market, 1 where a day's open is strictly above its previous close, on the dates all share.

    The comparison comes before the join, so that a holiday in one market does not change another's
    previous close.
    """
    columns = {
        name: ((prices["open"] - prices["close"].shift()).dropna() > 0).astype(int)
        for name, prices in markets.items()
    }
    directions = pd.concat(columns, axis=1, join="inner").rename_axis("date")
    if directions.empty:
        raise InputError(f"the price files of {' and '.join(markets)} share no date")
    return directions


def read_directions(files: Mapping[str, str], options: Mapping[str, Any]) -> pd.DataFrame:
    """`options` may hold open and close, which name columns, start and end, and those of `Reading`."""
    directions = opening_directions({name: read_prices(path, options) for name, path in files.items()})
    with naming(" and ".join(files.values())):
        return directions[within(directions.index, options.get("start"), options.get("end"))]
