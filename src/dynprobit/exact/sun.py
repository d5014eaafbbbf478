"""The unified skew-normal distribution: section 2 of Fasano, Rebaudo, Durante and Petrone (2021)."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy import linalg

from dynprobit.errors import InputError, IntractableError
from dynprobit.numerics import multinormal, streams
from dynprobit.numerics.arrays import (
    Array,
    Seed,
    as_count,
    as_covariance,
    as_floats,
    as_generator,
    covariance_root,
    is_single_precision,
)
from dynprobit.numerics.estimate import Estimate
from dynprobit.numerics.labels import (
    Index,
    axes_of,
    by_name,
    column_labels,
    first_names,
    last_labels,
    order_of,
    row_labels,
)
from dynprobit.numerics.limits import check_memory
from dynprobit.numerics.orthant import Orthant

_BLOCK = 2_000_000  # numbers drawn at a time


def _shaped(value: Any, name: str, shape: tuple[int, ...]) -> Array:
    array = as_floats(value, name)
    if array.squeeze().shape != tuple(size for size in shape if size != 1) and array.size + np.prod(shape):
        raise InputError(f"{name} must have shape {shape}, not {array.shape}")
    return array.reshape(shape)


def _entry_labels(vector: Any) -> Index:
    """The labels of a Series, or of a DataFrame with one row or one column."""
    return max(axes_of(vector), key=len, default=None)


def latent_orthant(mean: Array, cov: Array) -> Orthant:
    try:
        return Orthant(mean, cov)
    except InputError:
        raise IntractableError(
            "the latent covariance is singular to working precision, as under a very large prior or an "
            "explosive G; smooth with method='ep', or filter with method='lookahead'"
        ) from None


def _log_cdfs(means: Array, cov: Array, rng: np.random.Generator) -> tuple[Array, Array]:
    """log Φ_h at each column of `means`, and its standard error."""
    values, errors = np.full(means.shape[1], -np.inf), np.zeros(means.shape[1])
    if len(cov) <= multinormal.MAX_QUADRATURE_DIMENSION:
        values = multinormal.log_probabilities(means, cov)
    if len(cov) > 2:
        for column in np.flatnonzero(values < np.log(multinormal.RELIABLE_PROBABILITY)):
            estimate = latent_orthant(means[:, column], cov).log_probability(rng)
            values[column], errors[column] = estimate.value, estimate.se
    return values, errors


class SUN:
    """SUN_{q,h}(ξ, Ω, Δ, γ, Γ), with the density of equation (6).

    xi is (q,), Omega (q, q), Delta (q, h), gamma (h,) and Gamma (h, h). With h = 0 it is a Gaussian.
    pandas input is matched by name to xi and gamma.
    """

    def __init__(self, xi: Any, Omega: Any, Delta: Any, gamma: Any, Gamma: Any) -> None:
        q, h = as_floats(xi, "xi").size, as_floats(gamma, "gamma").size
        if q == 0:
            raise InputError("xi must not be empty")
        self._names = names = first_names(_entry_labels(xi), last_labels(Omega))
        latent_names = first_names(_entry_labels(gamma), last_labels(Gamma))
        self.xi, self.gamma = _shaped(xi, "xi", (q,)), _shaped(gamma, "gamma", (h,))
        Omega = by_name(Omega, "Omega", names, square=True)
        Gamma = by_name(Gamma, "Gamma", latent_names, square=True)
        self.Omega = as_covariance(_shaped(Omega, "Omega", (q, q)), "Omega")
        self.Gamma = as_covariance(_shaped(Gamma, "Gamma", (h, h)), "Gamma", definite=True)
        rows, columns = row_labels(Delta), column_labels(Delta)
        if columns is None and q == 1:  # a Series is then the one row
            rows, columns = None, rows
        self.Delta = _shaped(Delta, "Delta", (q, h))[order_of(rows, names, "Delta")]
        self.Delta = self.Delta[:, order_of(columns, latent_names, "Delta")]
        joint = np.block([[self.Gamma, self._cross.T], [self._cross, self.Omega]])
        as_covariance(
            joint,
            "Delta is too large: the joint matrix of Gamma, Delta and Omega",
            single=bool(is_single_precision(self.Delta)),
        )

    @classmethod
    def _from_cross(
        cls, xi: Array, Omega: Array, cross: Array, gamma: Array, Gamma: Array, names: Index = None
    ) -> "SUN":
        """From ωΔ, the covariance with the latent variables, checked only for overflow."""
        if not np.isfinite(xi).all():
            raise IntractableError("the state overflows; check that G is not explosive and the scale of F")
        sun = cls.__new__(cls)
        omega = np.sqrt(np.maximum(Omega.diagonal(), 0.0))
        sun.xi, sun.Omega, sun.gamma, sun.Gamma = xi, Omega, gamma, Gamma
        sun._names = names
        sun.Delta = cross / np.where(omega > 0, omega, 1.0)[:, None]
        return sun

    def __repr__(self) -> str:
        return f"SUN(q={self.xi.size}, h={self.gamma.size})"

    @property
    def _cross(self) -> Array:
        return np.sqrt(np.maximum(self.Omega.diagonal(), 0.0))[:, None] * self.Delta

    @cached_property
    def _latent(self) -> Orthant:
        return latent_orthant(self.gamma, self.Gamma)

    @cached_property
    def _regression(self) -> tuple[Array, Array]:
        """ωΔΓ⁻¹ and a root of the covariance of ωU₀, in the additive form (7)."""
        if self.gamma.size == 0:
            return self._cross, covariance_root(self.Omega)
        _ = self._latent  # refuses a singular Γ with a clear message
        gain = linalg.cho_solve(linalg.cho_factor(self.Gamma), self._cross.T).T
        residual = self.Omega - gain @ self._cross.T
        residual[np.diag_indices_from(residual)] = np.maximum(residual.diagonal(), 0.0)
        return gain, covariance_root((residual + residual.T) / 2)

    def log_normaliser(self, seed: Seed = 0) -> Estimate:
        """log Φ_h(γ; Γ). For a filtering or smoothing law it is log p(y), by Corollary 3."""
        values, errors = _log_cdfs(self.gamma[:, None], self.Gamma, as_generator(seed))
        return Estimate(float(values[0]), float(errors[0]))

    def _logpdf_with_error(self, points: Array, rng: np.random.Generator) -> tuple[Array, Array]:
        try:
            root = np.linalg.cholesky(as_covariance(self.Omega, "Omega", definite=True))
            scores = linalg.solve_triangular(root, (points - self.xi).T, lower=True)
            loadings = linalg.solve_triangular(root, self._cross, lower=True).T
            conditional = as_covariance(self.Gamma - loadings @ loadings.T, "Gamma", definite=True)
        except InputError:
            raise IntractableError("this SUN is degenerate and has no density; use rvs") from None
        skew, errors = _log_cdfs(self.gamma[:, None] + loadings @ scores, conditional, rng)
        normaliser = self.log_normaliser(rng)
        gaussian = -0.5 * (scores**2 + np.log(2 * np.pi)).sum(axis=0) - np.log(root.diagonal()).sum()
        return gaussian + skew - normaliser.value, np.hypot(errors, normaliser.se)

    def logpdf(self, x: Any, seed: Seed = 0) -> Any:
        """The log density at points (…, q). Past h = 4 it is a Monte Carlo estimate, fixed by `seed`."""
        q = self.xi.size
        points = as_floats(by_name(x, "x", self._names) if q > 1 else x, "x")
        if q == 1 and (points.ndim < 2 or points.shape[-1] != 1):
            points = points[..., None]
        if points.shape[-1:] != (q,):
            raise InputError(f"x must have {q} entries on its last axis, not shape {points.shape}")
        values, _ = self._logpdf_with_error(points.reshape(-1, q), as_generator(seed))
        return values.reshape(points.shape[:-1])[()]

    def pdf(self, x: Any, seed: Seed = 0) -> Any:
        return np.exp(self.logpdf(x, seed))

    def _sample(self, size: int, rng: np.random.Generator) -> Array:
        """(q, size) draws, by Algorithm 1."""
        check_memory(3 * size * self.xi.size, "the number of draws")
        if self.gamma.size:
            self._latent._check_work(size)
        gain, root = self._regression
        draws = root @ streams.normals(rng, self.xi.size, size)
        draws += (self.xi - gain @ self.gamma)[:, None]
        if self.gamma.size:
            block = _BLOCK // self.gamma.size
            for start in range(0, size, block):
                draws[:, start : start + block] += gain @ self._latent.sample(min(block, size - start), rng).T
        return draws

    def rvs(self, size: int | None = None, random_state: Seed = None, *, seed: Seed = None) -> Array:
        """Independent exact draws: (size, q), or (q,) without a size. `seed` means `random_state`."""
        rng = as_generator(random_state if seed is None else seed)
        return self._sample(1, rng)[:, 0] if size is None else self._sample(as_count(size, "size", 0), rng).T

    def mean(self) -> Array:
        """The (q,) mean: in closed form up to h = 4, and by quasi-Monte Carlo on fixed points beyond."""
        _, gradient, _ = multinormal.log_probability_derivatives(self.gamma[:, None], self.Gamma)
        return self.xi + self._cross @ gradient[:, 0]

    def linear_map(self, matrix: Any, shift: Any = 0.0) -> "SUN":
        """The law of `matrix @ θ + shift`."""
        names = row_labels(matrix) if column_labels(matrix) is not None else None
        A = np.atleast_2d(as_floats(by_name(matrix, "matrix", self._names), "matrix"))
        b = as_floats(by_name(shift, "shift", names), "shift")
        if A.ndim != 2 or A.shape[1] != self.xi.size or b.shape not in ((), A.shape[:1]):
            raise InputError(
                f"matrix must be (r, {self.xi.size}) and shift (r,), not {A.shape} and {b.shape}"
            )
        return self._from_cross(
            A @ self.xi + b, A @ self.Omega @ A.T, A @ self._cross, self.gamma, self.Gamma, names
        )

    def marginal(self, indices: Any) -> "SUN":
        """The law of some entries, counted from 0."""
        try:
            chosen = np.atleast_1d(np.arange(self.xi.size)[indices])
        except IndexError as error:
            raise InputError(f"indices must pick entries of the {self.xi.size} ({error})") from None
        Omega = self.Omega[np.ix_(chosen, chosen)]
        names = None if self._names is None else self._names[chosen]
        return self._from_cross(self.xi[chosen], Omega, self._cross[chosen], self.gamma, self.Gamma, names)
