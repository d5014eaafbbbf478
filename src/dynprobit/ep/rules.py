"""The rules that give a site, exp(−k u²/2 + h u), from its cavity N(mean, variance) for u = fᵀθ.

- `KEEP` leaves the site as it is.
- `MOMENTS` is EP's: the cavity times the site gets the mean and variance of the cavity times the
  likelihood, which is Φ(u) for a binary outcome. It is the only rule for the other kinds.
- `COORDINATE` is the coordinate ascent of partially factorised variational Bayes (PFM-VB).
- `NEWTON` is a Newton step towards the optimum of PFM-VB or of mean-field variational Bayes (MF-VB).
- `EXPANSION` is the extended Kalman filter's. It needs a point and not a cavity, so it goes through `expand`.
"""

import math
from typing import Any

import numpy as np

from dynprobit.jit.compiler import inline, kernel
from dynprobit.numerics.gaussian import interval
from dynprobit.numerics.gaussian.normal import truncated_moments

KEEP, MOMENTS, COORDINATE, NEWTON, EXPANSION = range(5)


@inline
def match_moments(mean: float, variance: float, low: float, width: float) -> tuple[float, float]:
    """Return the k and m that match moments, for a cavity's `mean` and `variance` and a site's interval.

    For a binary outcome they are those of Algorithm 1 in Anceschi, Fasano and Rebaudo (2023), arranged so
    that no terms cancel.
    """
    scale = math.sqrt(1 + variance)
    slope, _, remaining, curvature = interval.moments((mean - low) / scale, width / scale)
    precision = curvature / (1 + variance * remaining)
    return precision, slope / scale * (1 + precision * variance) + precision * mean


@inline
def expand(point: float) -> tuple[float, float]:
    """Return the site that is the second-order Taylor expansion of log Φ at `point`."""
    slope, excess, _ = truncated_moments(point)
    return slope * excess, slope + slope * excess * point


@inline
def _linearise(mean: float, variance: float, spread: float) -> tuple[float, float]:
    """The tangent of the variational equations at their solution for this site.

    At the optimum the site pulls on u with force g = λ(μ/σ)/σ, where σ² = 1 + spread and u = μ + spread g.
    `spread` is PFM-VB's leave-one-out variance, and 0 for MF-VB.
    """
    scale, location = math.sqrt(1 + spread), mean
    force = stiffness = 0.0
    for _ in range(100):
        hazard, excess, _ = truncated_moments(location / scale)
        force, stiffness = hazard / scale, hazard * excess / (1 + spread)
        step = (mean + (variance - spread) * force - location) / (1 + (variance - spread) * stiffness)
        if abs(step) < 1e-7:  # the tangent's error is this squared
            break
        location += step
    precision = stiffness / (1 - spread * stiffness)
    return precision, force + precision * (location + spread * force)


@inline
def log_site_integrals(mean: Any, variance: Any, precision: Any, shift: Any) -> Any:
    """Return log ∫ N(u; mean, variance) exp(−precision u²/2 + shift u) du, for numbers or arrays."""
    growth = precision * variance
    return 0.5 * (
        (shift**2 * variance + (2 * shift - precision * mean) * mean) / (1 + growth) - np.log1p(growth)
    )


@inline
def movement(mean: float, sd: float, last_mean: float, last_sd: float) -> float:
    """Return how far a marginal's `mean` and `sd` are from `last_mean` and `last_sd`, in units of `sd`."""
    return (abs(mean - last_mean) + abs(sd - last_sd)) / (sd + 1e-6 * (1 + abs(mean)))


@kernel
def new_site(
    rule: int, mean: float, variance: float, spread: float, low: float, width: float
) -> tuple[float, float]:
    """Return a site's precision k and shift m.

    Parameters
    ----------
    rule
        `MOMENTS`, `NEWTON` or `COORDINATE`.
    mean, variance
        The moments of the site's cavity.
    spread
        For `NEWTON` alone: the variance of u given the other latent variables in PFM-VB, and 0 in MF-VB.
    low, width
        For `MOMENTS` alone: the site's interval, as in `dynprobit.numerics.algebra.kalman.System`.
    """
    if rule == MOMENTS:
        return match_moments(mean, variance, low, width)
    if rule == NEWTON:
        return _linearise(mean, variance, spread)
    # Step II.2 of Algorithm 2 in Fasano and Rebaudo (2021): the site is an observation z̄ with unit noise.
    scale = math.sqrt(1 + variance)
    return 1.0, scale * truncated_moments(mean / scale)[1]
