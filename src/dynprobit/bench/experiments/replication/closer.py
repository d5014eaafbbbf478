"""Which of two filters is the closer, from all of their replicates. They differ by only a few per cent."""

from itertools import permutations

import numpy as np
import pandas as pd

from dynprobit.bench.output.statistics import with_error
from dynprobit.data.store import Record
from dynprobit.numerics.arrays import Array

COLUMNS = [
    *("method", "opponent", "draws", "end", "state"),
    *("ratio", "ratio_se", "frequency", "frequency_se", "replicates"),
]
_BATCHES = 100


def _batch_medians(distances: Array) -> Array:
    """Medians of batches of replicates, moved so that their mean is the median of all.

    Their mean varies as that median does, and resampling them is quick however many the replicates are.
    """
    batches = np.array_split(distances, min(len(distances), _BATCHES))
    medians = np.array([np.median(batch, axis=0) for batch in batches])
    return medians - medians.mean(axis=0) + np.median(distances, axis=0)


def _compare(own: Array, theirs: Array) -> Array:
    own, theirs = own.mean(axis=0), theirs.mean(axis=0)
    return np.array([own.mean(axis=0) / theirs.mean(axis=0), (own < theirs).mean(axis=0)])


def closer(runs: list[Record], ends: list[int]) -> pd.DataFrame:
    """Compare each pair of `runs`, which have the same draws, on the square grids with these `ends`.

    `ratio` is that of the means over time of the median distances, and `frequency` is the share of times at
    which the method's median is the lower.
    """
    rows = []
    for grid, end in enumerate(ends, 1):
        batched = [(run, _batch_medians(run[f"grid {grid}"])) for run in runs]
        for (run, own), (other, theirs) in permutations(batched, 2):
            (ratios, shares), (ratio_se, share_se) = with_error(_compare, own, theirs)
            about = run["method"], other["method"], run["draws"], end
            count = min(len(run[f"grid {grid}"]), len(other[f"grid {grid}"]))
            by_state = enumerate(zip(ratios, ratio_se, shares, share_se, strict=True), 1)
            rows += [(*about, state, *figures, count) for state, figures in by_state]
    return pd.DataFrame(rows, columns=COLUMNS)
