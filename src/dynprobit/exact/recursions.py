"""The predictive, filtering and smoothing laws in closed form. Each is a unified skew-normal (SUN).

An outcome is the sign of a latent variable z_t = F_t θ_t + noise, and θ and z are jointly Gaussian.
Conditioning a Gaussian on the signs of other Gaussians gives a SUN, so the filter only has to track the joint
moments of the state and of all the latent variables so far. With B = diag(2y − 1):

    predict, equation (9):   ξ ← G ξ,  Ω ← G Ω Gᵀ + W,  ωΔ ← G ωΔ
    observe, equation (10):  ωΔ gains the columns Ω Fᵀ B / s, γ gains the entries B F ξ / s,
                             and Γ gains the correlations of B z with itself and its past

Here s holds the standard deviations of z_t. The smoother is one such observation, of all the outcomes, on the
prior of the whole path (equation (12)). The latent dimension grows by one with each observed outcome, which
limits these laws to short series.

Any other half-line only shifts γ by its start. An outcome that is a point joins the latent variables in the
same way, and a Kalman step then conditions on it and removes it. An interval with two ends leaves the same
moments, but bounds its latent variable above too, so the law is no longer a SUN. The manual's page
docs/reference/outcomes-sun.md has the derivation.

The source is section 3 of Fasano, Rebaudo, Durante and Petrone (2021).
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy import linalg

from dynprobit.errors import InputError
from dynprobit.exact.points import given_zeros
from dynprobit.exact.scale import ScaleWatch, check_scale
from dynprobit.exact.sun import (
    SUN,
    Boxed,
    cross_covariance,
    log_density_of_points,
    sun_from_cross,
    with_entries,
)
from dynprobit.model.model import Model, Period, check_outcomes, periods
from dynprobit.model.outcomes import intervals_of
from dynprobit.numerics.algebra.dense import path_prior
from dynprobit.numerics.arrays import Array, Seed
from dynprobit.numerics.truncated.one_orthant import check_dimension


class SUNStep(NamedTuple):
    """One time of `sun_filter`.

    Attributes
    ----------
    predictive : SUN
        The law of θ_t given the outcomes before t.
    filtering : SUN
        The law of θ_t given the outcomes up to and including t.
    """

    predictive: SUN
    filtering: SUN

    def observation_probability(self, seed: Seed = 0) -> float:
        """Return the probability of the observed y_t given the outcomes before it, by equation (11).

        An outcome that is a point counts by its density.
        Beyond four observed outcomes it is a Monte Carlo estimate, which `seed` fixes.
        """
        return float(
            np.exp(self.filtering.log_normaliser(seed).value - self.predictive.log_normaliser(seed).value)
        )


def _gaussian(mean: Array, cov: Array) -> Boxed:
    nothing = np.zeros(0)
    return Boxed(sun_from_cross(mean, cov, np.zeros((mean.size, 0)), nothing, np.zeros((0, 0))), nothing)


def _predict(before: Boxed, period: Period) -> Boxed:
    """Move the law of θ_{t−1} to that of θ_t, by equation (9)."""
    G, law = period.G, before.sun
    Omega = G @ law.Omega @ G.T + period.W_root @ period.W_root.T
    return Boxed(
        with_entries(law, G @ law.xi, (Omega + Omega.T) / 2, G @ cross_covariance(law)), before.width
    )


def _given_points(law: SUN, width: Array) -> Boxed:
    """Condition on the latent variables of no `width` being 0, and standardise the others again."""
    if width.all():
        return Boxed(law, width)
    q, cross = law.xi.size, cross_covariance(law)
    joint = np.append(law.xi, law.gamma), np.block([[law.Omega, cross], [cross.T, law.Gamma]])
    mean, cov, log_density = given_zeros(*joint, np.append(np.zeros(q, bool), width == 0))
    s = np.sqrt(np.maximum(cov.diagonal()[q:], 1e-300))
    parameters = mean[:q], cov[:q, :q].copy(), cov[:q, q:] / s, mean[q:] / s, cov[q:, q:] / np.outer(s, s)
    return Boxed(sun_from_cross(*parameters, log_density_of_points(law) + log_density), width[width > 0] / s)


def _observe(before: Boxed, D: Array, Lambda: Array, low: Array, width: Array) -> Boxed:
    """Condition on B z lying between `low` and `low + width`, by equation (10), with D = BF and Λ = BVB.

    From a Gaussian law this is Lemma 1, or Theorem 2 if the law is of the whole path.
    """
    law = before.sun
    cross = law.Omega @ D.T
    latent = D @ cross + Lambda
    s = np.sqrt(latent.diagonal())
    earlier = D @ cross_covariance(law) / s[:, None]
    Gamma = np.block([[law.Gamma, earlier.T], [earlier, (latent + latent.T) / 2 / np.outer(s, s)]])
    gamma = np.append(law.gamma, (D @ law.xi - low) / s)
    log_density = log_density_of_points(law) - float(np.log(s[width == 0]).sum())
    cross = np.hstack([cross_covariance(law), cross / s])
    wider = sun_from_cross(law.xi, law.Omega, cross, gamma, Gamma, log_density)
    return _given_points(wider, np.append(before.width, width / s))


def count_intervals(model: Model, y: Array) -> int:
    """Return how many of the (n, m) outcomes `y` are observed and not points. Each adds a latent variable."""
    signs, _, width = intervals_of(model.outcomes, y)
    return int(np.count_nonzero(width[signs != 0]))


def exact_steps(model: Model, y: Array) -> Iterator[tuple[Boxed, Boxed]]:
    """Yield the predictive and the filtering law at each time, for valid (n, m) outcomes `y` of any kind."""
    law = _gaussian(model.compact.a0, model.compact.P0)
    watch = ScaleWatch(model.P0, whole_path=count_intervals(model, y) > 0)  # points alone keep Ω in check
    for t, period in enumerate(periods(model, y)):
        watch.admit(t, period)
        (D, noise), (low, width) = period.signed(), period.bounds()
        check_dimension(law.width.size + int(np.count_nonzero(width)))
        predictive = _predict(law, period)
        law = _observe(predictive, D, noise @ noise.T, low, width)
        yield predictive, law


def _check_one_sided(model: Model, y: Array, instead: str) -> None:
    width = intervals_of(model.outcomes, y).width
    for row, column in np.argwhere((width > 0) & np.isfinite(width))[:1]:
        raise InputError(
            f"y has the middle class {y[row, column]:g} in row {row}, which bounds z on both sides, so the "
            f"exact law is not a SUN; use {instead} with method='iid' for exact draws, or with method='grid'"
        )


def sun_filter(model: Model, y: Any) -> Iterator[SUNStep]:
    """Compute the exact predictive and filtering laws of the state, one time after another.

    The laws are those of Lemma 1 and Theorem 1 of Fasano, Rebaudo, Durante and Petrone (2021).

    Parameters
    ----------
    model
        The dynamic probit model.
    y : (n,) or (n, m) array_like
        The outcomes, with NaN or None for missing. They may be binary, censored or continuous.

    Returns
    -------
    iterator
        One named pair `(predictive, filtering)` of `SUN` laws for each time: those of θ_t given the outcomes
        before t, and given the outcomes up to t. The pair's method `observation_probability(seed=0)` gives
        the probability of the observed y_t given the outcomes before it.

    Raises
    ------
    InputError
        If `y` does not fit the model, or holds a middle class of an ordinal outcome, whose law is not a SUN.
    IntractableError
        If the prior variance of an observed Fθ is above 10¹³ V, as under a huge P0 or an explosive G, or once
        the iteration passes 2,500 observed outcomes that are not points.

    Examples
    --------
    >>> import dynprobit as dp
    >>> model = dp.Model([1.0, 1.0], W=0, P0=1)
    >>> for step in dp.sun_filter(model, [1, 1]):
    ...     print(step.filtering.mean().round(3), round(step.observation_probability(), 3))
    [0.564] 0.5
    [0.846] 0.667
    """
    y, _ = check_outcomes(model, y)
    _check_one_sided(model, y, "dp.filter")
    check_scale(model, y)
    return (SUNStep(predictive.sun, filtering.sun) for predictive, filtering in exact_steps(model, y))


def sun_smoother(model: Model, y: Any) -> SUN:
    """Compute the exact joint law of the states at all times, given all the outcomes.

    The law is that of Theorem 2 of Fasano, Rebaudo, Durante and Petrone (2021).

    Parameters
    ----------
    model
        The dynamic probit model.
    y : (n,) or (n, m) array_like
        The outcomes, with NaN or None for missing. They may be binary, censored or continuous.

    Returns
    -------
    SUN
        A law with n × p entries. Counting times from 0, the state at time t is entries t × p to t × p + p −
        1. Its `marginal` gives the law at one time (Corollary 2), and its `log_normaliser` gives the
        log-likelihood (Corollary 3).

    Raises
    ------
    InputError
        If `y` does not fit the model, or holds a middle class of an ordinal outcome, whose law is not a SUN.
    IntractableError
        If more than 2,500 outcomes are observed, or the prior variance of an observed Fθ is above 10¹³ V, as
        under a huge P0 or an explosive G.

    Examples
    --------
    >>> import dynprobit as dp
    >>> law = dp.sun_smoother(dp.Model([1.0, 1.0], W=0, P0=1), [1, 1])
    >>> law.marginal(0).mean().round(3)
    array([0.846])
    >>> round(law.log_normaliser().value, 3)  # log(1/3)
    -1.099
    """
    y, _ = check_outcomes(model, y)
    _check_one_sided(model, y, "dp.smooth")
    check_dimension(int(np.count_nonzero(~np.isnan(y))))
    check_scale(model, y, whole_path=True)
    G, W, _ = model.compact.dynamics
    prior = _gaussian(*path_prior(G.packed, W.packed, model.compact.a0, model.compact.P0, model.n))
    blocks = [period.signed() for period in periods(model, y)]
    D = linalg.block_diag(*(rows for rows, _ in blocks))
    Lambda = linalg.block_diag(*(noise @ noise.T for _, noise in blocks))
    signs, low, width = intervals_of(model.outcomes, y)
    return _observe(prior, D, Lambda, low[signs != 0], width[signs != 0]).sun
