"""Nested EP as a filter: at each time, EP on the times that still matter, and a correction of the last state.

`dynprobit.ep.nested` has the method and its source. Only the filtering laws are corrected. The predictive
laws, the forecasts and the log-likelihood are those of EP's Gaussians.
"""

import warnings

import numpy as np

from dynprobit.ep.forward import Track
from dynprobit.ep.held import window_of
from dynprobit.ep.iteration import MAX_ITERATIONS
from dynprobit.ep.nested import REACH, TOLERANCE, Corrector, check_work
from dynprobit.ep.rules import MOMENTS
from dynprobit.ep.site_posterior import SitePosterior
from dynprobit.ep.sites import Sites
from dynprobit.errors import ConvergenceWarning
from dynprobit.filters.gaussian import GaussianRun
from dynprobit.model.model import Model
from dynprobit.model.system import site_system
from dynprobit.numerics.arrays import Array
from dynprobit.posterior.marginals import GaussianMarginals
from dynprobit.posterior.skewed import SkewedMarginals

_SITE_TOLERANCE = 1e-3
_MARGIN = 2  # the times that are kept, as a multiple of those that the state depends on, since that may grow


def nested_ep_filter(
    model: Model,
    y: Array,
    *,
    draws: int,
    rng: np.random.Generator,
    tol: float = TOLERANCE,
    window: int | None = None,
) -> GaussianRun:
    """Filter y (n, m) under `model` by nested EP. `draws` and `rng` serve only to sample the laws.

    `tol` is the Wasserstein error, in sds, that a marginal aims for, and `window` is the most times that it
    looks back.
    """
    (n, m), p, reach = y.shape, model.p, REACH if window is None else window
    check_work(n, m, p, reach)
    system, track, corrected = site_system(model, y), Track.empty(n, p), []
    start, a0, P0, sites, converged = 0, system.a0, system.P0, Sites.flat(0), True
    for t in range(n):
        posterior = SitePosterior(system.during(start, t + 1)._replace(a0=a0, P0=P0))
        earlier = np.hstack([np.array(sites[:2]), np.zeros((2, m))])
        posterior.set_sites(*earlier[:, posterior.observed])
        before = posterior.log_evidence(times=t - start)
        mean, cov = posterior.predictions()
        track.predicted.mean[t], track.predicted.cov[t] = mean[-1, :p], cov[-1, :p, :p]
        converged &= posterior.iterate(MOMENTS, _SITE_TOLERANCE, MAX_ITERATIONS)[0]
        corrector = Corrector(posterior, p, tol, reach, n)
        corrected.append(own := corrector.at(t - start))
        mean, cov = corrector.gaussian.mean[-1], corrector.gaussian.cov[-1]
        track.filtered.mean[t], track.filtered.cov[t] = mean[:p], cov[:p, :p]
        track.log_terms[t] = posterior.log_evidence() - before
        held = t + 1 - start
        dropped = max(held - min(_MARGIN * (held - own.start), reach + 1), 0)
        kept, sites = window_of(posterior, dropped, held)
        start, a0, P0 = start + dropped, kept.a0, kept.P0
    if not converged:
        message = "EP has not converged at every time; use method='resample-move'"
        warnings.warn(message, ConvergenceWarning, stacklevel=3)
    laws, error, _ = map(np.array, zip(*corrected, strict=True))
    return GaussianRun(
        model, track, draws, rng, SkewedMarginals(GaussianMarginals(*track.filtered), laws, error)
    )
