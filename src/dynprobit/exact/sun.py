"""The unified skew-normal distribution: section 2 of Fasano, Rebaudo, Durante and Petrone (2021)."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import linalg

from dynprobit.errors import InputError, IntractableError
from dynprobit.model.labels import (
    Index,
    axes_of,
    by_name,
    column_labels,
    first_names,
    last_labels,
    order_of,
    row_labels,
)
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
from dynprobit.numerics.limits import check_memory
from dynprobit.numerics.sampling import streams
from dynprobit.numerics.truncated import multinormal
from dynprobit.numerics.truncated.orthant import Orthant, check_work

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


class AdditiveForm(NamedTuple):
    """Equation (7), as centre + gain @ latent + root @ standard normals."""

    centre: Array
    gain: Array  # ωΔΓ⁻¹
    latent: Orthant | None  # None where h = 0
    root: Array  # of the covariance of ωU₀

    def sample(self, size: int, rng: np.random.Generator) -> Array:
        """(q, size) draws, by Algorithm 1."""
        check_memory(3 * size * self.centre.size, "the number of draws")
        if self.latent:
            check_work(self.latent, size)
        draws = self.root @ streams.normals(rng, self.centre.size, size)
        draws += self.centre[:, None]
        if self.latent:
            block = _BLOCK // self.gain.shape[1]
            for start in range(0, size, block):
                latent = self.latent.sample(min(block, size - start), rng)
                draws[:, start : start + block] += self.gain @ latent.T
        return draws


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
        cross = cross_covariance(self)
        joint = np.block([[self.Gamma, cross.T], [cross, self.Omega]])
        as_covariance(
            joint,
            "Delta is too large: the joint matrix of Gamma, Delta and Omega",
            single=bool(is_single_precision(self.Delta)),
        )

    def __repr__(self) -> str:
        return f"SUN(q={self.xi.size}, h={self.gamma.size})"

    @cached_property
    def _additive(self) -> AdditiveForm:
        cross = cross_covariance(self)
        if self.gamma.size == 0:
            return AdditiveForm(self.xi, cross, None, covariance_root(self.Omega))
        latent = latent_orthant(self.gamma, self.Gamma)  # first, as it refuses a singular Γ clearly
        gain = linalg.cho_solve(linalg.cho_factor(self.Gamma), cross.T).T
        residual = self.Omega - gain @ cross.T
        residual[np.diag_indices_from(residual)] = np.maximum(residual.diagonal(), 0.0)
        root = covariance_root((residual + residual.T) / 2)
        return AdditiveForm(self.xi - gain @ self.gamma, gain, latent, root)

    def log_normaliser(self, seed: Seed = 0) -> Estimate:
        """log Φ_h(γ; Γ). For a filtering or smoothing law it is log p(y), by Corollary 3."""
        values, errors = _log_cdfs(self.gamma[:, None], self.Gamma, as_generator(seed))
        return Estimate(float(values[0]), float(errors[0]))

    def logpdf(self, x: Any, seed: Seed = 0) -> Any:
        """The log density at points (…, q). Past h = 4 it is a Monte Carlo estimate, fixed by `seed`."""
        q = self.xi.size
        points = as_floats(by_name(x, "x", self._names) if q > 1 else x, "x")
        if q == 1 and (points.ndim < 2 or points.shape[-1] != 1):
            points = points[..., None]
        if points.shape[-1:] != (q,):
            raise InputError(f"x must have {q} entries on its last axis, not shape {points.shape}")
        values, _ = logpdf_with_error(self, points.reshape(-1, q), as_generator(seed))
        return values.reshape(points.shape[:-1])[()]

    def pdf(self, x: Any, seed: Seed = 0) -> Any:
        return np.exp(self.logpdf(x, seed))

    def rvs(self, size: int | None = None, random_state: Seed = None, *, seed: Seed = None) -> Array:
        """Independent exact draws: (size, q), or (q,) without a size. `seed` means `random_state`."""
        rng = as_generator(random_state if seed is None else seed)
        draws = self._additive.sample(1 if size is None else as_count(size, "size", 0), rng).T
        return draws[0] if size is None else draws

    def mean(self) -> Array:
        """The (q,) mean: in closed form up to h = 4, and by quasi-Monte Carlo on fixed points beyond."""
        _, gradient, _ = multinormal.log_probability_derivatives(self.gamma[:, None], self.Gamma)
        return self.xi + cross_covariance(self) @ gradient[:, 0]

    def linear_map(self, matrix: Any, shift: Any = 0.0) -> "SUN":
        """The law of `matrix @ θ + shift`."""
        names = row_labels(matrix) if column_labels(matrix) is not None else None
        A = np.atleast_2d(as_floats(by_name(matrix, "matrix", self._names), "matrix"))
        b = as_floats(by_name(shift, "shift", names), "shift")
        if A.ndim != 2 or A.shape[1] != self.xi.size or b.shape not in ((), A.shape[:1]):
            raise InputError(
                f"matrix must be (r, {self.xi.size}) and shift (r,), not {A.shape} and {b.shape}"
            )
        return sun_from_cross(
            A @ self.xi + b, A @ self.Omega @ A.T, A @ cross_covariance(self), self.gamma, self.Gamma, names
        )

    def marginal(self, indices: Any) -> "SUN":
        """The law of some entries, counted from 0."""
        try:
            chosen = np.atleast_1d(np.arange(self.xi.size)[indices])
        except IndexError as error:
            raise InputError(f"indices must pick entries of the {self.xi.size} ({error})") from None
        Omega = self.Omega[np.ix_(chosen, chosen)]
        names = None if self._names is None else self._names[chosen]
        return sun_from_cross(
            self.xi[chosen], Omega, cross_covariance(self)[chosen], self.gamma, self.Gamma, names
        )


def sun_from_cross(
    xi: Array, Omega: Array, cross: Array, gamma: Array, Gamma: Array, names: Index = None
) -> SUN:
    """A SUN from its `cross_covariance`, checked only for overflow."""
    if not np.isfinite(xi).all():
        raise IntractableError("the state overflows; check that G is not explosive and the scale of F")
    law = SUN.__new__(SUN)
    omega = np.sqrt(np.maximum(Omega.diagonal(), 0.0))
    law.xi, law.Omega, law.gamma, law.Gamma = xi, Omega, gamma, Gamma
    law._names = names
    law.Delta = cross / np.where(omega > 0, omega, 1.0)[:, None]
    return law


def cross_covariance(law: SUN) -> Array:
    """ωΔ, the covariance with the latent variables."""
    return np.sqrt(np.maximum(law.Omega.diagonal(), 0.0))[:, None] * law.Delta


def additive_form(law: SUN) -> AdditiveForm:
    """It is computed once for each law."""
    return law._additive


def logpdf_with_error(law: SUN, points: Array, rng: np.random.Generator) -> tuple[Array, Array]:
    """The log density at (count, q) points, and its standard error."""
    try:
        root = np.linalg.cholesky(as_covariance(law.Omega, "Omega", definite=True))
        scores = linalg.solve_triangular(root, (points - law.xi).T, lower=True)
        loadings = linalg.solve_triangular(root, cross_covariance(law), lower=True).T
        conditional = as_covariance(law.Gamma - loadings @ loadings.T, "Gamma", definite=True)
    except InputError:
        raise IntractableError("this SUN is degenerate and has no density; use rvs") from None
    skew, errors = _log_cdfs(law.gamma[:, None] + loadings @ scores, conditional, rng)
    normaliser = law.log_normaliser(rng)
    gaussian = -0.5 * (scores**2 + np.log(2 * np.pi)).sum(axis=0) - np.log(root.diagonal()).sum()
    return gaussian + skew - normaliser.value, np.hypot(errors, normaliser.se)
