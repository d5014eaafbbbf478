"""A particle filter twisted by EP's Gaussian approximation, for the likelihood.

To *twist* a filter is to let its proposals see the later outcomes (Guarniero, Johansen and Lee 2017; Vihola,
Helske and Franks 2020). Particles follow the transitions of EP's law of the path (`dynprobit.ep.paths`), and
each outcome multiplies a particle's weight by the likelihood over the site that stands for it:

    w ← w Φ(u) / exp(−k u²/2 + h u).

The filter's normalising constant, times the integral of the prior times the sites, is an unbiased estimate of
p(y) whatever the sites are.
"""

import math
import warnings

import numpy as np

from dynprobit.ep.fit import EP
from dynprobit.ep.paths import PathSampler
from dynprobit.ep.site_posterior import SitePosterior
from dynprobit.errors import ConvergenceWarning
from dynprobit.learning.bridge import bridge_estimate
from dynprobit.model.model import Model
from dynprobit.numerics.arrays import Array
from dynprobit.numerics.estimate import Estimate
from dynprobit.numerics.gaussian import interval
from dynprobit.numerics.sampling import resampling, streams

_CHECK_EVERY = 4
_ISLANDS = 20  # independent filters that share the particles, and whose spread gives the standard error
# Posterior sds of Fθ, in units of the noise's. Past the first, Φ is nearly a step, which EP fits badly.
_WIDE_SITE, _VERY_WIDE_SITE = 3.0, 10.0
_USABLE_BRIDGE = 0.3  # standard error; on a long series the two laws may hardly overlap


def twisted_estimates(posterior: SitePosterior, islands: int, pairs: int, rng: np.random.Generator) -> Array:
    """Return (islands,) independent estimates of log p(y).

    Parameters
    ----------
    posterior
        EP's law of the path.
    islands
        The number of independent filters.
    pairs
        The number of antithetic pairs of particles in each.
    rng
        The source of randomness.
    """
    system, sampler = posterior.system, PathSampler(posterior)
    n, m, q = system.rows.shape
    drift = sampler.C @ (sampler.C.mT @ posterior.information()[0][:, :, None])
    precision, shift = posterior.sites.precision.reshape(n, m, 1), posterior.sites.shift.reshape(n, m, 1)
    states, log_weights = (
        np.repeat(system.a0[:, None], 2 * islands * pairs, axis=1),
        np.zeros((islands, 2 * pairs)),
    )
    totals = np.full(islands, posterior.log_constant())
    for t in range(n):
        # The weights' leading term is cubic in the noise, so mirrored pairs cancel it.
        noise = np.dot(sampler.C[t], streams.normals(rng, q, islands * pairs)).reshape(q, islands, pairs)
        states = (
            np.dot(sampler.A[t], states) + drift[t] + np.concatenate([noise, -noise], axis=2).reshape(q, -1)
        )
        u = np.dot(system.rows[t], states)
        log_masses = interval.log_masses(u - system.low[t, :, None], system.width[t])
        log_weights += (log_masses + (0.5 * precision[t] * u - shift[t]) * u).sum(axis=0).reshape(islands, -1)
        if (n - 1 - t) % _CHECK_EVERY == 0:
            peaks = log_weights.max(axis=1, keepdims=True)
            weights = np.exp(log_weights - peaks)
            means = weights.mean(axis=1)
            increments = peaks[:, 0] + np.log(means)
            totals += increments
            log_weights -= increments[:, None]
            for island in np.flatnonzero(means**2 < 0.7 * (weights**2).mean(axis=1)):
                own = states.reshape(q, islands, -1)[:, island]
                own[:], log_weights[island] = own[:, resampling.systematic(weights[island], rng)], 0.0
    return totals


def pool_islands(log_estimates: Array) -> Estimate:
    """Pool independent `log_estimates` by averaging the likelihoods, since those are unbiased."""
    ratios = np.exp(log_estimates - log_estimates.max())
    # Where one island dominates, the ratios' spread saturates, but that of the logarithms does not.
    spread = max(ratios.std(ddof=1) / ratios.mean(), log_estimates.std(ddof=1))
    return Estimate(
        float(log_estimates.max() + math.log(ratios.mean())), float(spread / math.sqrt(ratios.size))
    )


def by_twisting(model: Model, y: Array, *, draws: int, rng: np.random.Generator) -> Estimate:
    """Estimate the log-likelihood by islands of the particle filter that EP guides (`twisted`).

    Where the posterior of some Fθ is wide, that filter runs low, and `bridge` is used if it is precise
    enough. If it is not, and that posterior is very wide, there is a `ConvergenceWarning`.
    """
    posterior, pairs = EP(model, y).posterior(), math.ceil(draws / (2 * _ISLANDS))
    widest = posterior.sites.sd.max()
    if widest > _WIDE_SITE and (bridged := bridge_estimate(posterior, draws // 4, rng)).se < _USABLE_BRIDGE:
        return bridged
    if widest > _VERY_WIDE_SITE:
        warnings.warn(
            "the outcomes are nearly separated, so the log-likelihood may be too low by more than its "
            "standard error; raise draws, or narrow P0 or W",
            ConvergenceWarning,
            stacklevel=3,
        )
    return pool_islands(twisted_estimates(posterior, _ISLANDS, pairs, rng))
