"""The joint Gaussian prior of a whole path, as dense matrices.

With θ_t = G_t θ_{t−1} + N(0, W_t), the mean and the covariance's blocks follow from

    ξ_t = G_t ξ_{t−1},    Ω_tt = G_t Ω_{t−1,t−1} G_tᵀ + W_t,    Ω_ts = G_t Ω_{t−1,s} for s < t.

Memory grows as the square of the number of times, so only the methods that need the whole matrix use this.
"""

import numpy as np

from dynprobit.numerics.algebra.kalman import System
from dynprobit.numerics.algebra.stacks import unpack
from dynprobit.numerics.arrays import Array
from dynprobit.numerics.limits import check_memory


def path_prior(G: Array, W: Array, a0: Array, P0: Array, n: int) -> tuple[Array, Array]:
    """Return the prior mean and covariance of θ_1, …, θ_n, stacked by time.

    Parameters
    ----------
    G, W : (1 or n, p, p) array
        The transition matrices and the state noise's covariances. They may be packed, as in `stacks`.
    a0 : (p,) array
        The mean of θ_0.
    P0 : (p, p) array
        The covariance of θ_0.
    n
        The number of times.

    Returns
    -------
    xi : (n p,) array
    Omega : (n p, n p) array

    Raises
    ------
    IntractableError
        If matrices of that size would take too much memory.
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
    """Return `path_prior` for the states of `system`: the (n q,) mean and the (n q, n q) covariance."""
    return path_prior(system.G, system.W, system.a0, system.P0, len(system.rows))


def site_values(system: System, stacked: Array) -> Array:
    """Return fᵀθ_t for the row f of each observed site of `system`, in time order.

    `stacked` is one path, (n q,), or k of them, (n q, k). The result is (observed sites, 1 or k).
    """
    n, _, q = system.rows.shape
    return (system.rows @ stacked.reshape(n, q, -1))[system.observed]
