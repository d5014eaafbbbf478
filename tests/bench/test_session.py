"""How a run stops and goes on, and what it prepares for a cluster."""

import json
import logging
import os
import signal
import subprocess
import sys
from types import SimpleNamespace

import psutil
import pytest

from dynprobit.bench.dag.internals import BriefLog, Snakemake
from dynprobit.bench.dag.session import Bar

from support import ROOT
from waiting import wait_until
from workflows import FILTER_RUNS, SMALL, command, copy_of_project, snakemake, write_files

# It waits while the file `hold` exists.
HELD = """
import os, time
from pathlib import Path
import dynprobit as dp

def held(model, y, *, draws, rng):
    Path("pid.part").write_text(str(os.getpid()))
    Path("pid.part").replace("pid")
    while Path("hold").exists():
        time.sleep(0.05)
    return dp.filter(model, y, "ekf")
"""
RESULT = f"{FILTER_RUNS}/mine/200/0-4.npz"


def with_method(entry):
    filtering = SMALL["experiments"]["filtering"] | {"methods": ["mine"]}
    return SMALL | {"methods": {"mine": entry}, "experiments": {"filtering": filtering}}


CONFIG = with_method({"file": "held.py", "function": "held"})


def stopped(folder, how):
    """The status and output of a run whose process group gets a signal during a method."""
    write_files(folder, {"held.py": HELD, "hold": ""})
    with subprocess.Popen(
        command(folder, CONFIG, RESULT),
        cwd=folder,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background pytest ignores it
    ) as run:
        try:
            wait_until(lambda: (folder / "pid").exists() or run.poll() is not None)
            os.killpg(run.pid, how)
            output = run.communicate(timeout=100)[1]
        finally:
            (folder / "hold").unlink()
    return run.returncode, output


@pytest.mark.slow
def test_a_killed_run_resumes_under_a_users_default_profile(tmp_path):
    write_files(tmp_path, {"profiles/default/config.yaml": "latency-wait: 7"})
    stopped(tmp_path, signal.SIGKILL)
    write_files(tmp_path, {RESULT: "written, but not yet recorded as complete"})
    snakemake(tmp_path, CONFIG, RESULT)
    assert (tmp_path / RESULT).read_bytes().startswith(b"PK")


@pytest.mark.slow
def test_ctrl_c_ends_the_jobs_and_says_how_to_go_on(tmp_path):
    status, output = stopped(tmp_path, signal.SIGINT)
    assert status == 130
    assert "the same command goes on" in output.splitlines()[-1]
    assert (output.count("dynprobit:"), output.count("Traceback"), output.count("Error")) == (1, 0, 0), output
    job = int((tmp_path / "pid").read_text())
    assert not psutil.pid_exists(job) or psutil.Process(job).status() == psutil.STATUS_ZOMBIE


@pytest.mark.slow
def test_a_failing_check_ends_with_one_line_of_advice(tmp_path):
    config = {"experiments": {"tiny": {"kind": "hierarchical", "sizes": {"ci": {"nodes": [3], "times": 3}}}}}
    snakemake(tmp_path, config, "baseline")
    path = tmp_path / "baseline.json"
    path.write_text(json.dumps(json.loads(path.read_text(), parse_float=lambda text: float(text) - 1)))
    output = snakemake(tmp_path, config, "check", "--retries", "2", status=1)
    assert "running the target `baseline`" in output.strip().splitlines()[-1]
    assert (output.count("has regressed"), output.count("Traceback"), output.count("Error")) == (1, 0, 0), (
        output
    )


def record(level, event, **fields):
    return logging.makeLogRecord({"levelno": level, "event": SimpleNamespace(name=event), **fields})


def test_snakemakes_own_log_takes_over_when_its_records_change():
    brief = BriefLog(Bar(), lambda _: False)
    assert not brief.filter(record(logging.INFO, "JOB_INFO"))
    assert brief.filter(record(logging.INFO, "RUN_INFO", renamed={"total": 3}))
    assert brief.filter(record(logging.INFO, "JOB_INFO"))


def test_snakemakes_own_log_stays_when_its_settings_change():
    logger = logging.Logger("snakemake")
    logger.addHandler(handler := logging.StreamHandler())
    running = Snakemake(SimpleNamespace(), SimpleNamespace(), logger)
    running.shorten_log(BriefLog(Bar(), lambda _: False))
    running.shield_jobs()
    running.stop_polling()
    assert not handler.filters


# A scheduler that runs each job at once, on a node with no home folder, and that then stops the run.
SBATCH = f"""#!{sys.executable}
import os, signal, subprocess, sys
from pathlib import Path
import psutil

(job,) = [word.removeprefix("--wrap=") for word in sys.argv if word.startswith("--wrap=")]
peers = [path.parent.name for path in Path(".snakemake/peers").glob("*/complete")]
Path("installed").write_text(" ".join(peers))
job = job.replace("--executor slurm-jobstep", "--executor local")
os.environ["HOME"] = str(Path("user.yaml/no folder can be here").resolve())
done = subprocess.run(job, shell=True, capture_output=True, text=True)
Path("job").write_text(f"{{done.returncode}}\\n{{os.environ.get('XDG_CACHE_HOME')}}\\n{{job}}\\n{{done.stderr}}")
os.killpg(0, signal.SIGKILL)
"""


@pytest.mark.slow
def test_nodes_need_no_home_folder_and_no_network(tmp_path):
    config = with_method({"command": ["dynprobit", "peer", "tool"]})
    project = copy_of_project(tmp_path)
    write_files(project / "workflow/peers", {"tool.txt": "--no-index", "run_tool.py": ""})
    snakemake(tmp_path, config, RESULT, "--until", "reference", root=project)
    tools = {"sbatch": SBATCH} | dict.fromkeys(
        ["sacct", "sacctmgr", "sinfo", "squeue", "scontrol"], "#!/bin/sh"
    )
    for path in write_files(tmp_path / "bin", tools).iterdir():
        path.chmod(0o755)
    environment = {name: value for name, value in os.environ.items() if name != "XDG_CACHE_HOME"} | {
        "PATH": f"{tmp_path / 'bin'}:{os.environ['PATH']}",
        "PYTHONPATH": str(project / "src"),
        "HOME": str(tmp_path / "login home"),
    }
    profile = ["--profile", str(ROOT / "workflow/profiles/slurm"), "--slurm-status-command", "squeue"]
    done = subprocess.run(
        command(tmp_path, config, RESULT, *profile, root=project),
        cwd=tmp_path,
        env=environment,
        capture_output=True,
        text=True,
        start_new_session=True,
        timeout=200,
    )
    assert (tmp_path / "job").exists(), done.stderr
    status, cache, job = (tmp_path / "job").read_text().split("\n", 2)
    assert (status, cache) == ("0", str(tmp_path / ".snakemake/cache")), job
    assert "login home" not in job
    assert (tmp_path / "installed").read_text().rpartition("-")[0] == "tool"
