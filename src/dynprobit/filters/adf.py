"""The assumed-density filter: after each outcome, the Gaussian with the updated law's exact moments.

It is the first pass of expectation propagation.
"""

import numpy as np

from dynprobit.filters.gaussian import GaussianRun, Track
from dynprobit.filters.one_pass import filter_sites
from dynprobit.model.model import Model
from dynprobit.model.system import site_system
from dynprobit.numerics.arrays import Array


def adf_filter(model: Model, y: Array, *, draws: int, rng: np.random.Generator) -> GaussianRun:
    track = Track.empty(model.n, model.p)
    filter_sites(site_system(model, y, packed=True), track, True)
    return GaussianRun(model, track, draws, rng)
