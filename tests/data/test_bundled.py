import numpy as np

import dynprobit as dp
from dynprobit.cli import main
from dynprobit.data.bundled import CAC40_NIKKEI

from support import shared, shared_table


def test_equals_the_authors_days():
    assert len(dp.cac40_nikkei()) == 7259
    np.testing.assert_array_equal(dp.cac40_nikkei().loc["2018"], shared_table("reference/authors_series.csv"))


def test_is_derived_from_the_prices(capsys):
    assert (
        main(["directions", str(shared("data/prices/cac40.csv")), str(shared("data/prices/nikkei.csv"))]) == 0
    )
    assert capsys.readouterr().out == CAC40_NIKKEI.read_text()
