"""Renewal: refitting the sites that a full window pushed out before the state had forgotten them.

Such a site keeps the Gaussian form that suited the state when it left. If the state then moves far, as when
the rate shifts while W is near 0, that form is wrong, and the errors of many sites add up. So from time to
time EP is run on the whole past, and the window is rebuilt from it if the two disagree.
"""

import math
from typing import NamedTuple

import numpy as np

from dynprobit.ep.iteration import MAX_ITERATIONS
from dynprobit.ep.rules import MOMENTS
from dynprobit.ep.site_posterior import SitePosterior
from dynprobit.ep.trailing import TrailingEP
from dynprobit.numerics.algebra.kalman import System
from dynprobit.numerics.arrays import Array

_TOLERANCE = 1e-3
_STALE = 0.02  # the error of a state's mean and sd together, in sds


class Renewal(NamedTuple):
    """`prior_mean` and `prior_cov` are of the state and the window's sites, given the sites before those."""

    prior_mean: Array
    prior_cov: Array
    log_likelihood: float  # EP's, of the whole past


def next_renewal(system: System, t: int) -> int:
    """Return the first time after `t` for a renewal of `system`, so that all together cost linear time."""
    _, m, q = system.rows.shape
    return t + math.ceil(t * min(m * (q**3 + 100) / 5e5, 0.25))


def renew(ep: TrailingEP, system: System, t: int, held: int) -> Renewal | None:
    """Run EP on the whole past, and rebuild the window from it if the two disagree about the state.

    Parameters
    ----------
    ep
        The window, which is rebuilt in place.
    system
        The model and outcomes.
    t
        The last time that the window has taken in.
    held
        How many of the newest sites the rebuilt window holds.

    Returns
    -------
    Renewal or None
        None if the window is left as it was, because it agrees or because EP has not converged.
    """
    past = system.during(0, t + 1)
    posterior, observed, (_, m, q) = SitePosterior(past), past.observed, past.rows.shape
    converged, _ = posterior.iterate(MOMENTS, _TOLERANCE, MAX_ITERATIONS)
    fitted, (mean, cov) = posterior.marginals(q), ep.state(q)
    errors = np.abs(mean - fitted.mean[t]) + np.abs(np.sqrt(np.abs(cov.diagonal())) - fitted.sd[t])
    if not converged or np.all(errors <= _STALE * fitted.sd[t] + 1e-9 * np.abs(mean)):
        return None
    first = np.flatnonzero(observed)[-held]
    ep.restart(posterior.messages.mean[first], posterior.messages.cov[first])
    for site in range(first, observed.size):
        time, outcome = divmod(site, m)
        if outcome == 0 and site > first:
            ep.predict(time)
        if observed[time, outcome]:
            ep.append(time, outcome)
    prior_mean, prior_cov = (moment.copy() for moment in ep.state(ep.size))
    ep.refit()
    return Renewal(prior_mean, prior_cov, posterior.log_evidence())
