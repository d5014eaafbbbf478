"""How far EP is from the exact posterior on a user's own data, by a short run of `hmc`."""

import warnings

import numpy as np

from dynprobit import api
from dynprobit.ep.fit import EP
from dynprobit.errors import ConvergenceWarning
from dynprobit.model.model import Model, restrict
from dynprobit.numerics.arrays import Array

_TOO_FAR = 0.1  # standard deviations
_MOST_WORK = 60_000  # times × p²; a longer series is checked on its last times
_LEVELS = (np.arange(20) + 0.5) / 20
_NOISE = 1.2  # the Wasserstein distance of normal draws from their own law, times the root of their number


def check_ep(model: Model, y: Array, seed: int) -> str:
    """Measure EP's error against a short run of `hmc`, and return a sentence that reports it.

    The error is the Wasserstein distance between the two marginals, in posterior standard deviations. It is
    averaged over time, corrected for the Monte Carlo noise of the draws, and given for the worst coefficient.

    Parameters
    ----------
    model
        A model with one outcome at each time.
    y : (n,) array
        The outcomes, with NaN for missing. At least one must be observed.
    seed
        The seed of `hmc`.
    """
    end = np.flatnonzero(~np.isnan(y))[-1] + 1
    times = slice(max(end - max(_MOST_WORK // model.p**2, 200), 0), end)
    recent, draws = restrict(model, times), int(np.clip(4e6 / ((end - times.start) * model.p), 800, 4000))
    if times.start:  # EP's posterior given the earlier data serves as the prior
        before = EP(restrict(model, slice(times.start)), y[: times.start, None])
        earlier = before.posterior().marginals(model.p)
        recent = recent.replace(a0=earlier.mean[-1], P0=earlier.cov[-1])
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        ep, exact = (api.smooth(recent, y[times], name, draws=draws, seed=seed) for name in ("ep", "hmc"))
    gaps = np.mean([np.abs(ep.quantile(q) - exact.quantile(q)) for q in _LEVELS], axis=0)
    seen = np.divide(gaps, exact.sd, out=np.zeros_like(gaps), where=exact.sd > 0).mean(axis=0)
    noise = np.mean(_NOISE / np.sqrt(np.asarray(exact.ess)), axis=0)
    distance = np.sqrt(np.maximum(seen**2 - noise**2, 0.0)).max()
    where = f" on the last {recent.n:,} times" if times.start else ""
    found = f"Check{where}: EP is {distance:.2f} ± {noise.max():.2f} standard deviations from the exact law"
    if distance > _TOO_FAR:
        return f"{found}; use --method hmc"
    return found if exact.converged else f"Check{where}: hmc has not converged, so EP's error is unknown"
