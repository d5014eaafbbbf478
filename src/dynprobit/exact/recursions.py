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

The source is section 3 of Fasano, Rebaudo, Durante and Petrone (2021).
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy import linalg

from dynprobit.exact.scale import ScaleWatch, check_scale
from dynprobit.exact.sun import SUN, cross_covariance, sun_from_cross
from dynprobit.model.model import Model, Period, check_outcomes, periods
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

        Beyond four observed outcomes it is a Monte Carlo estimate, which `seed` fixes.
        """
        return float(
            np.exp(self.filtering.log_normaliser(seed).value - self.predictive.log_normaliser(seed).value)
        )


def _gaussian(mean: Array, cov: Array) -> SUN:
    return sun_from_cross(mean, cov, np.zeros((mean.size, 0)), np.zeros(0), np.zeros((0, 0)))


def _predict(law: SUN, period: Period) -> SUN:
    """Move the law of θ_{t−1} to that of θ_t, by equation (9)."""
    G = period.G
    Omega = G @ law.Omega @ G.T + period.W_root @ period.W_root.T
    return sun_from_cross(G @ law.xi, (Omega + Omega.T) / 2, G @ cross_covariance(law), law.gamma, law.Gamma)


def _observe(law: SUN, D: Array, Lambda: Array) -> SUN:
    """Condition on outcomes by equation (10), with D = BF and Λ = BVB.

    From a Gaussian law this is Lemma 1, or Theorem 2 if the law is of the whole path.
    """
    cross = law.Omega @ D.T
    latent = D @ cross + Lambda
    s = np.sqrt(latent.diagonal())
    earlier = D @ cross_covariance(law) / s[:, None]
    Gamma = np.block([[law.Gamma, earlier.T], [earlier, (latent + latent.T) / 2 / np.outer(s, s)]])
    gamma = np.append(law.gamma, D @ law.xi / s)
    return sun_from_cross(law.xi, law.Omega, np.hstack([cross_covariance(law), cross / s]), gamma, Gamma)


def _steps(model: Model, y: Array) -> Iterator[SUNStep]:
    law, watch = _gaussian(model.compact.a0, model.compact.P0), ScaleWatch(model.P0, whole_path=True)
    for t, period in enumerate(periods(model, y)):
        watch.admit(t, period)
        D, noise = period.signed()
        check_dimension(law.gamma.size + len(D))
        predictive = _predict(law, period)
        law = _observe(predictive, D, noise @ noise.T)
        yield SUNStep(predictive, law)


def sun_filter(model: Model, y: Any) -> Iterator[SUNStep]:
    """Compute the exact predictive and filtering laws of the state, one time after another.

    The laws are those of Lemma 1 and Theorem 1 of Fasano, Rebaudo, Durante and Petrone (2021).

    Parameters
    ----------
    model
        The dynamic probit model.
    y : (n,) or (n, m) array_like
        The outcomes, 0 or 1, with NaN or None for missing.

    Returns
    -------
    iterator
        One named pair `(predictive, filtering)` of `SUN` laws for each time: those of θ_t given the outcomes
        before t, and given the outcomes up to t. The pair's method `observation_probability(seed=0)` gives
        the probability of the observed y_t given the outcomes before it.

    Raises
    ------
    InputError
        If `y` is not binary or does not fit the model.
    IntractableError
        If the prior variance of an observed Fθ is above 10¹³ V, as under a huge P0 or an explosive G, or once
        the iteration passes 2,500 observed outcomes.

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
    check_scale(model, y)
    return _steps(model, y)


def sun_smoother(model: Model, y: Any) -> SUN:
    """Compute the exact joint law of the states at all times, given all the outcomes.

    The law is that of Theorem 2 of Fasano, Rebaudo, Durante and Petrone (2021).

    Parameters
    ----------
    model
        The dynamic probit model.
    y : (n,) or (n, m) array_like
        The outcomes, 0 or 1, with NaN or None for missing.

    Returns
    -------
    SUN
        A law with n × p entries. Counting times from 0, the state at time t is entries t × p to t × p + p −
        1. Its `marginal` gives the law at one time (Corollary 2), and its `log_normaliser` gives the
        log-likelihood (Corollary 3).

    Raises
    ------
    InputError
        If `y` is not binary or does not fit the model.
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
    check_dimension(int(np.count_nonzero(~np.isnan(y))))
    check_scale(model, y, whole_path=True)
    G, W, _ = model.compact.dynamics
    prior = _gaussian(*path_prior(G.packed, W.packed, model.compact.a0, model.compact.P0, model.n))
    blocks = [period.signed() for period in periods(model, y)]
    D = linalg.block_diag(*(rows for rows, _ in blocks))
    return _observe(prior, D, linalg.block_diag(*(noise @ noise.T for _, noise in blocks)))
