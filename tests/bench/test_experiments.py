"""Each kind of experiment, at the smallest preset, against figures computed independently."""

import time

import numpy as np
import pytest
from scipy import stats

from dynprobit.bench.running.isolation import ChildFailure, isolated

from support import assert_within
from workflows import run_in_process


def test_smoothing(tmp_path):
    table = run_in_process(
        tmp_path, "smoothing", methods=["iid", "ep", "pfm-vb", "mf-vb"], sizes={"times": 241}
    )
    errors = table("accuracy").set_index(["method", "state"])
    # The authors' R code, run to convergence, against independent quadrature.
    np.testing.assert_allclose(errors.loc["pfm-vb", "mean_error"], [0.0019, 0.0066], atol=1e-4)
    np.testing.assert_allclose(errors.loc["mf-vb", "log_sd_error"], [0.141, 0.153], atol=1e-3)
    assert (
        table("accuracy_vs_draws").set_index(["method", "state"])["mean_error"]["ep"]
        > errors["mean_error"]["ep"]
    ).all()
    assert table("bands")["t"].max() == 97


def test_online(tmp_path):
    table = run_in_process(tmp_path, "online")
    scores = table("scores").set_index("method")
    assert scores.loc[["exact filter", "y = x"], "correct"].tolist() == [133, 138]
    forecasts = table("forecasts").pivot_table("forecast", "t", "method")
    assert_within(forecasts["la-1"], forecasts["exact filter"], 0.5 / np.sqrt(2000))


def test_likelihood(tmp_path):
    table = run_in_process(tmp_path, "likelihood")
    np.testing.assert_allclose(table("points")["log_likelihood"], [-64.689, -63.82, -63.830], atol=3e-3)
    random = table("estimators").query("replicates > 1")
    assert_within(random["error"], 0, random["reported_se"])


def test_scaling_skips_with_a_reason(tmp_path):
    table = run_in_process(
        tmp_path,
        "scaling",
        methods=["ep", "iid"],
        dataset="spring-2018",
        sizes={"days": [50, 60_000], "max_seconds": 1000},
    )
    rows = table("scaling").set_index(["method", "days"])
    assert rows.loc[("ep", 60_000), "peak_mb"] > rows.loc[("ep", 50), "peak_mb"] > 0
    assert rows.loc[("iid", 60_000), "status"] == "skipped"
    assert "method='ep'" in rows.loc[("iid", 60_000), "reason"]


def test_isolated_code_may_hang_or_crash():
    def slow():
        yield 1
        time.sleep(1000)

    items = isolated(slow, 2)
    assert next(items) == 1
    with pytest.raises(TimeoutError):
        next(items)
    with pytest.raises(ChildFailure, match="ZeroDivisionError"):
        list(isolated(lambda: [1 / 0], 60))


@pytest.mark.xdist_group("switching")
def test_switching_finds_its_examples(tmp_path):
    table = run_in_process(tmp_path, "switching", sizes={"replicates": 150, "max_iter": 40})
    np.testing.assert_allclose(table("endings").groupby("method")["share"].sum(), 1)
    endings = table("traces").groupby(["role", "step"])["ending"].first()
    assert endings["easy", 1] == endings["difficult", 0.5] == "converged"
    assert endings["difficult", 1] == endings["resistant", 1] == "cycling"


def test_replication(tmp_path):
    sizes = {"times": 50, "replicates": 2, "variance_replicates": 100, "draws": [500, 20_000]}
    table = run_in_process(tmp_path, "replication", methods=["boot"], sizes=sizes)
    floors = table("floors").set_index(["end", "state", "t"])["floor"].sort_index()
    # Point masses lie a quarter of their spacing from a smooth law that they cover.
    np.testing.assert_allclose(floors[8], 16 / 99 / 4, rtol=0.03)
    # On the first day y = x = 1, so the joint density is the prior's times Φ(θ1 + θ2).
    wide, narrow = np.linspace(-12, 12, 1201), np.linspace(-3, 3, 100)
    masses = [
        stats.norm.pdf(axis, 0, 3.01**0.5)
        * (stats.norm.cdf(axis + axis[:, None]) @ np.exp(-(axis**2) / 6.02))
        for axis in (wide, narrow)
    ]
    assert floors[3, 1, 1] == pytest.approx(stats.wasserstein_distance(wide, narrow, *masses), rel=0.01)
    # Each grid scores the same draws, so the triangle inequality ties it to the fine grid.
    accuracy = table("accuracy")
    both = table("ends").merge(accuracy[["draws", "state", "wasserstein"]])
    assert ((both["coarse"] - both["floor"]).abs() < both["wasserstein"]).all()
    assert accuracy.groupby("draws")["variance_replicates"].first().tolist() == [100, 2]
    first = table("boxes").query("t == 1 and state == 1").iloc[0]
    shares = np.interp(
        first["lowest":"highest"].astype(float), wide + 0.01, masses[0].cumsum() / masses[0].sum()
    )
    assert first["draws"] == 20_000
    assert_within(shares, [0.025, 0.25, 0.5, 0.75, 0.975], 1 / np.sqrt(20_000))


def test_the_replications_further_runs_continue_the_scored_ones(tmp_path):
    short = {"datasets": {"fifty-days": {"days": 3}}}
    variances = [
        run_in_process(tmp_path, "replication", short, sizes, methods=["boot"])("accuracy")["variance"]
        for sizes in ({"replicates": 5}, {"replicates": 2, "variance_replicates": 5})
    ]
    np.testing.assert_allclose(*variances, rtol=1e-6)


def test_hierarchical(tmp_path):
    ep = run_in_process(tmp_path, "hierarchical")("accuracy").query("method == 'ep'")
    assert ep["mean_error"].max() < 1e-6 < ep["log_sd_error"].min()
