"""The joint Gaussian prior of a whole path, as dense matrices."""

import numpy as np

from dynprobit.numerics.algebra.kalman import System
from dynprobit.numerics.algebra.stacks import unpack
from dynprobit.numerics.arrays import Array
from dynprobit.numerics.limits import check_memory


def path_prior(G: Array, W: Array, a0: Array, P0: Array, n: int) -> tuple[Array, Array]:
    """ξ and Ω: the mean and covariance of θ_1, …, θ_n, stacked by time.

    G and W are stacks of 1 or n, and may be packed.
    """
    p = a0.size
    check_memory(10 * (n * p) ** 2, "the number of times, or use method='ep'")
    xi, Omega = np.empty(n * p), np.empty((n * p, n * p))
    mean, cov = a0, P0
    for t in range(n):
        now, past, step = slice(t * p, (t + 1) * p), slice(t * p), unpack(G[t % len(G)])
        mean, cov = step @ mean, step @ cov @ step.T + unpack(W[t % len(W)])
        xi[now], Omega[now, now] = mean, (cov + cov.T) / 2
        if t:
            Omega[now, past] = step @ Omega[(t - 1) * p : t * p, past]
            Omega[past, now] = Omega[now, past].T
    return xi, Omega


def system_prior(system: System) -> tuple[Array, Array]:
    return path_prior(system.G, system.W, system.a0, system.P0, len(system.rows))


def site_values(system: System, stacked: Array) -> Array:
    """X̃ @ stacked, where X̃ is block diagonal with a row for each observed site."""
    n, _, q = system.rows.shape
    return (system.rows @ stacked.reshape(n, q, -1))[system.observed]
