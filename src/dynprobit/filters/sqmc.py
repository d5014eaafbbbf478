"""Rao-Blackwellised sequential quasi-Monte Carlo (SQMC), after Gerber and Chopin (2015).

It is the Rao-Blackwellised particle filter with evenly spread points in place of independent uniforms, which
lowers the error. A particle is a Kalman mean a, and all share the covariance P. Each observed outcome is one
step. With f its row of F, signed and scaled so that its likelihood is Φ(fᵀθ), and s² = 1 + fᵀPf:

1. Sort the particles along a Hilbert curve, so that neighbours in the order are close in space.
2. Weight each by Φ(fᵀa / s), and choose the ancestors with evenly spaced points.
3. Draw u ~ N(fᵀa / s, 1) given u > 0, by inverting its distribution function at scrambled Sobol points.
4. Update by the Kalman filter: a ← a + g (u − fᵀa / s) and P ← P − g gᵀ, where g = P f / s.

For another kind of outcome, its interval's mass stands for Φ, and u is drawn in that interval.
"""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy.stats import qmc

from dynprobit.errors import IntractableError
from dynprobit.filters.cloud import Cloud, Weighted
from dynprobit.filters.run import Step
from dynprobit.model.model import Model
from dynprobit.model.system import site_system
from dynprobit.numerics.algebra.linear import gather
from dynprobit.numerics.arrays import Array, covariance_root
from dynprobit.numerics.gaussian import interval, normal
from dynprobit.numerics.limits import recycle_large_arrays
from dynprobit.numerics.sampling.hilbert import hilbert_order
from dynprobit.numerics.sampling.resampling import effective_size, systematic, warn_of_collapse
from dynprobit.numerics.summaries.mixture import calibrate_draws

_BITS = 30


def _sobol(dimension: int, count: int, rng: np.random.Generator) -> Array:
    """Return (dimension, count) points which, together with index / count, fill the cube evenly.

    That holds for any count, and not only for powers of two.
    """
    engine = qmc.Sobol(dimension, bits=_BITS, rng=rng.integers(2**62))
    points = np.vstack([engine.random(1), engine.random(count - 1)]) if count > 1 else engine.random(1)
    return np.ascontiguousarray(points.T) + 0.5 ** (_BITS + 1)


def _draw(means: Array, cov: Array, calibrate: bool, rng: np.random.Generator) -> Array:
    noise = covariance_root(cov) @ normal.quantiles(_sobol(len(means), means.shape[1], rng))
    states = gather(means, hilbert_order(means)) + noise
    if calibrate:
        calibrate_draws(states, means, cov.diagonal())
    return states


def _law(means: Array, cov: Array) -> Weighted:
    return Weighted(Cloud(means, covariance_root(cov)))


def sqmc_filter(
    model: Model, y: Array, *, draws: int, rng: np.random.Generator, calibrate: bool = True
) -> Iterator[Step]:
    """Run the SQMC filter, which raises `IntractableError` if the particles overflow.

    With `calibrate`, each state's draws keep their ranks but take the quantiles of the particles' Gaussian
    mixture, which removes the noise of the last draw from the marginals. `dynprobit.filters.run` describes
    the other arguments and the result.
    """
    recycle_large_arrays()
    system, p, total = site_system(model, y), model.p, 0.0
    means, cov = np.repeat(system.a0[:, None], draws, axis=1), system.P0
    for t, observed in enumerate(system.observed):
        G = system.G[t % len(system.G)]
        means, cov = G @ means, G @ cov @ G.T + system.W[t % len(system.W)]
        for j in np.flatnonzero(observed):
            row = system.rows[t, j]
            if not np.abs(cov).max() + np.abs(means[:, 0]).max() < 1e140:
                raise IntractableError(
                    "the particles overflow; check that G is not explosive and the scale of F"
                )
            scale = math.sqrt(1 + max(row @ cov @ row, 0.0))
            gain, means = cov @ row / scale, gather(means, hilbert_order(means))
            low, width = system.low[t, j] / scale, system.width[t, j] / scale
            log_weights = interval.log_masses(row / scale @ means - low, width)
            weights = np.exp(log_weights - log_weights.max())
            warn_of_collapse(effective_size(weights), draws)
            total += log_weights.max() + math.log(weights.mean())
            if width == 0:
                total += system.log_jacobian[t, j] - math.log(scale)
            means = gather(means, systematic(weights, rng))
            centres = row / scale @ means - low
            latent, _ = interval.draws(centres, width, _sobol(1, draws, rng)[0])
            means += gain[:, None] * (latent - centres)
            cov = cov - np.outer(gain, gain)
        yield Step(
            partial(_draw, means[:p], cov[:p, :p], calibrate, rng),
            partial(float, total),
            law=partial(_law, means[:p], cov[:p, :p]),
        )
