"""A particle filter twisted by EP's Gaussian approximation, for the likelihood.

To *twist* a filter is to let its proposals see the later outcomes (Guarniero, Johansen and Lee 2017; Vihola,
Helske and Franks 2020). Particles follow the transitions of EP's law of the path (`dynprobit.ep.paths`), and
each outcome multiplies a particle's weight by the likelihood over the site that stands for it:

    w ← w Φ(u) / exp(−k u²/2 + h u).

The filter's normalising constant, times the integral of the prior times the sites, is an unbiased estimate of
p(y) whatever the sites are.
"""

import numpy as np

from dynprobit.ep.paths import PathSampler
from dynprobit.ep.site_posterior import SitePosterior
from dynprobit.numerics.arrays import Array
from dynprobit.numerics.gaussian import normal
from dynprobit.numerics.sampling import resampling, streams

_CHECK_EVERY = 4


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
    # A missing outcome has u = 0, and so adds log Φ(0) to every weight.
    totals = np.full(islands, posterior.log_normaliser() + np.log(2) * np.count_nonzero(~system.observed))
    for t in range(n):
        # The weights' leading term is cubic in the noise, so mirrored pairs cancel it.
        noise = np.dot(sampler.C[t], streams.normals(rng, q, islands * pairs)).reshape(q, islands, pairs)
        states = (
            np.dot(sampler.A[t], states) + drift[t] + np.concatenate([noise, -noise], axis=2).reshape(q, -1)
        )
        u = np.dot(system.rows[t], states)
        log_weights += (
            (normal.log_cdfs(u) + (0.5 * precision[t] * u - shift[t]) * u).sum(axis=0).reshape(islands, -1)
        )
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
