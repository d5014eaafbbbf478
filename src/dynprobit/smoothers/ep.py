"""Expectation propagation in linear time, with the fixed point of Anceschi, Fasano and Rebaudo (2023).

Each outcome's likelihood is replaced by a Gaussian factor, chosen by matching moments. `dynprobit.ep` has the
algorithm.
"""

import numpy as np

from dynprobit.ep.fit import EP, Approximation
from dynprobit.ep.iteration import MAX_ITERATIONS, TOLERANCE
from dynprobit.ep.paths import draw_paths
from dynprobit.model.model import Model
from dynprobit.numerics.arrays import Array
from dynprobit.posterior.computed import Smoothed


def ep_result(fit: Approximation, draws: int, rng: np.random.Generator) -> Smoothed:
    """Return EP's `fit` as a smoother's result, which draws `draws` paths with `rng` when asked."""
    marginals, (log_likelihood, converged, sweeps) = fit.marginals, fit.evidence

    def draw() -> Array:
        return draw_paths(fit.posterior(), marginals.mean.shape[1], draws, rng)

    return Smoothed(marginals, draw, converged, sweeps, log_likelihood=log_likelihood)


def ep_smoother(
    model: Model,
    y: Array,
    *,
    draws: int,
    rng: np.random.Generator,
    tol: float = TOLERANCE,
    max_iter: int = MAX_ITERATIONS,
) -> Smoothed:
    """Smooth by expectation propagation. The arguments are described in `dynprobit.smoothers`."""
    return ep_result(EP(model, y, tol, max_iter).smooth(), draws, rng)
