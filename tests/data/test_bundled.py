import numpy as np
import pandas as pd

import dynprobit as dp
from dynprobit.data.directions import opening_directions

from support import shared, shared_table


def test_equals_the_authors_days():
    assert len(dp.cac40_nikkei()) == 7259
    np.testing.assert_array_equal(dp.cac40_nikkei().loc["2018"], shared_table("reference/authors_series.csv"))


def test_is_derived_from_the_prices():
    markets = {
        name: pd.read_csv(shared(f"data/prices/{name}.csv"), index_col=0, parse_dates=True).rename(
            columns=str.lower
        )
        for name in ("cac40", "nikkei")
    }
    np.testing.assert_array_equal(opening_directions(markets), dp.cac40_nikkei())
