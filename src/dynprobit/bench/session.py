"""What the Snakefile does around a run: choosing the config, and holding the results folder."""

import csv
import sys
import warnings
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

import filelock

from dynprobit.bench.config import resolve_config, sizes_of
from dynprobit.bench.plan import Plan
from dynprobit.errors import InputError

# The baseline is a larger run under its own seed, so that its error is small and independent of a check's.
BASELINE_SEED, BASELINE_FACTOR = 0, 12
_held: list[filelock.BaseFileLock] = []


def config_for(
    user: Mapping[str, Any], targets: Collection[str], root: Path, files: Collection[Path]
) -> dict[str, Any]:
    """`check` and `baseline` run the ci preset, and `publish` the paper preset unless another is named."""
    if "check" in targets and "baseline" in targets:
        raise InputError("run check and baseline separately")
    forced = {"preset": "ci"} if {"check", "baseline"} & set(targets) else {}
    config = resolve_config(
        ({"preset": "paper"} if "publish" in targets else {}) | dict(user) | forced, root, files
    )
    if "baseline" in targets:
        config["seed"] = BASELINE_SEED
        for name, experiment in config["experiments"].items():
            if replicates := sizes_of(config, name).get("replicates"):
                experiment["sizes"]["ci"] = experiment["sizes"].get("ci", {}) | {
                    "replicates": BASELINE_FACTOR * replicates
                }
    return config


def plan_or_exit(
    user: Mapping[str, Any], targets: Collection[str], root: Path, files: Collection[Path]
) -> Plan:
    try:
        with warnings.catch_warnings(record=True) as caught:
            plan = Plan(config_for(user, targets, root, files))
    except InputError as error:
        print(f"dynprobit: {error}", file=sys.stderr)
        sys.exit(2)
    for message in dict.fromkeys(str(warning.message) for warning in caught):
        print(f"dynprobit: warning: {message}", file=sys.stderr)
    return plan


def hold(folder: str) -> None:
    """Keep a second run out. Unlike Snakemake's lock, this one ends with the process, however it ends."""
    Path(folder).mkdir(parents=True, exist_ok=True)
    _held.append(filelock.FileLock(Path(folder, ".lock"), timeout=0, thread_local=False))
    try:
        _held[-1].acquire()
    except filelock.Timeout:
        print(f"dynprobit: another run is writing to {folder}; wait for it to end", file=sys.stderr)
        sys.exit(2)
    except NotImplementedError:
        print(f"dynprobit: warning: {folder} cannot be locked; start no second run there", file=sys.stderr)


def farewell(plan: Plan) -> None:
    """Name the methods that failed, since that does not fail the run."""
    for name in plan.experiments:
        first_table = Path(plan.tasks[f"{name}/tables"].output)
        if first_table.exists():
            with first_table.open(encoding="utf-8", newline="") as stream:
                failed = {
                    row["method"]: row["reason"]
                    for row in csv.DictReader(stream)
                    if row.get("status") == "failed"
                }
            for label, reason in failed.items():
                print(f"dynprobit: warning: in {name}, {label} failed: {reason}", file=sys.stderr)
    print(f"dynprobit: the results are in {plan.folder}", file=sys.stderr)
