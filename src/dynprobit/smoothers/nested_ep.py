"""Nested EP as a smoother: EP on the whole series, and then a correction of each marginal.

`dynprobit.ep.nested` has the method and its source.
"""

import numpy as np

from dynprobit.ep.fit import EP
from dynprobit.ep.iteration import MAX_ITERATIONS
from dynprobit.ep.nested import REACH, TOLERANCE, Corrector, check_work
from dynprobit.ep.paths import draw_paths
from dynprobit.model.model import Model
from dynprobit.numerics.arrays import Array
from dynprobit.posterior.computed import Smoothed
from dynprobit.posterior.skewed import SkewedMarginals


def nested_ep_smoother(
    model: Model,
    y: Array,
    *,
    draws: int,
    rng: np.random.Generator,
    tol: float = TOLERANCE,
    max_iter: int = MAX_ITERATIONS,
    window: int | None = None,
) -> Smoothed:
    """Smooth by nested EP; see `dynprobit.smoothers` for the common arguments.

    `tol` is the Wasserstein error, in sds, that a marginal aims for, and `window` is the most times that it
    looks back or ahead. The draws are EP's paths, with each state moved to the same quantile of its own law.
    """
    reach = REACH if window is None else window
    check_work(model.n, model.m, model.p, reach)
    (log_likelihood, converged, sweeps), gaussian, build = EP(model, y, max_iter=max_iter).smooth()
    posterior = build()
    corrector = Corrector(posterior, model.p, tol, reach, model.n)
    laws, error, _ = map(np.array, zip(*map(corrector.at, range(model.n)), strict=True))
    marginals = SkewedMarginals(gaussian, laws, error)

    def draw() -> Array:
        paths = draw_paths(posterior, model.p, draws, rng)
        for t, states in enumerate(paths):
            states[:] = marginals.bent(t, states.T).T
        return paths

    return Smoothed(marginals, draw, converged, sweeps, log_likelihood=log_likelihood)
