"""Unscored runs on a longer series. The replication's box plots go on after its distances stop."""

from typing import Any

import numpy as np

from dynprobit.bench.config.sections import Dataset, ModelSettings, Source
from dynprobit.bench.engine.play import Setting, filter_draws
from dynprobit.bench.engine.recorder import BOX
from dynprobit.bench.running.datasets import Series
from dynprobit.bench.running.methods import Chunk
from dynprobit.bench.running.replicates import run_chunk
from dynprobit.data.store import Record


def run_longer(dataset: dict[str, Any], model: dict[str, Any], content: str, chunk: Chunk) -> Record:
    """Run a `chunk` of replicates, and keep their means and the first one's quantiles at every time.

    `dataset` and `model` are entries of the config. `content` is the hash of the series, through which a
    change in its values reruns the job.
    """
    entries = Dataset.model_validate(dataset), ModelSettings.model_validate(model)
    problem = Series.of(*entries, Source(), chunk.problem).problem
    setting = Setting(chunk.method, problem, chunk.draws)

    def replicate(rng: np.random.Generator, is_example: bool) -> Record:
        means, boxes = [], []
        for states in filter_draws(setting, rng):
            means.append(states.mean(axis=1))
            if is_example:
                boxes.append(np.quantile(states, list(BOX.values()), axis=1).T)
        return {"mean": means} | ({"example_box": boxes} if is_example else {})

    return run_chunk(chunk, lambda: None, replicate) | {"dates": problem.dates, "content": content}
