"""Any command as a method."""

import json
import shutil
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import pytest

import dynprobit as dp
from dynprobit.bench.config.sections import MethodSettings
from dynprobit.bench.experiments.race.tables import leads
from dynprobit.bench.running.declared import entries_of
from dynprobit.bench.running.isolation import ChildFailure, isolated

from support import ROOT, assert_within
from workflows import run_tables, write_files

pytestmark = pytest.mark.xdist_group("commands")

RNG = np.random.default_rng(0)
MODEL = dp.Model(
    RNG.normal(size=(5, 2)), W=[[0.2, 0.1], [0.1, 0.3]], P0=1, a0=[0.5, 0], G=[[0.9, 0.3], [0, 0.8]]
)
Y = np.array([[1], [0], [np.nan], [1], [1]])
START = "import json, os, subprocess, sys, time; os.chdir(sys.argv[-1]); "
MOMENTS = str(ROOT / "examples/my_moments.py")


def entry(**keys):
    return entries_of("mine", MethodSettings(**keys))[0]


def answer(command, draws=3, seconds=30, **options):
    method = entry(command=command, options=options).load()

    def produce():
        given = method(MODEL, Y, draws=draws, rng=np.random.default_rng(1)).answer
        yield given.moments or given.draws.transpose(0, 2, 1)

    (result,) = isolated(produce, seconds)
    return result


def python(code):
    return [sys.executable, "-c", START + code]


def test_the_python_example_is_the_assumed_density_filter():
    ours = dp.filter(MODEL, Y, "adf")
    np.testing.assert_allclose(answer([sys.executable, MOMENTS]), (ours.mean, ours.sd), atol=1e-10)


@pytest.mark.skipif(not shutil.which("Rscript"), reason="needs R")
def test_the_r_example_agrees_with_the_grid():
    draws, exact = (
        answer(["Rscript", str(ROOT / "examples/my_filter.R")], 40_000),
        dp.filter(MODEL, Y, "grid"),
    )
    assert_within(draws.mean(axis=2), exact.mean, 3 * exact.sd / 200)  # resampling costs less than 3 times


def test_the_problem_file_and_arguments_without_a_shell(capfd):
    code = "print(sys.argv[1]); print(open('problem.json').read()); open('draws.bin', 'wb').write(bytes(240))"
    assert answer([*python(code), "$HOME; *"], sweeps=5).shape == (5, 2, 3)
    argument, text = capfd.readouterr().err.splitlines()
    problem = json.loads(text)
    assert argument == "$HOME; *" and 0 <= problem["seed"] < 2**31
    assert problem["y"] == [[1], [0], [None], [1], [1]] and problem["options"] == {"sweeps": 5}
    assert [np.shape(problem[name]) for name in "FGWV"] == [(5, 1, 2), (1, 2, 2), (1, 2, 2), (1, 1, 1)]


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        (python("sys.exit('out of luck')"), "code 1: out of luck"),
        (python("pass"), "neither draws.bin nor moments.csv"),
        (python("open('draws.bin', 'wb').write(bytes(8))"), r"shape \(5, 3, 2\)"),
        (python("open('draws.bin', 'wb').write(bytes([255]) * 240)"), "NaN"),
        (python("open('moments.csv', 'w').write('t,state,mean,sd\\n0,0,1,1')"), "each t from 1 to 5"),
        (python("open('info.json', 'w').write('[')"), "info.json"),
        (["no-such-program"], "cannot be started"),
    ],
)
def test_a_failure_names_its_cause(command, cause):
    with pytest.raises(ChildFailure, match=cause):
        answer(command)


@pytest.mark.skipif(sys.platform != "linux", reason="orphans are adopted on Linux only")
@pytest.mark.parametrize("ending", ["time.sleep(100)", "os.abort()"])
def test_no_process_or_folder_is_left(capfd, ending):
    code = "print(subprocess.Popen(['sleep', '100'], start_new_session=True).pid, os.getcwd(), flush=True); "
    with pytest.raises((TimeoutError, ChildFailure)):
        answer(python(code + ending), seconds=2)
    child, folder = capfd.readouterr().err.split()[:2]
    for _ in range(100):
        try:
            if psutil.Process(int(child)).status() == psutil.STATUS_ZOMBIE:
                break
        except psutil.NoSuchProcess:
            break
        time.sleep(0.05)
    else:
        pytest.fail("the command's child is still running")
    assert not Path(folder).exists()


def test_an_edit_to_a_commands_files_changes_its_entry(tmp_path, monkeypatch):
    monkeypatch.chdir(write_files(tmp_path, {"a.R": 'source("b.R")', "b.R": "", "c.txt": "", "other.R": ""}))
    for name, matters in {"a.R": True, "b.R": True, "c.txt": True, "other.R": False}.items():
        before = entry(command=["Rscript", "a.R"], files=["c.txt"])
        with (tmp_path / name).open("a") as file:
            file.write("\n")
        assert (entry(command=["Rscript", "a.R"], files=["c.txt"]) != before) == matters


def test_a_lead_needs_a_run_that_is_as_accurate():
    runs = [("nuts", 0.02, 50), ("exact", 0.001, 99), ("hmc", 0.01, 2), ("hmc", 0.02, 1), ("ep", 0.03, 0.1)]
    accuracy = pd.DataFrame(runs, columns=["method", "wasserstein", "seconds"]).assign(
        scenario="a", role="smoother", draws=1, status="ok", calibrated=False, within_reference_error=False
    )
    found = leads(accuracy.assign(outside=accuracy["method"].isin(["nuts", "exact"])))
    np.testing.assert_array_equal(found["times_sooner"], [50, np.nan])


FILES = {
    "mine.py": """
import dynprobit as dp
def pair(model, y, **rest):
    post = dp.filter(model, y, "adf")
    return post.mean, post.sd
def result(model, y, **rest): return dp.smooth(model, y, "ep")
""",
    "untimed.py": "import os, runpy, sys\n"
    f"runpy.run_path({MOMENTS!r})\nos.remove(sys.argv[-1] + '/info.json')",
}


def test_commands_and_moments_join_the_tables(tmp_path):
    methods = {
        "timed": {"command": ["python", MOMENTS]},
        "untimed": {"command": ["python", "untimed.py"], "role": "smoother"},
        "crash": {"command": ["python", "-c", "1 / 0"]},
        "pair": {"file": "mine.py", "function": "pair"},
        "result": {"file": "mine.py", "function": "result", "role": "smoother"},
    }
    few = {"sizes": {"replicates": 2}}
    experiments = {
        "filtering": {"methods": ["timed", "pair", "crash", "boot"], **few},
        "smoothing": {"methods": ["untimed", "result", "ep"], **few},
        "online": {"methods": ["timed"], "dataset": "spring-2018", **few},
        "scaling": {"methods": ["untimed"], "sizes": {"days": [10]}},
    }
    config = {"datasets": {"spring-2018": {"days": 15}}, "methods": methods, "experiments": experiments}
    figures = [f"results/ci/filtering/{name}.png" for name in ("joint", "ranks_all", "density")]
    read = run_tables(write_files(tmp_path, FILES), config, *figures)
    filters, smoothers = (
        read(name, "accuracy").query("state == 1").set_index("method") for name in ("filtering", "smoothing")
    )
    assert filters["wasserstein"]["timed"] == pytest.approx(filters["wasserstein"]["pair"])
    assert smoothers["wasserstein"]["result"] == pytest.approx(smoothers["wasserstein"]["ep"])
    assert list(filters["clock"]) == ["as reported", "", "", ""]
    assert smoothers["clock"]["untimed"] == read("scaling", "scaling")["clock"][0] == "whole process"
    assert list(read("filtering", "joint").dropna(subset="sliced_wasserstein")["method"]) == ["boot"]
    assert "ZeroDivisionError" in filters["reason"]["crash"]
    assert (
        "Traceback"
        in next(tmp_path.glob("results/ci/logs/filtering/spring-2018/filter/crash/*/*.log")).read_text()
    )
    assert "joint law" in read("online", "scores").set_index("method")["reason"]["timed"]
