"""Expectation propagation as a filter.

The assumed-density filter fixes each outcome's Gaussian site for good. This filter refits the sites of recent
outcomes after each new one, so that its law is close to EP's on all the data so far. `dynprobit.ep.trailing`
has the recursion.
"""

import warnings

import numpy as np

from dynprobit.ep.forward import Track
from dynprobit.ep.trailing import TrailingEP, default_window
from dynprobit.errors import ConvergenceWarning
from dynprobit.filters.gaussian import GaussianRun
from dynprobit.model.model import Model
from dynprobit.model.system import site_system
from dynprobit.numerics.arrays import Array
from dynprobit.numerics.limits import TOO_MANY_STATES, check_memory


def ep_filter(
    model: Model, y: Array, *, draws: int, rng: np.random.Generator, window: int | None = None
) -> GaussianRun:
    """Filter y (n, m) under `model` by EP on at most `window` past outcomes, by default max(200, 20p).

    `draws` and `rng` serve only to sample the laws. It warns if a refit has not converged.
    """
    check_memory(2 * model.n * model.p**2, TOO_MANY_STATES)
    system, track, p = site_system(model, y), Track.empty(model.n, model.p), model.p
    ep = TrailingEP(system, default_window(model.p) if window is None else window)
    for t, observed in enumerate(system.observed):
        ep.predict(t)
        track.predicted.mean[t], track.predicted.cov[t] = ep.state(p)
        for j in observed.nonzero()[0]:
            track.log_terms[t] += ep.append(t, j)
            ep.refit()
        track.filtered.mean[t], track.filtered.cov[t] = ep.state(p)
        ep.forget()
    if not ep.converged:
        warnings.warn(
            "EP has not converged at every time; use method='resample-move'", ConvergenceWarning, stacklevel=3
        )
    return GaussianRun(model, track, draws, rng)
