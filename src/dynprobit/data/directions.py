"""Opening directions of markets, from their daily prices."""

from collections.abc import Mapping

import pandas as pd


def opening_directions(markets: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """For each market, 1 where a day's open is strictly above its previous close, on the dates all share.

    Each frame has columns `open` and `close` and a sorted index of dates. The comparison comes before
    the join, so that a holiday in one market does not change another's previous close.
    """
    columns = {}
    for name, prices in markets.items():
        traded = prices.dropna(subset=["open", "close"])
        columns[name] = (traded["open"] > traded["close"].shift()).iloc[1:].astype(int)
    return pd.concat(columns, axis=1, join="inner").rename_axis("date")
