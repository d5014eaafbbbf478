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
from itertools import compress

import numpy as np
from scipy.linalg import lapack

from dynprobit.errors import IntractableError
from dynprobit.filters.cloud import Cloud, Weighted
from dynprobit.filters.run import Step
from dynprobit.jit.compiler import kernel
from dynprobit.model.model import Model
from dynprobit.model.system import site_system
from dynprobit.numerics.algebra.linear import add_row, gather
from dynprobit.numerics.arrays import Array, covariance_root
from dynprobit.numerics.gaussian import interval, normal
from dynprobit.numerics.gaussian.elementary import exp
from dynprobit.numerics.limits import recycle_large_arrays
from dynprobit.numerics.sampling.hilbert import hilbert_order
from dynprobit.numerics.sampling.resampling import effective_size, systematic, warn_of_collapse
from dynprobit.numerics.sampling.sobol import sobol_points
from dynprobit.numerics.summaries.mixture import calibrate_draws


@kernel
def _project(means: Array, cov: Array, row: Array, low: float) -> tuple[float, Array, Array]:
    """Return s, the gain g and each particle's (fᵀa − `low`) / s. An overflow makes s infinite."""
    gain, centres, variance, size = np.empty(row.size), np.empty(means.shape[1]), 0.0, 0.0
    add_row(gain, row, cov, 0, True)
    add_row(centres, row, means, 0, True)
    for k in range(row.size):
        variance += row[k] * gain[k]
        size += abs(cov[k, k]) + abs(means[k, 0])
    scale = math.sqrt(1 + max(variance, 0.0)) if size < 1e140 else math.inf
    for k in range(row.size):
        gain[k] /= scale
    for i in range(centres.size):
        centres[i] = (centres[i] - low) / scale
    return scale, gain, centres


@kernel
def _relative(log_weights: Array) -> tuple[Array, float]:
    """Return the weights over the largest, and the log of their mean before that division."""
    weights, peak, total = np.empty(log_weights.size), -math.inf, 0.0
    for i in range(weights.size):
        peak = max(peak, log_weights[i])
    for i in range(weights.size):
        weights[i] = exp(log_weights[i] - peak)
    for i in range(weights.size):
        total += weights[i]
    return weights, peak + math.log(total / weights.size)


@kernel
def _updated(
    means: Array, centres: Array, ancestors: Array, gain: Array, width: float, uniforms: Array
) -> Array:
    """Return the means after steps 3 and 4, for these `ancestors`."""
    count = ancestors.size
    chosen, latent, updated = np.empty(count), np.empty(count), gather(means, ancestors)
    for i in range(count):
        chosen[i] = centres[ancestors[i]]
    interval.restrict(chosen, width, uniforms, latent, np.empty(count))
    for k in range(gain.size):
        for i in range(count):
            updated[k, i] += gain[k] * (latent[i] - chosen[i])
    return updated


def _draw(means: Array, cov: Array, calibrate: bool, rng: np.random.Generator) -> Array:
    root, is_singular = lapack.dpotrf(cov, lower=True)
    noise = normal.quantiles(sobol_points(len(means), means.shape[1], rng))
    states = np.dot(covariance_root(cov) if is_singular else root, noise)
    states += gather(means, hilbert_order(means))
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
    for t, observed in enumerate(system.observed.tolist()):
        G = system.G[t % len(system.G)]
        means, cov = G.dot(means), G.dot(cov).dot(G.T) + system.W[t % len(system.W)]
        for j in compress(range(len(observed)), observed):
            means = gather(means, hilbert_order(means))
            scale, gain, centres = _project(means, cov, system.rows[t, j], system.low[t, j])
            if not scale < math.inf:
                raise IntractableError(
                    "the particles overflow; check that G is not explosive and the scale of F"
                )
            width = system.width[t, j] / scale
            weights, increment = _relative(interval.log_masses(centres, width))
            warn_of_collapse(effective_size(weights), draws)
            total += increment + (system.log_jacobian[t, j] - math.log(scale) if width == 0 else 0.0)
            ancestors = systematic(weights, rng)
            means = _updated(means, centres, ancestors, gain, width, sobol_points(1, draws, rng)[0])
            cov = cov - gain[:, None] * gain
        yield Step(
            partial(_draw, means[:p], cov[:p, :p], calibrate, rng),
            partial(float, total),
            law=partial(_law, means[:p], cov[:p, :p]),
        )
