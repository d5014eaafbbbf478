"""A user's own series and own methods."""

import sys

import pytest

import dynprobit as dp
from dynprobit.bench.config.loading import resolve_config
from dynprobit.bench.dag.benchmark import Benchmark
from dynprobit.data import store
from dynprobit.scoring.reference import Reference

from support import ROOT, assert_within, paper_problem, shared
from workflows import at_ci, planned, run_tables, snakemake, write_files

pytestmark = pytest.mark.slow

METHODS = """
import os, time
import numpy as np
import dynprobit as dp

def raises(model, y, *, draws, rng): raise KeyError("<b>oops</b>")
def hangs(model, y, **rest): time.sleep(1000 * (model.n > 6)); return constant(model, y, **rest)
def crashes(model, y, *, draws, rng): os._exit(3)
def nan(model, y, *, draws, rng): return np.full((model.n, draws, model.p), np.nan)
def transposed(model, y, *, draws, rng): return np.zeros((model.n, model.p, draws))
def short(model, y, *, draws, rng): return np.zeros((3, draws, model.p))
def constant(model, y, *, draws, rng): return np.zeros((model.n, draws, model.p))
def picky(model, y, **rest): assert model.p > 1, "one state"; return constant(model, y, **rest)
def number(model, y, **rest): return -10.0
def with_number(model, y, **rest): return {"draws": constant(model, y, **rest), "log_likelihood": -11.0}
def bias(answer, reference): return np.abs(answer["mean"] - reference.mean).mean()
def paths(model, y, *, rng, **rest): return dp.smooth(model, y, seed=rng, keep_draws=True, **rest)
"""
CAUSES = {
    "raises": "oops",
    "hangs": "time limit of 1 s",
    "crashes": "exit code 3",
    "nan": "NaN",
    "transposed": "shape",
    "short": "3 times",
    "absent": "defines no",
}
FILTERS = {name: {"file": "mine.py", "function": name, "time_limit": 1} for name in CAUSES} | {
    "Boot": {"file": str(ROOT / "examples/my_filter.py"), "function": "my_filter"}
}
SMOOTHERS = {
    name: {"file": "mine.py", "function": name, "role": "smoother", "options": options}
    for name, options in {"paths": {"method": "ep"}, "constant": {}}.items()
} | {"nan paths": {"file": "mine.py", "function": "nan", "role": "smoother"}}
SHORT = {"dataset": "spring-2018", "model": "paper"}
SCENARIOS = {"$odd_$": SHORT, "one state": {"dataset": "almost-no-events", "model": "paper"}}
OTHERS = {
    "picky": {"file": "mine.py", "function": "picky", "role": "smoother"},
    "number": {"file": "mine.py", "function": "number", "role": "likelihood"},
    "with_number": {"file": "mine.py", "function": "with_number", "kinds": ["likelihood"]},
}
SERIES = {
    "boat_race": {},
    "us_recession_monthly": {"x": ["spread_lag12", "gs10"], "start": "2007", "end": "2010"},
}
KINDS = {
    "filtering": {"methods": ["la-1"]},
    "smoothing": {"methods": ["iid"]},
    "online": {},
    "likelihood": {},
}

# Every process of the run imports from a folder with these files.
SPIES = {
    "sitecustomize.py": """
import os
def count_threads():
    with open(os.path.join(os.path.dirname(__file__), "threads.txt"), "a") as counts:
        print(len(os.listdir("/proc/self/task")), file=counts)
if os.path.isdir("/proc/self/task"):
    os.register_at_fork(before=count_threads)
""",
    **{
        f"{name}.py": "open(__file__ + '.imported', 'w').close()\nraise ImportError"
        for name in ("torch", "jax", "cupy", "tensorflow")
    },
}


@pytest.fixture(scope="module")
def spies(tmp_path_factory):
    return write_files(tmp_path_factory.mktemp("spies"), SPIES)


def own_config(scenarios):
    experiments = {
        "filtering": {"methods": [*FILTERS, "boot"], "sizes": {"replicates": 30, "chunk": 30}},
        "smoothing": {"methods": list(SMOOTHERS), **SHORT},
        "scaling": {"methods": list(SMOOTHERS), **SHORT},
        "stress": {"methods": [*SMOOTHERS, "picky"], "kind": "stress", "scenarios": scenarios},
        "likelihood": {"also": [], "sizes": {"replicates": 2, "surface_points": 3}},
    }
    return {
        "datasets": {"spring-2018": {"days": 15}},
        "methods": FILTERS | SMOOTHERS | OTHERS,
        "metrics": {"bias": {"file": "mine.py", "function": "bias"}},
        "experiments": experiments,
    }


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return write_files(tmp_path_factory.mktemp("methods"), {"mine.py": METHODS})


@pytest.fixture(scope="module")
def own_methods(folder, spies):
    # Figures that meet failed methods and odd names.
    figures = [
        f"results/ci/{name}.png" for name in ("scaling/scaling", "stress/smoothers", "smoothing/errors")
    ]
    return run_tables(folder, own_config(SCENARIOS), *figures, "results/ci/scores.csv", modules=spies)


@pytest.fixture(scope="module")
def scores(own_methods, folder):
    return dp.load_results(folder / "results/ci")


@pytest.fixture(scope="module")
def own_series(tmp_path_factory):
    datasets = {
        name: {"file": str(shared(f"data/series/{name}.csv")), "y": "y"} | keys
        for name, keys in SERIES.items()
    }
    experiments = {
        f"{kind}-{name}": {"kind": kind, "dataset": name, "model": "paper"} | keys
        for name in SERIES
        for kind, keys in KINDS.items()
    }
    return run_tables(tmp_path_factory.mktemp("series"), {"datasets": datasets, "experiments": experiments})


def test_failures_are_shown_and_the_other_results_arrive(own_methods):
    rows = own_methods("filtering", "accuracy").query("state == 1").set_index("method")
    for name, cause in CAUSES.items():
        assert rows.loc[name, "status"] == "failed"
        assert cause in rows.loc[name, "reason"]
    assert_within(
        rows.loc["Boot", "wasserstein"], rows.loc["boot", "wasserstein"], rows["wasserstein_se"].sum()
    )
    assert set(own_methods("filtering", "ranks")["method"]) == {"boot"}


@pytest.mark.parametrize("name", ["smoothing", "scaling", "stress"])
def test_an_own_smoother_joins_each_experiment(own_methods, name):
    table = own_methods(name, "scaling" if name == "scaling" else "accuracy")
    assert table.groupby("method")["status"].first()[list(SMOOTHERS)].tolist() == ["ok", "ok", "failed"]


def test_the_table_of_scores_has_a_row_for_each_replicate_even_if_it_failed(scores):
    about = "experiment problem role method draws replicate status reason"
    metrics = (
        "law_error wasserstein tail_error path_error forecast_error log_likelihood_error reference_error"
    )
    assert list(scores)[:17] == f"{about} {metrics} law_seconds seconds".split()
    assert set(scores["experiment"]) == {"filtering", "smoothing", "stress", "likelihood"}
    assert not scores.duplicated(about.split()[:6]).any()
    runs = scores.query("experiment == 'filtering'").set_index("method")
    for name in [*FILTERS, "boot"]:
        own, has_failed = runs.loc[name], name in CAUSES
        assert own["replicate"].tolist() == list(range(30))
        assert set(own["status"]) == {"failed" if has_failed else "ok"}
        assert all(CAUSES.get(name, "") in reason for reason in own["reason"])
        assert (own[["law_error", "wasserstein", "law_seconds", "seconds"]].isna() == has_failed).all(
            axis=None
        )


def test_a_method_that_raises_in_one_scenario_fails_there_alone(scores, own_methods):
    tables = scores.query("experiment == 'stress'"), own_methods("stress", "laws")
    for table in (*tables, own_methods("stress", "accuracy").rename(columns={"scenario": "problem"})):
        runs = table.query("method in ['picky', 'constant']")
        assert set(runs[["method", "problem", "status"]].itertuples(index=False)) == {
            ("picky", "one state", "failed"),
            ("picky", "$odd_$", "ok"),
            ("constant", "one state", "ok"),
            ("constant", "$odd_$", "ok"),
        }


def test_a_new_scenario_reruns_nothing_else(own_methods, folder, spies):
    config = own_config({"new": SHORT | {"model": "fast"}} | SCENARIOS)
    jobs = planned(snakemake(folder, at_ci(config), "-n", "results/ci/stress/laws.csv", modules=spies))
    assert jobs.keys() == {"data", "reference", "method_run", "stress_tables"}
    assert len(jobs["data"]) == len(jobs["reference"]) == 1
    # A failure may pass, so it is always tried again.
    old = {path for path in jobs["method_run"] if "/work/new/" not in path}
    assert all(store.load(folder / path)["status"] == "failed" for path in old)
    assert len(jobs["method_run"] - old) == len(SMOOTHERS) + 1


def test_a_users_methods_enter_the_likelihood(scores, own_methods):
    model, y = paper_problem(15)
    exact = dp.filter(model, y, "grid").log_likelihood
    errors = scores.query("experiment == 'likelihood'").groupby("method")["log_likelihood_error"].mean()
    shown = own_methods("likelihood", "estimators").set_index("method")["error"]
    for name, value in {"number": -10, "with_number": -11}.items():
        assert [errors[name], shown[name]] == pytest.approx([value - exact] * 2, abs=1e-4)


def test_a_configs_metric_scores_every_method(scores, own_methods, folder):
    exact = Reference(store.load(folder / "results/ci/smoothing/work/spring-2018/reference.npz"), "smoother")
    zeros = scores.query("experiment == 'smoothing' and method == 'constant'")["bias"]
    shown = own_methods("smoothing", "laws").set_index("method")["bias"]["constant"]
    assert [zeros.mean(), shown] == pytest.approx([abs(exact.mean).mean()] * 2)
    assert (scores.query("status == 'ok' and role != 'likelihood'")["bias"] > 0).all()


@pytest.mark.skipif(sys.platform != "linux", reason="threads are counted in /proc")
def test_no_process_with_threads_forks(own_methods, spies):
    counts = (spies / "threads.txt").read_text().split()
    assert len(counts) > len(FILTERS)
    assert set(counts) == {"1"}


def test_pots_back_ends_are_not_imported(own_methods, spies):
    assert list(spies.glob("*.imported")) == []


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("name", SERIES)
def test_own_series(own_series, kind, name):
    experiment = f"{kind}-{name}"
    if KINDS[kind]:
        exact_sd = own_series(experiment, "paths" if kind == "smoothing" else "states")["exact_sd"].mean()
        assert own_series(experiment, "accuracy")["wasserstein"].mean() < 0.5 * exact_sd
    else:
        table = own_series(experiment, "scores" if kind == "online" else "estimators")
        assert table["status"].tolist().count("ok") >= 2


def test_a_readers_advice_names_config_keys(tmp_path):
    (tmp_path / "t.csv").write_text("date,y\n03/04/2021,1\n")
    config = {"datasets": {"spring-2018": {"file": str(tmp_path / "t.csv"), "y": "y"}}}
    with pytest.raises(dp.InputError, match="datasets.spring-2018: .*t.csv: row 2 .*give the key date_order"):
        Benchmark(resolve_config(config))
