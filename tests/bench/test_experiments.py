"""Each kind of experiment, at the smallest preset, against figures computed independently."""

import time

import numpy as np
import pytest

from dynprobit.bench.isolation import ChildFailure, isolated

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


def test_hierarchical(tmp_path):
    ep = run_in_process(tmp_path, "hierarchical")("accuracy").query("method == 'ep'")
    assert ep["mean_error"].max() < 1e-6 < ep["log_sd_error"].min()
