"""The exact law of the latent variables z, and of the states as a mixture over them.

Give each observed outcome's z the sign that makes it positive, and scale it to have unit noise. Then
z = Xθ + noise, where the whole path θ has the prior N(ξ, Ω), so z ~ N(Xξ, S) with S = X Ω Xᵀ + I. Given y, z
is that normal restricted to the positive orthant. Given z, the model is linear and Gaussian:

    θ | z ~ N(ξ + Ω Xᵀ S⁻¹ (z − Xξ), Ω − Ω Xᵀ S⁻¹ X Ω).

Together these are the unified skew-normal law of Theorem 2 in Fasano, Rebaudo, Durante and Petrone (2021).

Other kinds of outcome restrict z to a box instead, or fix some of its entries. Only the law of z changes.
"""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import linalg

from dynprobit.exact.points import given_zeros
from dynprobit.exact.sun import latent_orthant
from dynprobit.model.model import Model
from dynprobit.model.system import site_system
from dynprobit.numerics.algebra.dense import site_values, system_prior
from dynprobit.numerics.algebra.kalman import System
from dynprobit.numerics.arrays import Array
from dynprobit.numerics.estimate import Estimate
from dynprobit.numerics.limits import check_memory
from dynprobit.numerics.truncated.one_orthant import Orthant, check_dimension

MAX_OBSERVED = 1500


def latent_prior(system: System) -> tuple[Array, Array]:
    """Return the prior mean (d,) and covariance (d, d) of z, for the d observed outcomes of `system`."""
    xi, Omega = system_prior(system)
    cov = site_values(system, site_values(system, Omega).T)
    return site_values(system, xi)[:, 0], (cov + cov.T) / 2 + np.eye(len(cov))


class LatentLaw(NamedTuple):
    """The law of z, given the d observed outcomes."""

    low: Array  # (d,): the start of each interval
    is_point: Array  # (d,)
    box: Orthant | None  # the law of z − low for the other outcomes, given the points; None if there are none
    log_density: float  # of the points, in the outcomes' own units

    def sample(self, size: int, rng: np.random.Generator) -> Array:
        """Return (size, d) independent exact draws."""
        inside = self.box.sample(size, rng) if self.box else np.empty((size, 0))
        if not self.is_point.any():
            inside += self.low
            return inside
        check_memory(2 * size * self.low.size, "draws")
        z = np.tile(self.low, (size, 1))
        z[:, ~self.is_point] += inside
        return z

    def log_likelihood(self, rng: np.random.Generator, draws: int) -> Estimate:
        """Estimate log p(y) from about `draws` proposals. It is exact if every outcome is a point."""
        mass = self.box.log_probability(rng, draws=draws) if self.box else Estimate(0.0, 0.0)
        return Estimate(mass.value + self.log_density, mass.se)


def latent_law(system: System) -> LatentLaw:
    """Return the law of z given the outcomes of `system`.

    Raises
    ------
    IntractableError
        If more than `MAX_OBSERVED` outcomes are observed.
    """
    check_dimension(int(system.observed.sum()), MAX_OBSERVED)
    low, width = system.low[system.observed], system.width[system.observed]
    is_point = width == 0
    if low.size == 0:
        return LatentLaw(low, is_point, None, 0.0)
    mean, cov = latent_prior(system)
    mean, cov, log_density = given_zeros(mean - low, cov, is_point)
    box = latent_orthant(mean, cov, width[~is_point]) if mean.size else None
    return LatentLaw(low, is_point, box, log_density + float(system.log_jacobian.sum()))


def conditional_laws(
    model: Model, y: Array, times: list[int | tuple[int, int]], draws: int, rng: np.random.Generator
) -> Iterator[tuple[Array, Array]]:
    """Yield the exact law of some states given all of y, each as an equal mixture of Gaussians.

    Parameters
    ----------
    model
        The model.
    y : (n, m) array
        The outcomes, with NaN for a missing one.
    times
        The rows whose states are wanted. A pair of rows (s, t) stands for the increment θ_t − θ_s.
    draws
        The number of exact draws of z, which all the times share.
    rng
        The source of randomness.

    Yields
    ------
    means : (p, draws) array
        The state's mean given each z.
    cov : (p, p) array
        Its covariance given any z.
    """
    system = site_system(model, y)
    law, (xi, Omega) = latent_law(system), system_prior(system)
    cross = site_values(system, Omega)
    # Whitened by a triangular factor, since an inverse loses the covariance's digits under a wide prior.
    factor = np.linalg.cholesky(site_values(system, cross.T) + np.eye(len(cross)))
    surprises = law.sample(draws, rng).T - site_values(system, xi)
    whiten = partial(linalg.solve_triangular, factor, lower=True, check_finite=False)
    surprises = whiten(surprises)
    for target in times:
        rows = np.atleast_1d(target)
        entries = (rows[:, None] * system.a0.size + np.arange(model.p)).ravel()
        contrast = np.kron([-1.0, 1.0][-rows.size :], np.eye(model.p))
        own = whiten(cross[:, entries] @ contrast.T)
        prior = contrast @ Omega[np.ix_(entries, entries)] @ contrast.T
        yield (contrast @ xi[entries])[:, None] + own.T @ surprises, prior - own.T @ own
