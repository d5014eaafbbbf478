"""The replication's own setting, and the figures that its post reports."""

import numpy as np

from dynprobit.bench.config.sections import Dataset, ModelSettings, Source
from dynprobit.bench.running.datasets import Series
from dynprobit.bench.running.problem import StoredProblem

DRAWS, RUNS = [1000, 10_000, 100_000], 100
# By state, then by draws.
DISTANCES = {
    "boot": np.array([[0.086, 0.036, 0.025], [0.124, 0.069, 0.062]]),
    "opt": np.array([[0.082, 0.034, 0.024], [0.117, 0.067, 0.061]]),
}
VARIANCES = {"boot": [0.00525312, 0.00937037], "opt": [0.00380095, 0.00727529]}
WINS = [0.59, 0.84, 0.66]  # of opt over boot, by draws

_DATASET = {"bundled": "cac40-nikkei", "y": "cac40", "x": "nikkei", "start": "2018-01-04", "days": 50}


def is_its_problem(problem: StoredProblem) -> bool:
    """Say whether `problem` has the post's series and model, so that the post's figures apply to it."""
    dataset, model = Dataset.model_validate(_DATASET), ModelSettings.model_validate({"W": 0.01, "P0": 3})
    its = Series.of(dataset, model, Source(), "").problem
    return np.array_equal(problem.y, its.y) and all(
        np.array_equal(getattr(problem.model, name, np.nan), getattr(its.model, name))
        for name in ("F", "G", "W", "V", "a0", "P0")
    )
