"""The exact law of a state as a mixture: p(θ_t | z), which is Gaussian, over exact draws of the latent z."""

from collections.abc import Iterator

import numpy as np

from dynprobit.exact.sun import latent_orthant
from dynprobit.model.model import Model
from dynprobit.model.system import site_system
from dynprobit.numerics.algebra.dense import site_values, system_prior
from dynprobit.numerics.algebra.kalman import System
from dynprobit.numerics.arrays import Array
from dynprobit.numerics.truncated.orthant import Orthant, check_dimension

MAX_OBSERVED = 1500


def latent_prior(system: System) -> tuple[Array, Array]:
    """The mean and covariance of the observed outcomes' signed latent variables."""
    xi, Omega = system_prior(system)
    cov = site_values(system, site_values(system, Omega).T)
    return site_values(system, xi)[:, 0], (cov + cov.T) / 2 + np.eye(len(cov))


def latent_law(system: System) -> Orthant | None:
    """The signed latent variables given y; None if nothing is observed."""
    check_dimension(int(system.observed.sum()), MAX_OBSERVED)
    if not system.observed.any():
        return None
    return latent_orthant(*latent_prior(system))


def conditional_laws(
    model: Model, y: Array, times: list[int], draws: int, rng: np.random.Generator
) -> Iterator[tuple[Array, Array]]:
    """For each of the times, the (p, draws) means given all of y and each z, and their common covariance."""
    system = site_system(model, y)
    law, (xi, Omega) = latent_law(system), system_prior(system)
    cross = site_values(system, Omega)
    precision = np.linalg.inv(site_values(system, cross.T) + np.eye(len(cross))) if law else np.empty((0, 0))
    surprises = (law.sample(draws, rng).T if law else np.empty((0, draws))) - site_values(system, xi)
    for t in times:
        own = slice(t * system.a0.size, t * system.a0.size + model.p)
        gain = cross[:, own].T @ precision
        yield xi[own, None] + gain @ surprises, Omega[own, own] - gain @ cross[:, own]
