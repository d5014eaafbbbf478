import numpy as np
import pandas as pd
import pytest

from dynprobit.bench.experiments.filtering.leads import leads
from dynprobit.bench.output.statistics import timing, typical


def test_leads_pair_each_method_with_exact_draws_treated_alike():
    rows = [
        *(("exact", False, 100, 0.4, 1), ("exact", False, 10_000, 0.04, 100)),
        *(
            ("quick", False, 100, 0.2, 0.1),
            ("quick", False, 10_000, 0.01, 10),
            ("slow", False, 100, 0.4, 400),
        ),
        *(("exact-cal", True, 100, 0.1, 1), ("smart", True, 100, 0.02, 1)),
    ]
    table = pd.DataFrame(rows, columns=["method", "calibrated", "draws", "wasserstein", "seconds"])
    found = leads(table.assign(state=1, wasserstein_se=0.1 * table["wasserstein"]), ["exact", "exact-cal"])
    assert list(found["opponent"]) == ["exact"] * 3 + ["exact-cal"]
    np.testing.assert_allclose(found["lead"], [2, 4, 1, 5])
    np.testing.assert_allclose(found["lead_se"], found["lead"] * 0.02**0.5)
    np.testing.assert_allclose(found["lead_at_equal_seconds"], [2, 40 / 10**0.5, 0.05, 5])
    assert list(found["opponent_took_longer"]) == [True, False, False, False]


def test_standard_error_allows_for_errors_that_persist_in_time():
    scores = np.random.default_rng(0).normal(size=(60, 200, 1, 1)).repeat(4, axis=2)
    values, errors = zip(*map(typical, scores), strict=True)
    assert np.mean(errors) == pytest.approx(np.sqrt(np.pi / 2 / 200), rel=0.2)
    assert values[0] == pytest.approx(np.median(scores[0]))


def test_seconds_come_with_their_spread():
    found = timing(np.arange(1.0, 102))
    assert (found["seconds_lower"], found["seconds"], found["seconds_upper"]) == (26, 51, 76)
    assert found["seconds_se"] == pytest.approx(100 / 2 / 101**0.5, rel=0.25)
    assert np.isnan(timing(np.ones(1))["seconds_se"])
