"""One method's replicates on every scenario. Distances are in units of the exact standard deviation."""

import contextlib
from functools import partial
from typing import Any

import numpy as np

from dynprobit.bench.running import seeds
from dynprobit.bench.running.methods import Chunk, Entry
from dynprobit.bench.running.problem import Problem, load_reference
from dynprobit.bench.running.replicates import Scores, run_chunk
from dynprobit.bench.scoring import filters as filtering
from dynprobit.bench.scoring import metrics
from dynprobit.bench.scoring import smoothers as smoothing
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
        return dict.fromkeys(MEASURES, np.nan) | {"clock": "", "converged": False, "refusal": str(error)}
    return {
        "wasserstein": np.mean(run["wasserstein"] / exact["sd"]),
        "mean_error": np.mean(np.abs(run["mean"] - exact["mean"]) / exact["sd"]),
        "sliced_wasserstein": np.mean(run.get("sliced", np.nan)) / exact["sd"].mean(),
        "seconds": run["seconds"],
        "clock": run["clock"],
        "converged": run.get("converged", True),
        "refusal": "",
    }


def score_chunk(
    data: list[str], references: list[str], chunk: Chunk, scenarios: list[str], scores: str
) -> None:
    entry, draws = chunk.method, chunk.draws
    kind, law = (filtering, "filtering") if entry.role == "filter" else (smoothing, "smoothing")
    problems = list(map(Problem.load, data))
    laws = [load_reference(path, law) for path in references]

    def replicate(rng: np.random.Generator) -> Scores:
        by_name = partial(seeds.generator, int(rng.integers(2**62)))
        cases = zip(scenarios, problems, laws, strict=True)
        rows = [_score(entry, problem, exact, draws, by_name(name)) for name, problem, exact in cases]
        return {name: [row[name] for row in rows] for name in rows[0]}

    def warm_up() -> None:
        for problem in problems:
            with contextlib.suppress(IntractableError):
                kind.warm_up(entry.load(), problem)

    metrics.warm_up()
    run_chunk(chunk, scores, warm_up, replicate)
