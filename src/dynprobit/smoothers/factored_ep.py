"""Expectation propagation with an independent chain for each state; see `dynprobit.ep.factored`."""

from functools import partial

import numpy as np

from dynprobit.ep.factored import FactoredEP
from dynprobit.ep.iteration import MAX_ITERATIONS, TOLERANCE
from dynprobit.model.model import Model
from dynprobit.numerics.arrays import Array
from dynprobit.posterior.computed import Smoothed


def factored_ep_smoother(
    model: Model,
    y: Array,
    *,
    draws: int,
    rng: np.random.Generator,
    tol: float = TOLERANCE,
    max_iter: int = MAX_ITERATIONS,
) -> Smoothed:
    """Smooth by factored EP. The arguments are described in `dynprobit.smoothers`."""
    ep = FactoredEP(model, y)
    log_likelihood, converged, sweeps = ep.fit(tol, max_iter)
    return Smoothed(ep.marginals(), partial(ep.draw, draws, rng), converged, sweeps, log_likelihood)
