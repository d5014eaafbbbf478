"""The paired difference between two forecasters' counts of right forecasts."""

import numpy as np
import pytest
from scipy import stats

from dynprobit.bench.experiments.online.tables import lead_in_correct


def test_the_lead_has_the_error_of_a_paired_t_test_on_the_observed_days():
    rng = np.random.default_rng(0)
    first, y = rng.random((200, 1)), rng.integers(2, size=(200, 1)).astype(float)
    second = first + rng.normal(0, 0.2, first.shape)
    y[:20] = np.nan
    hits = [((own > 0.5) == y)[20:, 0].astype(int) for own in (first, second)]
    lead, se = lead_in_correct(first, second, y)
    assert lead == hits[0].sum() - hits[1].sum()
    assert lead / se == pytest.approx(stats.ttest_rel(*hits).statistic)
