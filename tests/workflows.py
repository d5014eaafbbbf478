"""Running Snakemake on a small config."""

import contextlib
import json
import os
import re
import shutil
import subprocess
import sys

import yaml
from dynprobit.bench.plan import Plan

from dynprobit.bench.config import resolve_config
from dynprobit.bench.output.tables import read_table

from support import ROOT

SMALL = {
    "preset": "ci",
    "datasets": {"spring-2018": {"end": "2018-01-19"}},
    "methods": {"=odd $label$ / 50% <i>": {"method": "optimal"}},
    "experiments": {
        "filtering": {
            "methods": ["boot", "ekf", "=odd $label$ / 50% <i>"],
            "sizes": {"ci": {"replicates": 4, "draws": [200]}},
        }
    },
}


def command(folder, config, *arguments, root=ROOT):
    (folder / "user.yaml").write_text(yaml.safe_dump(config))
    return [
        sys.executable,
        "-m",
        "snakemake",
        "-s",
        str(root / "Snakefile"),
        "--configfile",
        "user.yaml",
        "--cores",
        "2",
        *arguments,
    ]


def snakemake(folder, config, *arguments, root=ROOT, status=0):
    done = subprocess.run(
        command(folder, config, *arguments, root=root),
        cwd=folder,
        env=os.environ | {"PYTHONPATH": str(root / "src")},
        capture_output=True,
        text=True,
    )
    assert done.returncode == status, done.stdout + done.stderr
    return done.stdout + done.stderr


def planned_jobs(output):
    """The stage and title of each job in a dry run that writes an intermediate file."""
    return sorted(re.findall(r"output: results/\w+/jobs/(\w+/[\w-]+?)-[0-9a-f]{12}", output))


def copy_of_project(folder):
    for name in ("src", "workflow", "profiles", "Snakefile", "config.yaml", "environment.yml"):
        (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, folder / name)
    return folder


def numbers(folder):
    """The filtering tables, without their timings."""
    tables = {
        name: read_table(folder / f"results/ci/filtering/{name}.csv")
        for name in ("accuracy", "by_time", "joint")
    }
    return {name: table.drop(columns="seconds", errors="ignore").to_csv() for name, table in tables.items()}


def run_task(task):
    """Through its message, as a job would."""
    Task(**json.loads(task.message())).run()


def run_in_process(folder, name, config=None, sizes=None, **entry):
    """Run one experiment's tasks in order, at the ci preset. Returns a reader of its tables."""
    experiments = {name: entry | {"sizes": {"ci": sizes or {}}}}
    with contextlib.chdir(folder):
        plan = Plan(resolve_config({"preset": "ci", "experiments": experiments} | (config or {}), ROOT))
        for task in plan.tasks.values():
            run_task(task)
            if task.outputs[0].endswith(".png"):
                break
    return lambda table: read_table(folder / f"results/ci/{name}/{table}.csv")
