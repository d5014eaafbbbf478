import os
import shutil
import subprocess

import pytest

from support import ROOT
from workflows import SMALL, command, numbers, snakemake

pytestmark = pytest.mark.slow


@pytest.mark.skipif(
    not (shutil.which("slurmctld") and os.geteuid() == 0),
    reason="needs root, and the packages that one_node_slurm.sh names",
)
def test_slurm_gives_the_local_numbers_from_a_cold_cache(tmp_path):
    local, cluster = tmp_path / "local", tmp_path / "cluster"
    for folder in (local, cluster):
        folder.mkdir()
    snakemake(local, SMALL, "filtering")
    # This SLURM has no accounting database.
    options = [
        "--slurm-status-command",
        "squeue",
        "--slurm-no-account",
        "--slurm-init-seconds-before-status-checks",
        "3",
    ]
    arguments = command(
        cluster, SMALL, "filtering", "--profile", str(ROOT / "workflow/profiles/slurm"), *options
    )
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    done = subprocess.run(
        ["bash", ROOT / "tests/slow/one_node_slurm.sh", *arguments],
        cwd=cluster,
        env=environment,
        capture_output=True,
        text=True,
        timeout=900,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    print(done.stdout)
    jobs = [line for line in done.stdout.splitlines() if line.startswith("slurm job: COMPLETED")]
    assert sum("filtering_run" in job for job in jobs) == 3
    assert not any("tables" in job or "rule_data" in job for job in jobs)
    assert numbers(cluster) == numbers(local)
