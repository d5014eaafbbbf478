"""The extended Kalman filter: a second-order expansion of the log-likelihood at the predicted mean.

With the prediction N(a, P), and the gradient g and Hessian H of log p(y_t | θ) at a,

    P ← (I − P H)⁻¹ P,    and then    a ← a + P g.

It is the Gaussian approximation with which Fasano, Rebaudo, Durante and Petrone (2021) compare their filters.
Independent outcomes are taken one at a time by `dynprobit.ep.forward`, and correlated ones together.
"""

import numpy as np

from dynprobit.ep.forward import Track
from dynprobit.ep.rules import EXPANSION
from dynprobit.filters.gaussian import GaussianRun, one_pass
from dynprobit.model.model import Model, periods
from dynprobit.model.system import has_correlated_noise
from dynprobit.numerics.arrays import Array
from dynprobit.numerics.truncated.multinormal import log_probability_derivatives


def _correlated_outcomes(model: Model, y: Array) -> Track:
    track = Track.empty(model.n, model.p)
    mean, cov = model.compact.a0, model.compact.P0
    for t, period in enumerate(periods(model, y)):
        mean, cov = period.G @ mean, period.G @ cov @ period.G.T + period.W_root @ period.W_root.T
        track.predicted.mean[t], track.predicted.cov[t] = mean, cov
        rows, noise = period.signed()
        latent, V = rows @ mean[:, None], noise @ noise.T
        track.log_terms[t] = log_probability_derivatives(latent, rows @ cov @ rows.T + V)[0][0]
        _, gradient, hessian = log_probability_derivatives(latent, V)
        cov = np.linalg.solve(np.eye(model.p) - cov @ rows.T @ hessian[..., 0] @ rows, cov)
        mean, cov = mean + cov @ rows.T @ gradient[:, 0], (cov + cov.T) / 2
        track.filtered.mean[t], track.filtered.cov[t] = mean, cov
    return track


def ekf_filter(model: Model, y: Array, *, draws: int, rng: np.random.Generator) -> GaussianRun:
    """Filter y (n, m) under `model` by expansion. `draws` and `rng` serve only to sample the laws."""
    track = _correlated_outcomes(model, y) if has_correlated_noise(model) else one_pass(model, y, EXPANSION)
    return GaussianRun(model, track, draws, rng)
