"""Generous estimates of a job's memory and run time, for a cluster's scheduler."""

import math
from typing import NamedTuple

from dynprobit.bench.tasks import Task


class Size(NamedTuple):
    """Of the largest series that an experiment's jobs meet."""

    times: int = 1
    width: int = 1  # states and outcomes


class Needs(NamedTuple):
    mem_mb: int
    runtime: int  # minutes


def needs(task: Task, size: Size, attempt: int) -> Needs:
    """Each retry doubles both."""
    settings, stage = task.settings, task.function.removeprefix("dynprobit.bench.")
    draws = max(settings.get("draws", 0), settings.get("band_draws", 0), 1000)
    runs = settings.get("stop", 1) - settings.get("start", 0)
    keeps_paths = stage.startswith(("smoothing", "stress", "scaling"))
    times = max(settings.get("days", [size.times]))
    numbers = min(draws * size.width * (times if keeps_paths else 20), 5e8) + 50 * times * size.width
    # Exact draws are the dearest: a microsecond for each draw and time, and more as the series grows.
    seconds = (
        runs
        * len(task.inputs.get("data", [0]))
        * (0.2 + 1e-6 * draws * times * min(1 + times / 25, 10) ** (times <= 1500))
    )
    if "max_seconds" in settings:
        seconds = 3 * settings["max_seconds"] * len(settings["days"])
    if stage.startswith("reference"):
        numbers, seconds = numbers + 2e4 * times, seconds + 0.05 * times
    if "max_exact_nodes" in settings:
        nodes, count = settings["max_exact_nodes"], settings["times"]
        numbers, seconds = 3 * count * nodes**2, 1e-8 * nodes**3 * count * settings["replicates"]
    growth = 2 ** (attempt - 1)
    return Needs(growth * math.ceil(1000 + 8e-6 * numbers), growth * math.ceil(5 + seconds / 60))
