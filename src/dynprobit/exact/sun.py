"""The unified skew-normal (SUN) distribution, the family of every exact law in a dynamic probit model.

Let θ ~ N(ξ, Ω) and h latent variables u ~ N(γ, Γ) be jointly Gaussian, with cross-covariance ωΔ, where ω is
the diagonal matrix of the standard deviations of θ. The SUN is the law of θ given that every entry of u is
positive. Given u, θ is Gaussian, which yields the additive form that all draws use:

    θ = ξ + ωΔ Γ⁻¹ (u − γ) + N(0, Ω − ωΔ Γ⁻¹ Δᵀω),    u ~ N(γ, Γ) given u > 0.

The source is section 2 of Fasano, Rebaudo, Durante and Petrone (2021): the density is equation (6), the
additive form is equation (7), and drawing from it is Algorithm 1. The family is due to Arellano-Valle and
Azzalini (2006).
"""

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
from dynprobit.numerics.truncated.one_orthant import Orthant, check_work

_BLOCK = 2_000_000  # numbers drawn at a time


def _shaped(value: Any, name: str, shape: tuple[int, ...]) -> Array:
    array = as_floats(value, name)
    if array.squeeze().shape != tuple(size for size in shape if size != 1) and array.size + np.prod(shape):
        raise InputError(f"{name} must have shape {shape}, not {array.shape}")
    return array.reshape(shape)


def _entry_labels(vector: Any) -> Index:
    """The labels of a Series, or of a DataFrame with one row or one column."""
    return max(axes_of(vector), key=len, default=None)


def latent_orthant(mean: Array, cov: Array, width: Array | None = None) -> Orthant:
    """Return N(`mean`, `cov`) given that every entry is positive, for (h,) `mean` and (h, h) `cov`.

    An (h,) `width` also bounds them above. The library computed `cov`, so a singular one raises
    `IntractableError` and not `InputError`.
    """
    try:
        return Orthant(mean, cov, width)
    except InputError:
        raise IntractableError(
            "the latent covariance is singular to working precision, as under a very large prior or an "
            "explosive G; smooth with method='ep', or filter with method='lookahead'"
        ) from None


def _log_cdfs(means: Array, cov: Array, rng: np.random.Generator) -> tuple[Array, Array]:
    """Return log Φ_h at each column of `means`, and its standard error."""
    values, errors = np.full(means.shape[1], -np.inf), np.zeros(means.shape[1])
    if len(cov) <= multinormal.MAX_QUADRATURE_DIMENSION:
        values = multinormal.log_probabilities(means, cov)
    if len(cov) > 2:
        for column in np.flatnonzero(values < np.log(multinormal.RELIABLE_PROBABILITY)):
            estimate = latent_orthant(means[:, column], cov).log_probability(rng)
            values[column], errors[column] = estimate.value, estimate.se
    return values, errors


class AdditiveForm(NamedTuple):
    """A SUN written as centre + gain @ latent + root @ standard normals, which is equation (7)."""

    centre: Array  # (q,)
    gain: Array  # (q, h): ωΔΓ⁻¹
    latent: Orthant | None  # the law of the latent variables; None where h = 0
    root: Array  # (q, q): a root of the covariance given the latent variables

    def sample(self, size: int, rng: np.random.Generator) -> Array:
        """Return (q, size) independent draws, by Algorithm 1."""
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
    """The unified skew-normal distribution SUN_{q,h}(ξ, Ω, Δ, γ, Γ).

    It is the law of a Gaussian vector θ of q entries, given that h latent variables, which are jointly
    Gaussian with it, are all positive. With h = 0 it is a Gaussian. Its density is equation (6) of Fasano,
    Rebaudo, Durante and Petrone (2021). `logpdf`, `pdf`, `rvs` and `mean` work like those of SciPy's frozen
    distributions.

    pandas input, here and in the methods, is matched by name to the labels of `xi` and `gamma`.

    Parameters
    ----------
    xi : (q,) array_like
        The mean of θ before conditioning.
    Omega : (q, q) array_like
        The covariance of θ before conditioning.
    Delta : (q, h) array_like
        The covariance of θ with the latent variables, with each row divided by that entry's standard
        deviation. It controls the skewness.
    gamma : (h,) array_like
        The mean of the latent variables.
    Gamma : (h, h) array_like
        The covariance of the latent variables, which must be positive definite.

    Attributes
    ----------
    xi, Omega, Delta, gamma, Gamma
        The parameters, as NumPy arrays of those shapes.

    Raises
    ------
    InputError
        If the shapes or labels disagree, or `Omega`, `Delta` and `Gamma` do not form a covariance matrix.

    Examples
    --------
    With q = h = 1 and γ = 0 it is the skew-normal, whose mean is Δ √(2/π).

    >>> import dynprobit as dp
    >>> law = dp.SUN(xi=0, Omega=1, Delta=0.6, gamma=0, Gamma=1)
    >>> law
    SUN(q=1, h=1)
    >>> law.mean().round(3)
    array([0.479])
    """

    def __init__(self, xi: Any, Omega: Any, Delta: Any, gamma: Any, Gamma: Any) -> None:
        q, h = as_floats(xi, "xi").size, as_floats(gamma, "gamma").size
        if q == 0:
            raise InputError("xi must not be empty")
        self._log_density = 0.0  # of the continuous readings that the law is conditional on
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
        return _additive_form(self, None)

    def log_normaliser(self, seed: Seed = 0) -> Estimate:
        """Return log Φ_h(γ; Γ), the log probability that all the latent variables are positive.

        For a law from `sun_filter` or `sun_smoother` it is the log-likelihood of the outcomes that the law is
        conditional on. If some of those are points, it therefore also holds their log density.

        Parameters
        ----------
        seed
            An integer or a NumPy `Generator`. It fixes the Monte Carlo estimate that is used when h > 4, or
            when h > 2 and the probability is below 10⁻⁸.

        Returns
        -------
        Estimate
            The `value`, and its standard error `se`, which is 0 without Monte Carlo.

        Examples
        --------
        >>> import dynprobit as dp
        >>> round(dp.SUN(0, 1, 0.6, 0, 1).log_normaliser().value, 3)
        -0.693
        """
        values, errors = _log_cdfs(self.gamma[:, None], self.Gamma, as_generator(seed))
        return Estimate(float(values[0]) + self._log_density, float(errors[0]))

    def logpdf(self, x: Any, seed: Seed = 0) -> Any:
        """Return the log density.

        Parameters
        ----------
        x : (..., q) array_like
            The points. With q = 1 the last axis may be left out.
        seed
            An integer or a NumPy `Generator`. It fixes the Monte Carlo estimate that is used when h > 4, and
            far in the tails when h > 2.

        Returns
        -------
        float or array
            One value for each point.

        Raises
        ------
        InputError
            If the points do not have q entries.
        IntractableError
            If the law is degenerate, and so has no density.

        Examples
        --------
        >>> import dynprobit as dp
        >>> dp.SUN(0, 1, 0.6, 0, 1).logpdf([0, 1]).round(2)
        array([-0.92, -0.98])
        """
        q = self.xi.size
        points = as_floats(by_name(x, "x", self._names) if q > 1 else x, "x")
        if q == 1 and (points.ndim < 2 or points.shape[-1] != 1):
            points = points[..., None]
        if points.shape[-1:] != (q,):
            raise InputError(f"x must have {q} entries on its last axis, not shape {points.shape}")
        values, _ = logpdf_with_error(self, points.reshape(-1, q), as_generator(seed))
        return values.reshape(points.shape[:-1])[()]

    def pdf(self, x: Any, seed: Seed = 0) -> Any:
        """Return the density, with the same arguments and errors as `logpdf`.

        Parameters
        ----------
        x : (..., q) array_like
            The points. With q = 1 the last axis may be left out.
        seed
            It fixes the Monte Carlo estimate, where one is needed.

        Returns
        -------
        float or array
            One value for each point.

        Examples
        --------
        >>> import dynprobit as dp
        >>> dp.SUN(0, 1, 0.6, 0, 1).pdf([-1, 1]).round(2)
        array([0.11, 0.37])
        """
        return np.exp(self.logpdf(x, seed))

    def rvs(self, size: int | None = None, random_state: Seed = None, *, seed: Seed = None) -> Array:
        """Draw independent, exact samples.

        Parameters
        ----------
        size
            The number of draws. Without it there is one.
        random_state, seed
            Two names for an integer or a NumPy `Generator`. `seed` is used if both are given.

        Returns
        -------
        (size, q) array
            The draws, or a (q,) array without `size`.

        Raises
        ------
        IntractableError
            If the draws would take too long or too much memory, or `Gamma` is singular to working precision.

        Examples
        --------
        >>> import dynprobit as dp
        >>> draws = dp.SUN(0, 1, 0.6, 0, 1).rvs(50_000, seed=1)
        >>> draws.shape, round(float(draws.mean()), 1)
        ((50000, 1), 0.5)
        """
        rng = as_generator(random_state if seed is None else seed)
        draws = self._additive.sample(1 if size is None else as_count(size, "size", 0), rng).T
        return draws[0] if size is None else draws

    def mean(self) -> Array:
        """Return the mean: in closed form up to h = 4, and by quasi-Monte Carlo on fixed points beyond.

        Returns
        -------
        (q,) array
            The mean of each entry.

        Examples
        --------
        >>> import dynprobit as dp
        >>> dp.SUN(0, 1, -0.6, 0, 1).mean().round(3)
        array([-0.479])
        """
        _, gradient, _ = multinormal.log_probability_derivatives(self.gamma[:, None], self.Gamma)
        return self.xi + cross_covariance(self) @ gradient[:, 0]

    def linear_map(self, matrix: Any, shift: Any = 0.0) -> "SUN":
        """Return the law of `matrix @ θ + shift`.

        Parameters
        ----------
        matrix : (r, q) or (q,) array_like
            The coefficients of r linear combinations, or of one.
        shift : float or (r,) array_like
            What is added to them.

        Returns
        -------
        SUN
            A law with r entries and the same latent variables.

        Raises
        ------
        InputError
            If the shapes or labels disagree.

        Examples
        --------
        >>> import dynprobit as dp
        >>> dp.SUN(0, 1, 0.6, 0, 1).linear_map([[2]], shift=1).mean().round(3)
        array([1.957])
        """
        names = row_labels(matrix) if column_labels(matrix) is not None else None
        A = np.atleast_2d(as_floats(by_name(matrix, "matrix", self._names), "matrix"))
        b = as_floats(by_name(shift, "shift", names), "shift")
        if A.ndim != 2 or A.shape[1] != self.xi.size or b.shape not in ((), A.shape[:1]):
            raise InputError(
                f"matrix must be (r, {self.xi.size}) and shift (r,), not {A.shape} and {b.shape}"
            )
        return with_entries(self, A @ self.xi + b, A @ self.Omega @ A.T, A @ cross_covariance(self), names)

    def marginal(self, indices: Any) -> "SUN":
        """Return the law of some of the entries.

        Parameters
        ----------
        indices
            The entries' positions, counted from 0: an integer, a list, a slice or a Boolean mask.

        Returns
        -------
        SUN
            A law of those entries, with the same latent variables.

        Raises
        ------
        InputError
            If `indices` does not pick entries of this law.

        Examples
        --------
        >>> import dynprobit as dp
        >>> law = dp.SUN([0, 5], [[1, 0], [0, 1]], [[0.6], [0]], 0, 1)
        >>> law.marginal(1).mean()
        array([5.])
        """
        try:
            chosen = np.atleast_1d(np.arange(self.xi.size)[indices])
        except IndexError as error:
            raise InputError(f"indices must pick entries of the {self.xi.size} ({error})") from None
        Omega = self.Omega[np.ix_(chosen, chosen)]
        names = None if self._names is None else self._names[chosen]
        return with_entries(self, self.xi[chosen], Omega, cross_covariance(self)[chosen], names)


def sun_from_cross(
    xi: Array, Omega: Array, cross: Array, gamma: Array, Gamma: Array, log_density: float = 0.0
) -> SUN:
    """Build a SUN from parameters that the library computed, without the constructor's checks.

    `cross` is the (q, h) `cross_covariance`, which takes the place of `Delta`, and `log_density` is that of
    the points conditioned on. The other arguments are those of `SUN`. An `xi` that has overflowed raises
    `IntractableError`.
    """
    if not np.isfinite(xi).all():
        raise IntractableError("the state overflows; check that G is not explosive and the scale of F")
    law = SUN.__new__(SUN)
    omega = np.sqrt(np.maximum(Omega.diagonal(), 0.0))
    law.xi, law.Omega, law.gamma, law.Gamma = xi, Omega, gamma, Gamma
    law._names, law._log_density = None, log_density
    law.Delta = cross / np.where(omega > 0, omega, 1.0)[:, None]
    return law


def with_entries(law: SUN, xi: Array, Omega: Array, cross: Array, names: Index = None) -> SUN:
    """Return the SUN of other entries, which `names` labels, with the same latent variables as `law`."""
    other = sun_from_cross(xi, Omega, cross, law.gamma, law.Gamma, law._log_density)
    other._names = names
    return other


def log_density_of_points(law: SUN) -> float:
    """Return the part of the `log_normaliser` of `law` that its continuous readings give."""
    return law._log_density


def cross_covariance(law: SUN) -> Array:
    """Return ωΔ, the (q, h) covariance of the entries of `law` with its latent variables."""
    return np.sqrt(np.maximum(law.Omega.diagonal(), 0.0))[:, None] * law.Delta


def _additive_form(law: SUN, width: Array | None) -> AdditiveForm:
    cross = cross_covariance(law)
    if law.gamma.size == 0:
        return AdditiveForm(law.xi, cross, None, covariance_root(law.Omega))
    latent = latent_orthant(law.gamma, law.Gamma, width)  # first, as it refuses a singular Γ clearly
    gain = linalg.cho_solve(linalg.cho_factor(law.Gamma), cross.T).T
    residual = law.Omega - gain @ cross.T
    residual[np.diag_indices_from(residual)] = np.maximum(residual.diagonal(), 0.0)
    root = covariance_root((residual + residual.T) / 2)
    return AdditiveForm(law.xi - gain @ law.gamma, gain, latent, root)


class Boxed:
    """The law `sun`, given also that each latent variable is below its entry of the (h,) `width`.

    It is `sun` itself if every width is infinite. An ordinal outcome in a middle class has a finite one.
    """

    def __init__(self, sun: SUN, width: Array) -> None:
        self.sun, self.width, self.is_sun = sun, width, bool(np.isinf(width).all())

    @cached_property
    def additive(self) -> AdditiveForm:
        """The form from which draws are made."""
        return self.sun._additive if self.is_sun else _additive_form(self.sun, self.width)

    def rvs(self, size: int, rng: np.random.Generator) -> Array:
        """Return (size, q) independent exact draws."""
        return self.additive.sample(size, rng).T

    def log_likelihood(self, rng: np.random.Generator) -> float:
        """Estimate the log-likelihood of the outcomes that the law is conditional on."""
        if self.is_sun:
            return self.sun.log_normaliser(rng).value
        assert self.additive.latent
        return self.additive.latent.log_probability(rng).value + self.sun._log_density


def logpdf_with_error(law: SUN, points: Array, rng: np.random.Generator) -> tuple[Array, Array]:
    """Return the log density of `law` at (count, q) `points`, and its standard error, each (count,).

    `rng` drives the Monte Carlo estimates. A degenerate law raises `IntractableError`.
    """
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
    return gaussian + skew - (normaliser.value - law._log_density), np.hypot(errors, normaliser.se)
