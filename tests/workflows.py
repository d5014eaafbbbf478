"""Running Snakemake on a small config."""

import os
import re
import shutil
import subprocess
import sys

import psutil
import yaml

from dynprobit.bench.experiments.kinds import kinds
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
FILTER_RUNS = "results/ci/filtering/work/spring-2018/filter"  # then come the method, the draws and the chunk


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


def run(folder, arguments, root=ROOT, status=0, modules=None):
    """What a command prints. `modules` is a folder that each of its Python processes imports from."""
    # The workflow must limit the threads by itself.
    environment = {name: value for name, value in os.environ.items() if not name.endswith("_NUM_THREADS")}
    environment["PYTHONPATH"] = os.pathsep.join(map(str, filter(None, [modules, root / "src"])))
    done = subprocess.run(
        arguments, cwd=folder, env=environment, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    )
    assert done.returncode == status, done.stdout
    return done.stdout


def snakemake(folder, config, *arguments, root=ROOT, **options):
    return run(folder, command(folder, config, *arguments, root=root), root, **options)


def planned(output):
    """The first output of each job in a dry run, by rule."""
    jobs = {}
    for rule, details in re.findall(r"^(?:local)?rule (\w+):\n((?:    .*\n)+)", output, re.MULTILINE):
        jobs.setdefault(rule, set()).update(re.findall(r"^    output: ([^,\n]+)", details, re.MULTILINE))
    return jobs


def write_files(folder, texts):
    for name, text in texts.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    return folder


def copy_of_project(folder):
    for name in ("src", "workflow", "profiles", "Snakefile", "config.yaml", "environment.yml"):
        (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, folder / name)
    return folder


def numbers(folder):
    """The filtering tables, without their timings."""
    tables = {
        name: read_table(folder / f"results/ci/filtering/{name}.csv")
        for name in ("accuracy", "by_time", "joint", "laws")
    }
    return {name: table.filter(regex="^(?!(law_)?seconds)").to_csv() for name, table in tables.items()}


def at_ci(config):
    """The config at the ci preset, for which each experiment's `sizes` are meant."""
    experiments = {
        name: entry | {"sizes": {"ci": entry.get("sizes", {})}}
        for name, entry in config["experiments"].items()
    }
    return config | {"preset": "ci", "experiments": experiments}


def run_tables(folder, config, *others, **options):
    """One run at the ci preset, up to each experiment's tables. Returns a reader of them."""
    experiments = config["experiments"]
    main = {name: next(iter(kinds()[entry.get("kind", name)].tables)) for name, entry in experiments.items()}
    targets = [f"results/ci/{name}/{table}.csv" for name, table in main.items()]
    snakemake(folder, at_ci(config), *targets, *others, **options)
    return lambda experiment, table: read_table(folder / f"results/ci/{experiment}/{table}.csv")


def is_running(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
