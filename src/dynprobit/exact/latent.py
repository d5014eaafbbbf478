"""The exact law of the latent variables z, and of the states as a mixture over them.

Give each observed outcome's z the sign that makes it positive, and scale it to have unit noise. Then
z = Xθ + noise, where the whole path θ has the prior N(ξ, Ω), so z ~ N(Xξ, S) with S = X Ω Xᵀ + I. Given y, z
is that normal restricted to the positive orthant. Given z, the model is linear and Gaussian:

    θ | z ~ N(ξ + Ω Xᵀ S⁻¹ (z − Xξ), Ω − Ω Xᵀ S⁻¹ X Ω).

Together these are the unified skew-normal law of Theorem 2 in Fasano, Rebaudo, Durante and Petrone (2021).
"""

from collections.abc import Iterator

import numpy as np

from dynprobit.exact.sun import latent_orthant
from dynprobit.model.model import Model
from dynprobit.model.system import site_system
from dynprobit.numerics.algebra.dense import site_values, system_prior
from dynprobit.numerics.algebra.kalman import System
from dynprobit.numerics.arrays import Array
from dynprobit.numerics.truncated.one_orthant import Orthant, check_dimension

MAX_OBSERVED = 1500


def latent_prior(system: System) -> tuple[Array, Array]:
    """Return the prior mean (d,) and covariance (d, d) of z, for the d observed outcomes of `system`."""
    xi, Omega = system_prior(system)
    cov = site_values(system, site_values(system, Omega).T)
    return site_values(system, xi)[:, 0], (cov + cov.T) / 2 + np.eye(len(cov))


def latent_law(system: System) -> Orthant | None:
    """Return the law of z given the outcomes of `system`, or None if none is observed.

    Raises
    ------
    IntractableError
        If more than `MAX_OBSERVED` outcomes are observed.
    """
    check_dimension(int(system.observed.sum()), MAX_OBSERVED)
    if not system.observed.any():
        return None
    return latent_orthant(*latent_prior(system))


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
    precision = np.linalg.inv(site_values(system, cross.T) + np.eye(len(cross))) if law else np.empty((0, 0))
    surprises = (law.sample(draws, rng).T if law else np.empty((0, draws))) - site_values(system, xi)
    for target in times:
        rows = np.atleast_1d(target)
        entries = (rows[:, None] * system.a0.size + np.arange(model.p)).ravel()
        contrast = np.kron([-1.0, 1.0][-rows.size :], np.eye(model.p))
        own = cross[:, entries] @ contrast.T
        gain, prior = own.T @ precision, contrast @ Omega[np.ix_(entries, entries)] @ contrast.T
        yield (contrast @ xi[entries])[:, None] + gain @ surprises, prior - gain @ own
