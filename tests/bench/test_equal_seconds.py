import numpy as np
import pandas as pd
import pytest

from dynprobit.bench.experiments.filtering.equal_seconds import ranking


def accuracy(*runs, calibrated=()):
    """From (method, draws, seconds, distance). The two states' distances have that mean."""
    table = pd.DataFrame(runs, columns=["method", "draws", "seconds", "wasserstein"]).astype(
        {"seconds": float}
    )
    table = pd.concat(table.assign(state=j, wasserstein=table["wasserstein"] * (j - 0.5)) for j in (1, 2))
    return table.assign(
        wasserstein_se=table["wasserstein"] / 10,
        calibrated=table["method"].isin(calibrated),
        status=np.where(table["seconds"].isna(), "failed", "ok"),
        clock="",
    )


def at(table, budget):
    return table[table["budget"] == budget].set_index("method")


def test_power_laws_are_recovered_and_the_lead_changes_where_they_cross():
    laws = {"root": lambda seconds: seconds**-0.5, "steep": lambda seconds: 2 / seconds}
    table = ranking(accuracy(*((name, 100 * s, s, laws[name](s)) for name in laws for s in (1, 100))))
    assert list(table["budget"].unique()) == [1, 3, 10, 30, 100]
    for own in table.itertuples():
        assert own.wasserstein == pytest.approx(laws[own.method](own.budget))
        assert (own.draws, own.basis) == (100 * own.budget, "interpolated")
    assert list(table.query("rank == 1")["method"]) == ["root"] * 2 + ["steep"] * 3


def test_nothing_is_extrapolated():
    table = ranking(accuracy(("quick", 10, 0.1, 1), ("quick", 100, 1, 0.5), ("slow", 10, 20, 0.1)))
    assert at(table, 10).loc["slow", ["rank", "wasserstein"]].isna().all()
    assert list(at(table, 10)["basis"]) == ["time left over", "too slow"]
    assert list(at(table, 30).loc["quick", ["rank", "draws", "seconds", "wasserstein"]]) == pytest.approx(
        [2, 100, 1, 0.5]
    )


def test_calibrated_draws_are_ranked_apart():
    runs = [(name, 10, 1, distance) for name, distance in {"a": 4, "b": 3, "c": 2, "d": 1}.items()]
    table = ranking(accuracy(*runs, calibrated=["a", "d"]))
    assert at(table, 1)["rank"].to_dict() == {"c": 1, "b": 2, "d": 1, "a": 2}


def test_more_time_never_hurts_whatever_the_order_of_the_timings():
    table = ranking(accuracy(("a", 10, 2, 0.9), ("a", 100, 1, 0.5), ("a", 1000, 10, 0.6)))
    np.testing.assert_allclose(table[["draws", "wasserstein"]], [[100, 0.5]] * 3)


def test_failed_runs_and_zeros():
    failed = (np.nan, np.nan)
    table = at(
        ranking(accuracy(("a", 10, *failed), ("b", 10, 1, 2), ("b", 100, *failed), ("c", 10, 0, 0))), 1
    )
    assert table["rank"].fillna(0).to_dict() == {"c": 1, "b": 2, "a": 0}
    assert table.loc["a", "basis"] == "failed"
    assert list(table.loc["c", ["seconds", "wasserstein"]]) == [0, 0]
    assert ranking(accuracy(("a", 10, *failed))).empty
