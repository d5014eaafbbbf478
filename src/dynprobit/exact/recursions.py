"""The closed-form laws of section 3 of Fasano, Rebaudo, Durante and Petrone (2021)."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy import linalg

from dynprobit.exact.scale import ScaleWatch, check_scale
from dynprobit.exact.sun import SUN, cross_covariance, sun_from_cross
from dynprobit.model.model import Model, Period, check_outcomes, periods
from dynprobit.numerics.algebra.dense import path_prior
from dynprobit.numerics.arrays import Array, Seed
from dynprobit.numerics.truncated.orthant import check_dimension


class SUNStep(NamedTuple):
    """The laws of θ_t given y before t, and given y up to t."""

    predictive: SUN
    filtering: SUN

    def observation_probability(self, seed: Seed = 0) -> float:
        """p(y_t | y before t), by Corollary 1."""
        return float(
            np.exp(self.filtering.log_normaliser(seed).value - self.predictive.log_normaliser(seed).value)
        )


def _gaussian(mean: Array, cov: Array) -> SUN:
    return sun_from_cross(mean, cov, np.zeros((mean.size, 0)), np.zeros(0), np.zeros((0, 0)))


def _predict(law: SUN, period: Period) -> SUN:
    """Equation (9)."""
    G = period.G
    Omega = G @ law.Omega @ G.T + period.W_root @ period.W_root.T
    return sun_from_cross(G @ law.xi, (Omega + Omega.T) / 2, G @ cross_covariance(law), law.gamma, law.Gamma)


def _observe(law: SUN, D: Array, Lambda: Array) -> SUN:
    """Equation (10), with D = BF and Λ = BVB. From a Gaussian it is Lemma 1 or Theorem 2."""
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
    """Yield (predictive, filtering) for each time, by Lemma 1 and Theorem 1."""
    y, _ = check_outcomes(model, y)
    check_scale(model, y)
    return _steps(model, y)


def sun_smoother(model: Model, y: Any) -> SUN:
    """The law of θ_1, …, θ_n given all of y (Theorem 2). θ_t is entries tp to tp + p − 1, from t = 0.

    `.marginal` gives Corollary 2, and `.log_normaliser` gives Corollary 3.
    """
    y, _ = check_outcomes(model, y)
    check_dimension(int(np.count_nonzero(~np.isnan(y))))
    check_scale(model, y, whole_path=True)
    G, W, _ = model.compact.dynamics
    prior = _gaussian(*path_prior(G.packed, W.packed, model.compact.a0, model.compact.P0, model.n))
    blocks = [period.signed() for period in periods(model, y)]
    D = linalg.block_diag(*(rows for rows, _ in blocks))
    return _observe(prior, D, linalg.block_diag(*(noise @ noise.T for _, noise in blocks)))
