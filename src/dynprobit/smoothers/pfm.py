"""Partially factorised variational Bayes, in linear time.

The posterior of the path θ and the latent z is approximated by p(θ | z) Π q(z_i), so that θ keeps its
dependence on z. Each q(z_i) is N(μ_i, σ_i²) truncated to the side that its outcome says, and coordinate
ascent sets

    μ_i = E(z_i | the other z at their means z̄),    σ_i² = var(z_i | the other z).

These are Theorem 2 and Algorithm 2 of Fasano and Rebaudo (2021), and its Corollary 1 gives the moments of θ.
Here μ_i and σ_i² − 1 are the moments of a site's cavity, so Kalman passes replace the paper's dense matrices.
"""

from functools import cached_property

import numpy as np

from dynprobit.ep.iteration import MAX_ITERATIONS, TOLERANCE
from dynprobit.ep.paths import PathSampler, sketch_of
from dynprobit.ep.rules import COORDINATE
from dynprobit.ep.site_posterior import SitePosterior
from dynprobit.jit.compiler import kernel
from dynprobit.model.model import Model
from dynprobit.model.system import site_system
from dynprobit.numerics.algebra import kalman
from dynprobit.numerics.arrays import Array
from dynprobit.numerics.gaussian import normal
from dynprobit.numerics.sampling import streams
from dynprobit.numerics.summaries.sketch import Sketch
from dynprobit.posterior.computed import Smoothed
from dynprobit.smoothers.variational import latent_log_density, newton_start

_QUANTILE_BUDGET = 5e7  # numbers drawn to find quantiles


@kernel
def _accumulate(maps: Array, added: Array) -> Array:
    """S_t = maps_t S_{t−1} maps_tᵀ + added_t, from S = 0."""
    sums, total, work = np.empty(added.shape), np.zeros(added.shape[1:]), np.empty(added.shape[1:])
    for t in range(len(added)):
        kalman.predict_cov(maps, added, t, total, work)
        for i in range(len(total)):
            for k in range(len(total)):
                sums[t, i, k] = total[i, k]
    return sums


def _variances(posterior: SitePosterior, sampler: PathSampler, latent_variances: Array) -> Array:
    """The diagonal of V + V Xᵀ diag(var z) X V, in Corollary 1.

    The smoothed mean is linear in the Kalman prediction a and in the backward h. They depend on
    different latent variables, so the covariance of each follows its own recursion.
    """
    rows, G = posterior.system.rows, posterior.system.G
    weights, identity = np.zeros(rows.shape[:2]), np.eye(rows.shape[2])
    weights[posterior.system.observed] = latent_variances
    added, (_, P) = rows.mT @ (weights[:, :, None] * rows), posterior.predictions()
    ahead = np.roll(np.broadcast_to(G, P.shape), -1, axis=0)
    # Solved among the sites: inverting I + P XᵀX would square the rounding of a wide prior.
    gain = np.linalg.solve(np.eye(rows.shape[1]) + rows @ P @ rows.mT, rows @ P).mT
    carry, gain = ahead @ (identity - gain @ rows), ahead @ gain
    of_a = np.roll(_accumulate(carry, gain * weights[:, None] @ gain.mT), 1, axis=0)
    of_a[0] = 0.0
    of_h = _accumulate(np.roll(sampler.A, -1, axis=0).mT[::-1].copy(), added[::-1].copy())[::-1]
    blend = np.linalg.inv(identity + P @ posterior.information()[1])
    V = blend @ P
    return np.einsum("tii->ti", V) + ((blend @ of_a) * blend + (V @ of_h) * V).sum(axis=2)


class PartiallyFactorised:
    """The law p(θ | z) times independent truncated normals for z.

    Parameters
    ----------
    posterior
        Its cavities give q(z). Its sites are then set to observe the means z̄.
    p
        The number of states.
    draws
        The most draws to use for quantiles, which are found on first use.
    rng
        Gives the seed of all later draws.

    Attributes
    ----------
    mean, sd : (n, p) arrays
        The exact moments of this law.
    elbo
        Its evidence lower bound.
    """

    def __init__(self, posterior: SitePosterior, p: int, draws: int, rng: np.random.Generator) -> None:
        location, spread = posterior.cavities()
        self._scale, self._sampler = np.sqrt(1 + spread), PathSampler(posterior)
        self._u, self._draws, self._seed = location / self._scale, draws, streams.new_key(rng)
        hazard, excess, variance = normal.truncated_moment_arrays(self._u)
        posterior.set_sites(1.0, self._scale * excess)
        self.mean = posterior.marginals(p).mean
        self.sd = np.sqrt(
            np.maximum(_variances(posterior, self._sampler, variance * (1 + spread))[:, :p], 0.0)
        )
        entropy = (
            np.log(self._scale) + normal.LOG_SQRT_2PI + normal.log_cdfs(self._u) + (1 - self._u * hazard) / 2
        )
        self.elbo = latent_log_density(posterior) + float((entropy - variance / 2).sum())

    def sample(self, size: int) -> Array:
        """Return (n, size, p) paths. Equal calls give equal paths."""
        rng = np.random.default_rng(self._seed)

        def latent(count: int) -> Array:
            z, _ = normal.positive_draws(
                np.repeat(self._u, count), streams.uniforms(rng, self._u.size * count)
            )
            return z.reshape(-1, count) * self._scale[:, None]

        return self._sampler.sample(self.mean.shape[1], size, latent, rng)

    @cached_property
    def _sketch(self) -> Sketch:
        sketch = sketch_of(self.sample(min(self._draws, max(int(_QUANTILE_BUDGET / self.mean.size), 200))))
        sketch.mean, sketch.sd = self.mean, self.sd
        return sketch

    def quantile(self, q: float) -> Array:
        """Return the (n, p) quantiles at the probability `q`."""
        return self._sketch.quantile(q)


def pfm_smoother(
    model: Model,
    y: Array,
    *,
    draws: int,
    rng: np.random.Generator,
    tol: float = TOLERANCE,
    max_iter: int = MAX_ITERATIONS,
) -> Smoothed:
    """Smooth by partially factorised variational Bayes; see `dynprobit.smoothers` for the arguments."""
    system = site_system(model, y)
    _, spread = SitePosterior.observing(system, 0.0).cavities()
    posterior = SitePosterior(system)
    started = newton_start(posterior, spread, tol, max_iter)
    converged, sweeps = posterior.iterate(COORDINATE, tol, max_iter - started)
    law = PartiallyFactorised(posterior, model.p, draws, rng)
    return Smoothed(law, lambda: law.sample(draws), converged, started + sweeps, elbo=law.elbo)
