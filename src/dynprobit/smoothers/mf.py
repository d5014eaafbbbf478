"""Mean-field variational Bayes (Consonni and Marin 2007), in linear time.

The posterior of the path θ and the latent z is approximated by q(θ) q(z). Coordinate ascent alternates

    q(z) = p(z | θ = E θ, y),    q(θ) = p(θ | z = z̄),

where z̄ is the mean of q(z). The first is a truncated normal, and the second takes one Kalman smoother. q(z)
is defined on the original model, so with a correlated V each q(z_t) is a multivariate truncated normal.
"""

from typing import NamedTuple

import numpy as np

from dynprobit.ep.iteration import MAX_ITERATIONS, TOLERANCE
from dynprobit.ep.paths import draw_paths
from dynprobit.ep.site_posterior import SitePosterior
from dynprobit.model.model import Model
from dynprobit.model.outcomes import intervals_of
from dynprobit.model.system import has_correlated_noise, site_system, split_noise
from dynprobit.numerics.arrays import Array
from dynprobit.numerics.gaussian import normal
from dynprobit.numerics.truncated.multinormal import log_probability_derivatives
from dynprobit.posterior.computed import Smoothed
from dynprobit.smoothers.variational import latent_log_density, newton_start


class Group(NamedTuple):
    """Times whose signed latent variables have the same covariance."""

    places: tuple[Array, Array]  # indexes (outcomes, times) in an (n, m) array
    cov: Array


def _groups(model: Model, y: Array) -> list[Group]:
    scaled = intervals_of(model.outcomes, y).signs / split_noise(model.compact.V).noise_sd
    covs = scaled[:, :, None] * model.compact.V * scaled[:, None, :]
    distinct, labels = np.unique(covs + 0.0, axis=0, return_inverse=True)
    members = np.split(np.argsort(labels.ravel(), kind="stable"), np.cumsum(np.bincount(labels.ravel()))[:-1])
    seen = [np.flatnonzero(cov.diagonal()) for cov in distinct]
    return [
        Group((times[None], outcomes[:, None]), cov[np.ix_(outcomes, outcomes)])
        for times, outcomes, cov in zip(members, seen, distinct, strict=True)
    ]


def _latent_means(means: Array, observed: Array, groups: list[Group] | None) -> tuple[Array, float]:
    """The means of q(z), and the ELBO's terms other than log p(z̄)."""
    if groups is None:
        hazard, latent, _ = normal.truncated_moment_arrays(means[observed])
        return latent, float((normal.log_cdfs(means[observed]) + normal.LOG_SQRT_2PI + hazard**2 / 2).sum())
    latent, total = means.copy(), 0.0
    for places, cov in groups:
        log_probability, gradient, _ = log_probability_derivatives(means[places], cov)
        latent[places] += cov @ gradient
        constant = np.linalg.slogdet(2 * np.pi * cov)[1]
        total += (log_probability + (constant + (gradient * (cov @ gradient)).sum(axis=0)) / 2).sum()
    return latent[observed], total


def mf_smoother(
    model: Model,
    y: Array,
    *,
    draws: int,
    rng: np.random.Generator,
    tol: float = TOLERANCE,
    max_iter: int = MAX_ITERATIONS,
) -> Smoothed:
    """Smooth by mean-field variational Bayes. The arguments are described in `dynprobit.smoothers`."""
    system, p = site_system(model, y), model.p
    groups, posterior = _groups(model, y) if has_correlated_noise(model) else None, SitePosterior(system)
    iterations, converged, terms = newton_start(posterior, 0.0, tol, max_iter), False, 0.0
    marginals = posterior.marginals(p)
    while iterations < max_iter and not converged:
        latent, terms = _latent_means(
            np.einsum("tij,tj->ti", system.rows[:, :, :p], marginals.mean), system.observed, groups
        )
        posterior.set_sites(1.0, latent)
        previous, marginals = marginals, posterior.marginals(p)
        converged = bool(np.all(np.abs(marginals.mean - previous.mean) <= tol * (marginals.sd + 1e-6)))
        iterations += 1

    def draw() -> Array:
        return draw_paths(posterior, p, draws, rng)

    return Smoothed(marginals, draw, converged, iterations, elbo=latent_log_density(posterior) + terms)
