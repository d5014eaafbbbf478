"""Estimators of log p(y). The default one is in `twisted`.

Each returns an `Estimate`, with a standard error of 0 if it is not random. Each takes the `model`; `y`, the
(n, m) outcomes with NaN for a missing one; `draws`, the number of draws or particles in all; and `rng`, the
source of randomness. An *island* is one of several independent particle filters that share those particles.
"""

import math
import warnings
from collections import deque

import numpy as np

from dynprobit.ep.fit import EP
from dynprobit.errors import ConvergenceWarning
from dynprobit.exact.grid import solve_filter
from dynprobit.exact.latent import latent_law
from dynprobit.filters.lookahead import rao_blackwell_filter
from dynprobit.learning.twisted import pool_islands
from dynprobit.model.model import Model
from dynprobit.model.system import site_system
from dynprobit.numerics.arrays import Array
from dynprobit.numerics.estimate import Estimate

# The particles are shared among independent filters, whose spread gives the standard error.
_PARTICLE_ISLANDS = 10


def by_grid(model: Model, y: Array, *, draws: int, rng: np.random.Generator) -> Estimate:
    """Return the exact log-likelihood, by quadrature on a grid."""
    return Estimate(solve_filter(model, y, lambda *_: None).log_likelihood, 0.0)


def by_tilting(model: Model, y: Array, *, draws: int, rng: np.random.Generator) -> Estimate:
    """Estimate p(y) as the mass of a box: Corollary 3 of Fasano, Rebaudo, Durante and Petrone (2021)."""
    return latent_law(site_system(model, y)).log_likelihood(rng, draws)


def by_ep(model: Model, y: Array, *, draws: int, rng: np.random.Generator) -> Estimate:
    """Return EP's approximation to the log-likelihood, and warn if EP has not converged."""
    value, converged, sweeps = EP(model, y).evidence()
    if not converged:
        warnings.warn(f"EP has not converged after {sweeps} sweeps", ConvergenceWarning, stacklevel=3)
    return Estimate(value, 0.0)


def by_particles(model: Model, y: Array, *, draws: int, rng: np.random.Generator) -> Estimate:
    """Estimate the log-likelihood by islands of the Rao-Blackwellised particle filter."""
    size = math.ceil(draws / _PARTICLE_ISLANDS)
    runs = (
        rao_blackwell_filter(model, y, draws=size, rng=rng, ess_threshold=0.8)
        for _ in range(_PARTICLE_ISLANDS)
    )
    return pool_islands(np.array([deque(run, maxlen=1)[0].log_likelihood() for run in runs]))
