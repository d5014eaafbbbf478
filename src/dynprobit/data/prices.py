"""From files of daily prices to opening directions: whether a market opened above its previous close."""

import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from dynprobit.data.reader.headings import Wanted
from dynprobit.data.reader.price_table import read_price_table
from dynprobit.data.reader.source import naming
from dynprobit.data.reader.timeline import within
from dynprobit.errors import InputError

_OPEN = (
    "open openprice opening openingprice pxopen ouv ouverture ouvr premier eröffnung eröffnungskurs "
    "eroeffnung erster apertura abertura otwarcie 始値 开盘 开盘价 시가"
)
_CLOSE = (
    "close closeprice closing closingprice closelast last lastprice pxlast clôture clot dernier fermeture "
    "schluss schlusskurs zuletzt cierre último chiusura fechamento zamkniecie 終値 收盘 收盘价 종가 price"
)
_STRETCH = 20  # so many days on which Open copies Close are no coincidence


def _warn_of_false_opens(prices: pd.DataFrame) -> None:
    """Warn of long runs in which Open only copies a Close, as it does where a vendor has no real opens."""
    copies = {"Close": prices["close"], "the previous Close": prices["close"].shift()}
    for name, copied in copies.items():
        same = (prices["open"] == copied) & ((name == "Close") | (prices["open"] != prices["close"]))
        stretch = same & (
            same.groupby((~same).cumsum()).transform("sum") >= min(_STRETCH, max(len(prices) - 1, 5))
        )
        if stretch.any():
            first, last = prices.index[stretch][[0, -1]]
            message = f"Open equals {name} on {stretch.sum():,} days from {first} to {last}"
            later = prices.index[prices.index > last]
            advice = f"give --start {later[0]}" if len(later) else "check the columns of --open and --close"
            warnings.warn(f"{message}: these are no real opens; {advice}", stacklevel=2)


def _read_prices(path: str | Path, options: Mapping[str, Any]) -> pd.DataFrame:
    """Return the columns `open` and `close` of the file at `path`, by ISO date, oldest first.

    The `options` are those of `read_directions`, with one column each for "open" and "close". `start` and
    `end` limit only the warnings, since the first day in the window needs the close before it.
    """
    if options.get("date") == "none":
        raise InputError("directions need dates; leave out --date none, or give --date a column")
    wanted = [Wanted("--open", options.get("open"), _OPEN), Wanted("--close", options.get("close"), _CLOSE)]
    with naming(path):
        prices = read_price_table(path, wanted, options).set_axis(["open", "close"], axis=1)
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


def _opening_directions(markets: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """Return 1 where a day's open is strictly above the previous close, on the dates that all markets share.

    `markets` maps each name to a table from `_read_prices`. The comparison comes before the join, so that a
    holiday in one market does not change another's previous close.
    """
    columns = {
        name: ((prices["open"] - prices["close"].shift()).dropna() > 0).astype(int)
        for name, prices in markets.items()
    }
    directions = pd.concat(columns, axis=1, join="inner").rename_axis("date")
    if directions.empty:
        raise InputError(f"the price files of {' and '.join(markets)} share no date")
    return directions


def _for_each(option: str, given: str | Sequence[str] | None, count: int) -> list[str | None]:
    columns: list[str | None] = [given] if given is None or isinstance(given, str) else [*given]
    if len(columns) not in (1, count):
        raise InputError(
            f"--{option} names {len(columns)} columns for {count} file(s); give one for all, or one for each"
        )
    return columns * (count // len(columns))


def read_directions(files: Mapping[str, str], options: Mapping[str, Any]) -> pd.DataFrame:
    """Read files of daily prices, and return their opening directions.

    Parameters
    ----------
    files
        The path of each market's file, by the market's name.
    options
        Any of "open", "close", "start", "end", "date", "date_order", "decimal" and "encoding", as in
        `dynprobit directions`. "open" and "close" name one column for all files, or one for each.

    Returns
    -------
    DataFrame
        A column of 0 and 1 for each market, indexed by the ISO dates that all share within the window.

    Raises
    ------
    InputError
        If a file cannot be read as daily prices, or no date is left.
    """
    opens, closes = (_for_each(option, options.get(option), len(files)) for option in ("open", "close"))
    markets = {
        name: _read_prices(path, {**options, "open": opening, "close": closing})
        for (name, path), opening, closing in zip(files.items(), opens, closes, strict=True)
    }
    directions = _opening_directions(markets)
    with naming(" and ".join(files.values())):
        return directions[within(directions.index, options.get("start"), options.get("end"))]
