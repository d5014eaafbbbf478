import os
import shutil
import subprocess
import sys

import pytest

from support import ROOT
from workflows import numbers

pytestmark = pytest.mark.slow

# It names no preset, so the nodes must learn of `ci` from their jobs' paths.
CONFIG = """
datasets: {spring-2018: {end: 2018-01-19}}
methods: {"=odd $label$ / 50% <i>": {file: traced.py, function: traced, time_limit: 600}}
experiments:
  filtering:
    methods: [boot, ekf, "=odd $label$ / 50% <i>"]
    sizes: {ci: {replicates: 4, draws: [200]}}
"""
# A job handed to the login node's warm process would keep SLURM's variables, so this looks at its ancestors.
TRACED = """
import os
from pathlib import Path

from my_filter import my_filter

def traced(model, y, *, draws, rng):
    process, names = os.getpid(), []
    while process:
        status = dict(line.split(":", 1) for line in Path(f"/proc/{process}/status").read_text().splitlines())
        process, names = int(status["PPid"]), [*names, status["Name"].strip()]
    Path("ancestors.txt").write_text(" ".join(names))
    return my_filter(model, y, draws=draws, rng=rng)
"""
BENCH = [sys.executable, "-m", "dynprobit", "bench"]
NO_ACCOUNTING = ["--slurm-status-command", "squeue"]


def run(folder, *command, **variables):
    done = subprocess.run(
        command, cwd=folder, env=os.environ | variables, capture_output=True, text=True, timeout=900
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.mark.skipif(
    not (shutil.which("slurmctld") and os.geteuid() == 0),
    reason="needs root, and the packages that one_node_slurm.sh names",
)
def test_check_on_slurm_gives_the_local_numbers_from_a_cold_cache(tmp_path):
    local, cluster = tmp_path / "local", tmp_path / "cluster"
    local.mkdir()
    (local / "config.yaml").write_text(CONFIG)
    (local / "traced.py").write_text(TRACED)
    shutil.copy(ROOT / "examples/my_filter.py", local)
    run(local, *BENCH, "baseline")
    run(local, *BENCH, "check")
    shutil.copytree(local, cluster, ignore=shutil.ignore_patterns("results", ".snakemake", "ancestors.txt"))

    printed = run(
        cluster,
        *["bash", ROOT / "tests/slow/one_node_slurm.sh"],
        *[*BENCH, "check", "--profile", "slurm", *NO_ACCOUNTING],
        *["--slurm-init-seconds-before-status-checks", "3"],
        NUMBA_CACHE_DIR=str(tmp_path / "cache"),
        XDG_CONFIG_HOME=str(tmp_path / "no profiles"),
    )
    print(printed)
    jobs = [line.split()[2:] for line in printed.splitlines() if line.startswith("slurm job:")]
    rules = [comment.removeprefix("rule_").split("_wildcards")[0] for *_, comment in jobs]
    assert sorted(rules) == [*3 * ["method_run"], "reference", "study_run"]
    assert {state for state, *_ in jobs} == {"COMPLETED"}
    # Four replicates and a warm-up, each of ten minutes at most, and five minutes to start.
    assert [limit for _, _, limit, comment in jobs if "odd-label" in comment] == ["55:00"]
    assert "slurmstepd" in (cluster / "ancestors.txt").read_text().split()
    assert numbers(cluster) == numbers(local)
