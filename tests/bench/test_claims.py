"""The tests that every rule is built from, and the verdicts that follow."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from dynprobit.bench.claims.claim import (
    Claim,
    Estimate,
    Finding,
    above,
    agrees,
    all_of,
    any_of,
    below,
    between,
    ratio,
    share_above,
    share_within,
)
from dynprobit.bench.claims.table import judge
from dynprobit.bench.experiments.filtering.tables import rank_frequencies, ranks_with_errors
from dynprobit.bench.output.frames import long_form, stack_runs
from dynprobit.bench.output.statistics import with_error


@pytest.mark.parametrize(
    ("value", "se", "is_below", "is_above"),
    [
        (0.69, 0.1, True, False),
        (0.71, 0.1, None, None),
        (1.29, 0.1, None, None),
        (1.31, 0.1, False, True),
        (1.0, 0, False, False),
        (0.1, np.nan, None, None),
        (np.nan, 0, None, None),
        ([], 0, None, None),
        ([0.5, 0.9], 0.1, None, False),
        ([0.9, 1.5], 0.1, False, None),
    ],
)
def test_a_figure_must_clear_its_limit_by_three_standard_errors(value, se, is_below, is_above):
    assert below(Estimate(value, se), 1) is is_below
    assert above(Estimate(value, se), 1) is is_above


def test_a_range_has_two_limits():
    found = [between(Estimate(value, 0.1), 1, 2) for value in (0.6, 1.2, 1.5, 2.2, 2.4)]
    assert found == [False, None, True, None, False]


def test_undecided_parts_combine():
    parts = [[True, True], [True, None], [False, None], [False, False], []]
    assert list(map(all_of, parts)) == [True, None, False, False, None]
    assert list(map(any_of, parts)) == [True, True, None, False, None]


def test_agreement_allows_for_both_errors_and_needs_the_power_to_disagree():
    def found(value, resolution):
        return agrees(Estimate(value, 0.3), Estimate(10, 0.4), rounding=0.5, resolution=resolution)

    assert [found(11.9, 2.1), found(12.1, 2.1), found(10, 1.9), found(7.9, 1.9)] == [True, False, None, False]


def test_a_ratio_has_the_spread_of_simulated_ones():
    top, bottom = np.random.default_rng(0).normal([[3], [2]], [[0.03], [0.04]], (2, 100_000))
    assert ratio(Estimate(3, 0.03), Estimate(2, 0.04)).se == pytest.approx((top / bottom).std(), rel=0.02)


@pytest.mark.parametrize("total", [10, 200, 1000])
def test_a_share_is_decided_where_the_exact_interval_clears_the_limit(total):
    for count in range(total * 9 // 10, total + 1):
        low, high = stats.binomtest(count, total).proportion_ci(1 - 2 * stats.norm.sf(3))
        assert share_above(count, total, 0.95) is (True if low > 0.95 else False if high < 0.95 else None)


def test_shares_agree_only_on_enough_instances():
    found = [share_within(*ours, 69, 138).holds for ours in ((550, 1000), (700, 1000), (5, 10), (0, 0))]
    assert found == [True, False, None, None]


@pytest.mark.parametrize(
    ("holds", "fields", "verdict", "note"),
    [
        (True, {}, "reproduced", ""),
        (False, {}, "differs", "Because."),
        (None, {}, "not comparable", "Monte Carlo error"),
        (True, {"unstated": "No grid is given."}, "not comparable", "No grid is given."),
        (False, {"unstated": "No grid is given."}, "not comparable", "No grid is given."),
        (False, {"needs": {"replicates": 11}}, "not comparable", "needs replicates 11"),
        (True, {"needs": {"days": 2}}, "not comparable", "needs days 2"),
    ],
)
def test_verdicts(holds, fields, verdict, note):
    claim = Claim("", "", "", "", "", lambda _: Finding("1.5", holds, 0.25), why="Because.", **fields)
    result = judge(claim, {}, {"replicates": 10})
    assert (result.measured, result.measured_se, result.verdict) == ("1.5", 0.25, verdict)
    assert note in result.note


def test_the_bootstrap_gives_the_error_of_a_difference_of_means():
    first, second = np.random.default_rng(0).normal(0, [[3], [4]], (2, 2500))
    value, se = with_error(lambda a, b: a.mean() - b.mean(), first, second)
    assert (value, se) == (first.mean() - second.mean(), pytest.approx(0.1, rel=0.25))


def test_ranks_are_noisy_only_where_methods_are_close():
    noise = np.random.default_rng(0).normal(0, 0.1, (3, 30, 20, 2))
    runs = [
        {"method": method, "draws": 10, "wasserstein": level + own}
        for method, level, own in zip("abc", (2, 2, 1), noise, strict=True)
    ]
    times = pd.DataFrame({"t": range(20)})
    medians = [(run, long_form(times, wasserstein=np.median(run["wasserstein"], axis=0))) for run in runs]
    ranks = ranks_with_errors(runs)
    expected = rank_frequencies(stack_runs(medians, ["state", "t", "wasserstein"]))
    pd.testing.assert_frame_equal(ranks.drop(columns="frequency_se"), expected)
    assert ((ranks["frequency_se"] > 0.03) == ranks.eval("method != 'c' and rank > 1")).all()
