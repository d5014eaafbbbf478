"""Rao-Blackwellised sequential quasi-Monte Carlo (Gerber and Chopin 2015).

A particle is a Kalman mean, and each observed outcome is one step. Particles are sorted along a Hilbert
curve; evenly spaced points choose the ancestors, and scrambled Sobol points draw everything else.
"""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy.stats import qmc

from dynprobit.errors import IntractableError
from dynprobit.filters.run import Step
from dynprobit.model.model import Model
from dynprobit.model.system import site_system
from dynprobit.numerics.algebra.linear import gather
from dynprobit.numerics.arrays import Array, covariance_root
from dynprobit.numerics.gaussian import normal
from dynprobit.numerics.limits import recycle_large_arrays
from dynprobit.numerics.sampling.hilbert import hilbert_order
from dynprobit.numerics.sampling.resampling import effective_size, systematic, warn_of_collapse
from dynprobit.numerics.summaries.mixture import calibrate_draws

_BITS = 30


def _sobol(dimension: int, count: int, rng: np.random.Generator) -> Array:
    """(dimension, count) points, which together with index/count fill the cube evenly, for any count."""
    engine = qmc.Sobol(dimension, bits=_BITS, rng=rng.integers(2**62))
    points = np.vstack([engine.random(1), engine.random(count - 1)]) if count > 1 else engine.random(1)
    return np.ascontiguousarray(points.T) + 0.5 ** (_BITS + 1)


def _draw(means: Array, cov: Array, calibrate: bool, rng: np.random.Generator) -> Array:
    noise = covariance_root(cov) @ normal.quantiles(_sobol(len(means), means.shape[1], rng))
    states = gather(means, hilbert_order(means)) + noise
    if calibrate:
        calibrate_draws(states, means, cov.diagonal())
    return states


def sqmc_filter(
    model: Model, y: Array, *, draws: int, rng: np.random.Generator, calibrate: bool = True
) -> Iterator[Step]:
    recycle_large_arrays()
    system, p, total = site_system(model, y), model.p, 0.0
    means, cov = np.repeat(system.a0[:, None], draws, axis=1), system.P0
    for t, (rows, observed) in enumerate(zip(system.rows, system.observed, strict=True)):
        G = system.G[t % len(system.G)]
        means, cov = G @ means, G @ cov @ G.T + system.W[t % len(system.W)]
        for row in rows[observed]:
            if not np.abs(cov).max() + np.abs(means[:, 0]).max() < 1e140:
                raise IntractableError(
                    "the particles overflow; check that G is not explosive and the scale of F"
                )
            scale = math.sqrt(1 + max(row @ cov @ row, 0.0))
            gain, means = cov @ row / scale, gather(means, hilbert_order(means))
            log_weights = normal.log_cdfs(row / scale @ means)
            weights = np.exp(log_weights - log_weights.max())
            warn_of_collapse(effective_size(weights), draws)
            total += log_weights.max() + math.log(weights.mean())
            means = gather(means, systematic(weights, rng))
            centres = row / scale @ means
            latent, _ = normal.positive_draws(centres, _sobol(1, draws, rng)[0])
            means += gain[:, None] * (latent - centres)
            cov = cov - np.outer(gain, gain)
        yield Step(partial(_draw, means[:p], cov[:p, :p], calibrate, rng), partial(float, total))
