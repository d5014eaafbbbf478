"""Expectation propagation as a filter: after each outcome, the sites of a trailing window are refitted."""

import warnings

import numpy as np

from dynprobit.ep.trailing import TrailingEP, default_window
from dynprobit.errors import ConvergenceWarning
from dynprobit.filters.gaussian import GaussianRun, Track
from dynprobit.model.model import Model
from dynprobit.model.system import site_system
from dynprobit.numerics.arrays import Array
from dynprobit.numerics.limits import check_memory


def ep_filter(
    model: Model, y: Array, *, draws: int, rng: np.random.Generator, window: int | None = None
) -> GaussianRun:
    check_memory(2 * model.n * model.p**2, "the number of times or of states")
    system, track, p = site_system(model, y), Track.empty(model.n, model.p), model.p
    ep = TrailingEP(system, default_window(model.p) if window is None else window)
    for t, (rows, observed) in enumerate(zip(system.rows, system.observed, strict=True)):
        ep.predict(t)
        track.predicted_mean[t], track.predicted_cov[t] = ep.state(p)
        for row in rows[observed]:
            track.log_terms[t] += ep.append(row)
            ep.refit()
        track.mean[t], track.cov[t] = ep.state(p)
        ep.forget()
    if not ep.converged:
        warnings.warn(
            "EP has not converged at every time; use method='resample-move'", ConvergenceWarning, stacklevel=3
        )
    return GaussianRun(model, track, draws, rng)
