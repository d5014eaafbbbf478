"""A user's own series and own methods."""

import sys

import pytest

import dynprobit as dp
from dynprobit.bench.config.loading import resolve_config
from dynprobit.bench.dag.benchmark import Benchmark

from support import ROOT, assert_within, shared
from workflows import run_tables, write_files

pytestmark = pytest.mark.xdist_group("own")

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


@pytest.fixture(scope="module")
def own_methods(tmp_path_factory, spies):
    folder = write_files(tmp_path_factory.mktemp("methods"), {"mine.py": METHODS})
    experiments = {
        "filtering": {"methods": [*FILTERS, "boot"], "sizes": {"replicates": 30, "chunk": 30}},
        "smoothing": {"methods": list(SMOOTHERS), **SHORT},
        "scaling": {"methods": list(SMOOTHERS), **SHORT},
        "stress": {"methods": list(SMOOTHERS), "kind": "stress", "scenarios": {"$odd_$": SHORT}},
    }
    config = {"datasets": {"spring-2018": {"days": 15}}, "methods": FILTERS | SMOOTHERS}
    # Figures that meet failed methods and odd names.
    figures = [
        f"results/ci/{name}.png" for name in ("scaling/scaling", "stress/smoothers", "smoothing/errors")
    ]
    return run_tables(folder, config | {"experiments": experiments}, *figures, modules=spies)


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
