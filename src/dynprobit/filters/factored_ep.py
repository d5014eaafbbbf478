"""The first pass of factored EP, as in TrueSkill (Herbrich, Minka and Graepel 2006).

After each outcome, every state in its row gets the Gaussian with its updated mean and variance, and the
states are taken as independent again. `dynprobit.ep.factored` has the algorithm.
"""

import numpy as np

from dynprobit.ep.factored import FactoredEP
from dynprobit.filters.gaussian import GaussianRun
from dynprobit.model.model import Model
from dynprobit.numerics.arrays import Array


def factored_ep_filter(model: Model, y: Array, *, draws: int, rng: np.random.Generator) -> GaussianRun:
    """Filter y (n, m) under `model` with independent states. `draws` and `rng` serve only to sample them."""
    return GaussianRun(model, FactoredEP(model, y).filter(), draws, rng)
