"""Each kind of experiment, at the smallest preset, against figures computed independently."""

from functools import partial

import numpy as np
import pytest
from scipy import stats

from dynprobit.bench.config.loading import resolve_config
from dynprobit.bench.dag.benchmark import Benchmark
from dynprobit.bench.experiments.filtering import certify
from dynprobit.bench.experiments.replication.means import further_means
from dynprobit.bench.running.problem import StoredProblem
from dynprobit.data import store

from support import assert_within, paper_problem
from workflows import run_tables

pytestmark = pytest.mark.xdist_group("experiments")

# Mean over t of the median distance at R = 1,000, from independent prototypes of each method.
PROTOTYPES = {
    "iid": (0.019, 0.024),
    "rao-b": (0.027, 0.036),
    "opt": (0.066, 0.094),
    "boot": (0.070, 0.100),
    "ekf": (0.063, 0.115),
}
EXPERIMENTS = {
    "filtering": {"methods": list(PROTOTYPES), "sizes": {"replicates": 20, "times": 97, "grid_points": 2000}},
    "smoothing": {"methods": ["iid", "ep", "pfm-vb", "mf-vb"], "sizes": {"times": 241}},
    "online": {},
    "likelihood": {},
    "scaling": {
        "methods": ["ep", "iid"],
        "dataset": "spring-2018",
        "sizes": {"days": [50, 60_000], "max_seconds": 1000},
    },
    "switching": {"sizes": {"replicates": 20, "screened": 3000, "max_iter": 40}},
    "replication": {
        "methods": ["boot"],
        "sizes": {"times": 50, "replicates": 2, "variance_replicates": 100, "draws": [500, 20_000]},
    },
    "hierarchical": {},
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("experiments")


@pytest.fixture(scope="module")
def tables(folder):
    return run_tables(folder, {"experiments": EXPERIMENTS})


def test_filtering_matches_the_prototypes_and_the_certificate_has_teeth(tables, folder):
    accuracy = tables("filtering", "accuracy")
    assert_within(
        accuracy["wasserstein"], np.ravel(list(PROTOTYPES.values())), 1.4 * accuracy["wasserstein_se"] + 3e-4
    )
    assert tables("filtering", "certificate")["t"].max() == 97

    model, y = paper_problem(W=0.0105)
    probes = store.load(folder / "results/ci/filtering/work/spring-2018/reference.npz")["probes"]
    with pytest.raises(ArithmeticError, match="SUN formula"):
        certify.compare(StoredProblem(model, y[:, None], [], []), probes, np.random.default_rng(0))


def test_smoothing(tables):
    table = partial(tables, "smoothing")
    errors = table("accuracy").set_index(["method", "state"])
    # The authors' R code, run to convergence, against independent quadrature.
    np.testing.assert_allclose(errors.loc["pfm-vb", "mean_error"], [0.0019, 0.0066], atol=1e-4)
    np.testing.assert_allclose(errors.loc["mf-vb", "log_sd_error"], [0.141, 0.153], atol=1e-3)
    assert (
        table("accuracy_vs_draws").set_index(["method", "state"])["mean_error"]["ep"]
        > errors["mean_error"]["ep"]
    ).all()
    assert table("bands")["t"].max() == 97


def test_hmc_is_certified_and_no_distance_hides_in_the_grids_error(tables):
    assert (
        tables("smoothing", "certificate")["largest_standard_errors"].between(0.1, 7).tolist() == [True] * 4
    )
    accuracy = tables("smoothing", "accuracy")
    assert (set(accuracy["reference"]), accuracy["within_reference_error"].any()) == ({"grid"}, False)


def test_online(tables):
    table = partial(tables, "online")
    scores = table("scores").set_index("method")
    assert scores.loc[["exact filter", "y = x"], "correct"].tolist() == [133, 138]
    forecasts = table("forecasts").pivot_table("forecast", "t", "method")
    assert_within(forecasts["la-1"], forecasts["exact filter"], 0.5 / np.sqrt(2000))


def test_likelihood(tables):
    table = partial(tables, "likelihood")
    np.testing.assert_allclose(table("points")["log_likelihood"], [-64.689, -63.82, -63.830], atol=3e-3)
    random = table("estimators").query("replicates > 1")
    assert_within(random["error"], 0, random["reported_se"])


def test_scaling_skips_with_a_reason(tables):
    table = partial(tables, "scaling")
    rows = table("scaling").set_index(["method", "days"])
    assert rows.loc[("ep", 60_000), "peak_mb"] > rows.loc[("ep", 50), "peak_mb"] > 0
    assert rows.loc[("iid", 60_000), "status"] == "skipped"
    assert "method='ep'" in rows.loc[("iid", 60_000), "reason"]


def test_switching_finds_its_examples(tables):
    table = partial(tables, "switching")
    np.testing.assert_allclose(table("endings").groupby("method")["share"].sum(), 1)
    endings = table("traces").groupby(["role", "step"])["ending"].first()
    assert endings["easy", 1] == endings["difficult", 0.5] == "converged"
    assert endings["difficult", 1] == endings["resistant", 1] == "cycling"


def test_replication(tables):
    table = partial(tables, "replication")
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


def test_the_replications_further_runs_continue_the_scored_ones(tables, folder):
    work = folder / "results/ci/replication/work"
    assert [path.stem for path in work.glob("studies.d/means/boot/*")] == ["2-100"]
    config = resolve_config({"experiments": {"replication": {"methods": ["boot"]}}})
    chunk = (
        Benchmark(config).experiment("paper", "replication").studies["means/boot/100-2600"].settings["chunk"]
    )
    further = further_means(
        StoredProblem.load(work / "fifty-days/data.npz"),
        store.load(work / "fifty-days/reference.npz"),
        [store.load(work / "studies.d/grids.npz")],
        chunk._replace(draws=500, start=0, stop=2),
    )
    scored = store.load(work / "fifty-days/filter/boot/500/0-2.npz")
    np.testing.assert_allclose(further["mean"], scored["mean"], rtol=1e-6, atol=1e-6)


def test_hierarchical(tables):
    ep = tables("hierarchical", "accuracy").query("method == 'ep'")
    assert ep["mean_error"].max() < 1e-6 < ep["log_sd_error"].min()
