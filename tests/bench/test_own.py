"""A user's own series and own methods."""

import pytest

import dynprobit as dp
from dynprobit.bench.config import resolve_config
from dynprobit.bench.plan import Plan

from support import ROOT, assert_within, shared
from workflows import run_in_process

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
SHORT = {"datasets": {"spring-2018": {"days": 15}}}


def test_failures_are_shown_and_the_other_results_arrive(tmp_path):
    (tmp_path / "mine.py").write_text(METHODS)
    methods = {name: {"file": "mine.py", "function": name, "time_limit": 1} for name in CAUSES}
    methods["example"] = {"file": str(ROOT / "examples/my_filter.py"), "function": "my_filter"}
    table = run_in_process(
        tmp_path,
        "filtering",
        SHORT | {"methods": methods},
        methods=[*methods, "boot"],
        sizes={"replicates": 30},
    )
    rows = table("accuracy").query("state == 1").set_index("method")
    for name, cause in CAUSES.items():
        assert rows.loc[name, "status"] == "failed"
        assert cause in rows.loc[name, "reason"]
    assert_within(
        rows.loc["example", "wasserstein"], rows.loc["boot", "wasserstein"], rows["wasserstein_se"].sum()
    )
    assert set(table("ranks")["method"]) == {"boot"}


@pytest.mark.parametrize("name", ["smoothing", "scaling", "stress"])
def test_an_own_smoother_joins_each_experiment(tmp_path, name):
    (tmp_path / "mine.py").write_text(METHODS)
    methods = {
        function: {"file": "mine.py", "function": function, "role": "smoother"}
        for function in ("paths", "constant", "nan")
    }
    methods["paths"]["options"] = {"method": "ep"}
    series = {"dataset": "spring-2018", "model": "paper"}
    entry = {"scenarios": {"$odd_$": series}} if name == "stress" else series
    table = run_in_process(tmp_path, name, SHORT | {"methods": methods}, methods=list(methods), **entry)
    statuses = table("scaling" if name == "scaling" else "accuracy").groupby("method")["status"].first()
    assert statuses[list(methods)].tolist() == ["ok", "ok", "failed"]


def test_editing_a_method_or_its_helper_replans_only_that_method(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text("import helper\n")
    (tmp_path / "helper.py").touch()
    config = {"methods": {"mine": {"file": "mine.py", "function": "f"}}}
    for edited in ("mine.py", "helper.py"):
        before = Plan(resolve_config(config, ROOT)).tasks
        (tmp_path / edited).write_text("import helper  # edited\n")
        new = [task for name, task in Plan(resolve_config(config, ROOT)).tasks.items() if name not in before]
        assert {task.output.split("/")[3] for task in new} == {"filtering_run", "online_run", "stress_run"}
        assert {task.settings["method"][0] for task in new} == {"mine"}


@pytest.mark.parametrize("kind", ["filtering", "smoothing", "online", "likelihood"])
@pytest.mark.parametrize(
    ("name", "keys"),
    [
        ("boat_race", {}),
        ("us_recession_monthly", {"x": ["spread_lag12", "gs10"], "start": "2007", "end": "2010"}),
    ],
)
def test_own_series(tmp_path, kind, name, keys):
    config = {"datasets": {"own": {"file": str(shared(f"data/series/{name}.csv")), "y": "y"} | keys}}
    methods = {"filtering": {"methods": ["la-1"]}, "smoothing": {"methods": ["iid"]}}.get(kind, {})
    table = run_in_process(tmp_path, kind, config, dataset="own", **methods)
    if methods:
        exact_sd = table("paths" if kind == "smoothing" else "states")["exact_sd"].mean()
        assert table("accuracy")["wasserstein"].mean() < 0.5 * exact_sd
    else:
        assert table("scores" if kind == "online" else "estimators")["status"].tolist().count("ok") >= 2


def test_a_readers_advice_names_config_keys(tmp_path):
    (tmp_path / "t.csv").write_text("date,y\n03/04/2021,1\n")
    config = {"datasets": {"spring-2018": {"file": str(tmp_path / "t.csv"), "y": "y"}}}
    with pytest.raises(dp.InputError, match="datasets.spring-2018: .*t.csv: row 2 .*give the key date_order"):
        Plan(resolve_config(config, ROOT))
