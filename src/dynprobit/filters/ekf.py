"""The extended Kalman filter: a second-order expansion of the log-likelihood at the predicted mean."""

import math

import numpy as np

from dynprobit.filters.gaussian import GaussianRun, Track
from dynprobit.model import Model, periods
from dynprobit.numerics import kalman, normal
from dynprobit.numerics.arrays import Array
from dynprobit.numerics.compiler import kernel
from dynprobit.numerics.multinormal import log_probability_derivatives
from dynprobit.sites.system import has_correlated_noise, site_system


@kernel
def _independent_outcomes(system: kalman.System, track: Track) -> None:
    rows, observed, G, W, _, a0, P0 = system
    mean, cov, gain, work = a0.copy(), P0.copy(), a0.copy(), P0.copy()
    for t in range(len(rows)):
        kalman.predict_mean(G, t, mean, work)
        kalman.predict_cov(G, W, t, cov, work)
        kalman.store(mean, cov, t, track.predicted_mean, track.predicted_cov)
        for j in range(rows.shape[1]):
            if observed[t, j]:
                anchor = kalman.site_value(rows, t, j, track.predicted_mean[t])
                slope, excess, _ = normal.truncated_moments(anchor)
                value, variance = (
                    kalman.site_value(rows, t, j, mean),
                    kalman.site_variance(rows, t, j, cov, gain),
                )
                track.log_terms[t] += normal.log_cdf(value / math.sqrt(1 + variance))
                curvature = slope * excess
                scale = 1 / (1 + curvature * variance)
                kalman.update(
                    mean, cov, gain, (slope - curvature * (value - anchor)) * scale, curvature * scale
                )
        kalman.store(mean, cov, t, track.mean, track.cov)


def _correlated_outcomes(model: Model, y: Array, track: Track) -> None:
    mean, cov = model.compact.a0, model.compact.P0
    for t, period in enumerate(periods(model, y)):
        mean, cov = period.G @ mean, period.G @ cov @ period.G.T + period.W_root @ period.W_root.T
        track.predicted_mean[t], track.predicted_cov[t] = mean, cov
        rows, noise = period.signed()
        latent, V = rows @ mean[:, None], noise @ noise.T
        track.log_terms[t] = log_probability_derivatives(latent, rows @ cov @ rows.T + V)[0][0]
        _, gradient, hessian = log_probability_derivatives(latent, V)
        cov = np.linalg.solve(np.eye(model.p) - cov @ rows.T @ hessian[..., 0] @ rows, cov)
        mean, cov = mean + cov @ rows.T @ gradient[:, 0], (cov + cov.T) / 2
        track.mean[t], track.cov[t] = mean, cov


def ekf_filter(model: Model, y: Array, *, draws: int, rng: np.random.Generator) -> GaussianRun:
    track = Track.empty(model.n, model.p)
    if has_correlated_noise(model):
        _correlated_outcomes(model, y, track)
    else:
        _independent_outcomes(site_system(model, y), track)
    return GaussianRun(model, track, draws, rng)
