"""One method's replicates on every scenario. Distances are in units of the exact standard deviation."""

import contextlib
from functools import partial
from typing import Any

import numpy as np

from dynprobit.bench import metrics, seeds
from dynprobit.bench.filtering import run as filtering
from dynprobit.bench.methods import Entry
from dynprobit.bench.problem import Problem, load_reference
from dynprobit.bench.replicates import Scores, run_chunk
from dynprobit.bench.smoothing import run as smoothing
from dynprobit.bench.tasks import Task
from dynprobit.errors import IntractableError

MEASURES = ("wasserstein", "mean_error", "sliced_wasserstein", "seconds")


def _score(entry: Entry, problem: Problem, exact: Any, draws: int, rng: np.random.Generator) -> Scores:
    try:
        if entry.role == "filter":
            run = filtering.score_run(entry.load(), problem, exact, draws, rng)
        else:
            run = smoothing.score_run(
                entry.load(), problem, exact["times"], {"wasserstein": exact}, draws, rng
            )
    except IntractableError as error:
        return dict.fromkeys(MEASURES, np.nan) | {"converged": False, "refusal": str(error)}
    return {
        "wasserstein": np.mean(run["wasserstein"] / exact["sd"]),
        "mean_error": np.mean(np.abs(run["mean"] - exact["mean"]) / exact["sd"]),
        "sliced_wasserstein": np.mean(run.get("sliced", np.nan)) / exact["sd"].mean(),
        "seconds": run["seconds"],
        "converged": run.get("converged", True),
        "refusal": "",
    }


def write(task: Task) -> None:
    entry, draws = Entry(*task.settings["method"]), task.settings["draws"]
    kind, law = (filtering, "filtering") if entry.role == "filter" else (smoothing, "smoothing")
    problems = list(map(Problem.load, task.inputs["data"]))
    references = [load_reference(path, law) for path in task.inputs["reference"]]

    def replicate(rng: np.random.Generator) -> Scores:
        by_name = partial(seeds.generator, int(rng.integers(2**62)))
        cases = zip(task.settings["scenarios"], problems, references, strict=True)
        rows = [_score(entry, problem, exact, draws, by_name(name)) for name, problem, exact in cases]
        return {name: [row[name] for row in rows] for name in rows[0]}

    def warm_up() -> None:
        for problem in problems:
            with contextlib.suppress(IntractableError):
                kind.warm_up(entry.load(), problem)

    metrics.warm_up()
    run_chunk(task, warm_up, replicate)
