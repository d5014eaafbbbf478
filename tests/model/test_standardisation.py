"""A standardised model reads labelled covariates in the table's own units."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import dynprobit as dp

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
TABLE = pd.DataFrame({"temp": [14, 18, 22, 26] * 5, "y": [0, 0, 1, 1] * 5})
COLD, STANDARD = pd.DataFrame({"temp": [14], "intercept": 1}), [1, -6 / np.sqrt(20)]


def standardised(table=TABLE, **options):
    return dp.from_table(table, "y", "temp", standardise=True, **options)


def test_the_centre_and_scale_outlast_replace():
    model = standardised()[0].replace(W=0)
    assert model.centre.to_dict() == pytest.approx({"intercept": 0, "temp": 20})
    assert model.scale.to_dict() == pytest.approx({"intercept": 1, "temp": np.sqrt(20)})
    assert dp.Model([1.0]).scale is None


@pytest.mark.parametrize("by", [None, "who"])
def test_labelled_rows_are_in_the_tables_units(by):
    model, y = standardised(TABLE.assign(who="a"), by=by)
    post = dp.smooth(model, y)
    assert post.probability(COLD) == pytest.approx(post.probability(STANDARD))
    assert post.probability(COLD.iloc[0]) < 0.1
    online = dp.OnlineFilter(model, start=post, draws=100, seed=0)
    assert_allclose(online.forecast(F=COLD), online.forecast(F=STANDARD))
    future = model.replace(F=COLD)
    assert_allclose(future.F[0, 0], STANDARD[::-1])
    assert future.centre["temp"] == pytest.approx(20)


def test_a_lone_covariate_may_be_a_series():
    model, _ = standardised(intercept=False, a0=1)
    online = dp.OnlineFilter(model, draws=100, seed=0)
    assert_allclose(online.forecast(F=TABLE["temp"]), online.forecast(20))


def test_rows_that_seem_to_be_in_the_other_units_bring_a_warning():
    post = dp.smooth(*standardised())
    with pytest.warns(UserWarning, match="looks unstandardised"):
        post.probability([1, 14])
    with pytest.warns(UserWarning, match="looks standardised"):
        post.probability(COLD.assign(temp=-1.3))


def test_a_start_is_carried_to_the_scale_of_a_new_table():
    model, y = standardised(W=0)
    post, later = dp.smooth(model, y), pd.DataFrame({"temp": [14, 15], "y": 0})
    own, new = (
        dp.OnlineFilter(m, start=post, draws=100, seed=0) for m in (model, standardised(later, W=0)[0])
    )
    assert_allclose(new.forecast(), own.forecast(F=COLD))
    with pytest.warns(UserWarning, match="only start has standardised"):
        dp.OnlineFilter(dp.Model(COLD), start=post)
