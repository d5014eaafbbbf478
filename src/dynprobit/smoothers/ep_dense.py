"""EP as published: Algorithms 1 and 2 of Anceschi, Fasano and Rebaudo (2023), cubic in n.

The whole path has the Gaussian law N(Q⁻¹r, Q⁻¹), with Q = Ω⁻¹ + Σ k_t x̃_t x̃_tᵀ and r = Σ m_t x̃_t. When
site t changes its precision k_t by Δk, with v_t = Q⁻¹x̃_t,

    Q⁻¹ ← Q⁻¹ − c v_t v_tᵀ,    c = Δk / (1 + Δk x̃_tᵀv_t).

Algorithm 1 stores Q⁻¹, and Algorithm 2 only the v_t. Here both use the sparsity of x̃_t, and update their
matrix in place by BLAS. They work on θ − ξ, so that the prior has mean zero as in the paper.
"""

from functools import partial
from typing import Any

import numpy as np
from scipy.linalg import blas

from dynprobit.ep.fit import Approximation, Evidence
from dynprobit.ep.iteration import MAX_ITERATIONS, TOLERANCE
from dynprobit.ep.rules import MOMENTS, new_site
from dynprobit.ep.site_posterior import SitePosterior
from dynprobit.errors import IntractableError
from dynprobit.model.model import Model
from dynprobit.model.system import site_system
from dynprobit.numerics.algebra.dense import site_values, system_prior
from dynprobit.numerics.algebra.kalman import System
from dynprobit.numerics.arrays import Array
from dynprobit.posterior.computed import Smoothed
from dynprobit.posterior.marginals import GaussianMarginals
from dynprobit.smoothers.ep import ep_result

_MAX_WORK = 1e10  # matrix entries updated in one sweep


class FullCovariance:
    """Algorithm 1's storage: Q⁻¹, which starts as the (nq, nq) prior covariance `Omega` of `system`."""

    def __init__(self, system: System, Omega: Array) -> None:
        self.matrix = np.array(Omega, order="F")

    def v(self, site: int, block: slice, x: Array) -> Array:
        """Return Q⁻¹x̃ for this `site`, whose x̃ is `x` in the places `block` and zero elsewhere."""
        return self.matrix[:, block] @ x

    def downdate(self, block: slice, x: Array, v: Array, c: float) -> None:
        """Subtract c v vᵀ from Q⁻¹. The paper's two updates, to Ω_t and back, both lie along v."""
        blas.dger(-c, v, v, a=self.matrix, overwrite_a=True)

    def blocks(self, n: int, k: Array) -> Array:
        """Return the `n` diagonal blocks of Q⁻¹, as (n, q, q)."""
        return np.einsum("titj->tij", self.matrix.T.reshape(n, -1, n, len(self.matrix) // n))


class ProjectedCovariance:
    """Algorithm 2's storage: V = Q⁻¹X̃ᵀ, with the arguments and methods of `FullCovariance`."""

    def __init__(self, system: System, Omega: Array) -> None:
        self._Omega, self._X_Omega = Omega, site_values(system, Omega)
        self.matrix = np.array(self._X_Omega.T, order="F")

    def v(self, site: int, block: slice, x: Array) -> Array:
        """Return the column of V for this `site`."""
        return self.matrix[:, site].copy()

    def downdate(self, block: slice, x: Array, v: Array, c: float) -> None:
        """Change V as subtracting c v vᵀ from Q⁻¹ does."""
        blas.dger(-c, v, x @ self.matrix[block], a=self.matrix, overwrite_a=True)

    def blocks(self, n: int, k: Array) -> Array:
        """Return the `n` diagonal blocks of Q⁻¹ = Ω − V K X̃ Ω, where K has the precisions `k`."""
        q = len(self._Omega) // n
        explained = (self.matrix * k).reshape(n, q, k.size) @ self._X_Omega.T.reshape(n, q, k.size).mT
        return np.einsum("titj->tij", self._Omega.reshape(n, q, n, q)) - explained


def _dense_ep(
    storage: Any,
    model: Model,
    y: Array,
    *,
    draws: int,
    rng: np.random.Generator,
    tol: float = TOLERANCE,
    max_iter: int = MAX_ITERATIONS,
) -> Smoothed:
    system = site_system(model, y)
    n, _, q = system.rows.shape
    times, rows = np.nonzero(system.observed)[0], system.rows[system.observed]
    if len(rows) * n * q * (n * q if storage is FullCovariance else len(rows)) > _MAX_WORK:
        raise IntractableError(f"dense EP is cubic in n, and too slow for {n:,} times; use method='ep'")
    xi, Omega = system_prior(system)
    covariance, offsets = storage(system, Omega), site_values(system, xi)[:, 0]
    k, m, r, centre = np.zeros(len(rows)), np.zeros(len(rows)), np.zeros(n * q), np.zeros(n * q)
    previous, converged, sweeps = np.full((2, len(rows)), np.inf), False, 0
    while sweeps < max_iter and not converged:
        current = np.empty(previous.shape)
        for i, (t, x) in enumerate(zip(times, rows, strict=True)):
            block = slice(t * q, (t + 1) * q)
            v = covariance.v(i, block, x)
            variance, mean = max(x @ v[block], 0.0), v @ r
            d = 1 / (1 - k[i] * variance)  # w_t = d v_t
            cavity_mean = offsets[i] + d * (mean - m[i] * variance)
            new_k, new_m = new_site(MOMENTS, cavity_mean, d * variance, 0.0, 0.0, np.inf)
            delta_k, delta_m = new_k - k[i], new_m - new_k * offsets[i] - m[i]
            covariance.downdate(block, x, v, delta_k / (1 + delta_k * variance))
            centre += v * ((delta_m - delta_k * mean) / (1 + delta_k * variance))  # Q⁻¹r
            r[block] += delta_m * x
            k[i], m[i], current[:, i] = new_k, m[i] + delta_m, (mean, variance**0.5)
        converged = bool(np.all(np.abs(current - previous).sum(axis=0) < tol * (current[1] + 1e-6)))
        previous, sweeps = current, sweeps + 1
    p, posterior = model.p, SitePosterior(system)
    marginals = GaussianMarginals(
        (xi + centre).reshape(n, q)[:, :p], covariance.blocks(n, k)[:, :p, :p].copy()
    )
    posterior.set_sites(k, m + k * offsets)
    fit = Approximation(Evidence(posterior.log_evidence(), converged, sweeps), marginals, lambda: posterior)
    return ep_result(fit, draws, rng)


algorithm_1 = partial(_dense_ep, FullCovariance)
algorithm_2 = partial(_dense_ep, ProjectedCovariance)
