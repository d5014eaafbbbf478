"""The assumed-density filter: after each outcome, the Gaussian with the updated law's exact moments.

It is the first pass of expectation propagation. `dynprobit.ep.forward` has its recursion and source.
"""

import numpy as np

from dynprobit.ep.rules import MOMENTS
from dynprobit.filters.gaussian import GaussianRun, one_pass
from dynprobit.model.model import Model
from dynprobit.numerics.arrays import Array


def adf_filter(model: Model, y: Array, *, draws: int, rng: np.random.Generator) -> GaussianRun:
    """Filter y (n, m) under `model` by matching moments. `draws` and `rng` serve only to sample the laws."""
    return GaussianRun(model, one_pass(model, y, MOMENTS), draws, rng)
