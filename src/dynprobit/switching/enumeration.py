"""Exact beliefs of a switching model, by enumerating the Mᵀ paths of its switches.

Given a path the model is linear and Gaussian, so a Kalman filter gives the path's likelihood, and a
Rauch–Tung–Striebel smoother (1965) the moments of its states. Then

    p(s_t = j, z_t | y) ∝ Σ p(path) p(y | path) p(z_t | path, y),    over the paths with s_t = j.

We return the weight, mean and covariance of each such mixture. All paths advance together, on the first axis
of each array. Section 7 of Heskes and Zoeter (2003) scores EP against these beliefs.
"""

import math

import numpy as np
from scipy import special

from dynprobit.errors import IntractableError
from dynprobit.numerics.arrays import Array
from dynprobit.switching import gaussians
from dynprobit.switching.potentials import Parameters

_MAX_NUMBERS = 4e7  # paths × times × the entries of a covariance


def _observe(mean: Array, cov: Array, loading: Array, noise: Array, y: Array) -> tuple[Array, Array, Array]:
    """Return each path's mean and covariance after a Kalman update, and its log density of `y`."""
    innovation, innovation_cov = y[:, None] - loading @ mean, loading @ cov @ loading.mT + noise
    precision = np.linalg.inv(innovation_cov)
    gain = cov @ loading.mT @ precision
    rest = np.eye(cov.shape[-1]) - gain @ loading
    log_density = (
        -(
            (innovation.mT @ precision @ innovation)[:, 0, 0]
            + np.linalg.slogdet(2 * np.pi * innovation_cov)[1]
        )
        / 2
    )
    return mean + gain @ innovation, rest @ cov @ rest.mT + gain @ noise @ gain.mT, log_density


def _collapse(log_weights: Array, mean: Array, cov: Array) -> Array:
    """Return a mixture's log weight, mean and covariance, as one block."""
    if not np.isfinite(log_weights).any():
        return gaussians.pack(np.array(gaussians.IMPOSSIBLE), np.zeros(cov.shape[-1]), np.eye(cov.shape[-1]))
    total = np.logaddexp.reduce(log_weights)
    shares = np.exp(log_weights - total)
    centre = np.tensordot(shares, mean, 1)
    return gaussians.pack(
        total, centre[:, 0], np.tensordot(shares, cov + (mean - centre) @ (mean - centre).mT, 1)
    )


def exact_beliefs(model: Parameters, y: Array) -> tuple[Array, float]:
    """Compute the exact moments of the switch and the state at each time, given all of `y`.

    Parameters
    ----------
    model
        The model's parameters.
    y : (T, D) array
        The observations, with NaN for missing.

    Returns
    -------
    beliefs : (T, size) array
        Moments, in the blocks of `gaussians`.
    log_likelihood
        log p(y).

    Raises
    ------
    IntractableError
        If the paths' moments would hold more than 4·10⁷ numbers.
    """
    (M, N), (T, D) = model.initial_mean.shape, y.shape
    if T * math.log(M) + math.log(T * (N * N + N) + D * D) > math.log(_MAX_NUMBERS):
        raise IntractableError(
            f"{M}^{T} paths of the switches are too many to enumerate; use method='guarded'"
        )
    paths = np.arange(M**T) // M ** np.arange(T)[:, None] % M
    with np.errstate(divide="ignore"):
        log_weights = np.log(model.initial)[paths[0]] + np.log(model.transition)[paths[:-1], paths[1:]].sum(
            axis=0
        )
    mean, cov, filtered = model.initial_mean[paths[0], :, None], model.initial_cov[paths[0]], []

    def predict(t: int, mean: Array, cov: Array) -> tuple[Array, Array, Array]:
        step, noise = model.dynamics[paths[t - 1], paths[t]], model.dynamics_cov[paths[t - 1], paths[t]]
        return step @ mean, step @ cov @ step.mT + noise, step @ cov

    for t, seen in enumerate(~np.isnan(y)):
        if t:
            mean, cov, _ = predict(t, mean, cov)
        loading, noise = model.emission[:, seen], model.emission_cov[:, seen][:, :, seen]
        mean, cov, log_density = _observe(mean, cov, loading[paths[t]], noise[paths[t]], y[t, seen])
        log_weights = log_weights + log_density
        filtered.append((mean, cov))
    log_likelihood, beliefs = float(special.logsumexp(log_weights)), []
    for t in range(T - 1, -1, -1):
        if t < T - 1:
            ahead_mean, ahead_cov, cross = predict(t + 1, *filtered[t])
            gain = np.linalg.solve(ahead_cov, cross).mT
            mean, cov = (
                filtered[t][0] + gain @ (mean - ahead_mean),
                filtered[t][1] + gain @ (cov - ahead_cov) @ gain.mT,
            )
        members = (paths[t] == j for j in range(M))
        beliefs.append([_collapse(log_weights[own] - log_likelihood, mean[own], cov[own]) for own in members])
    return np.array(beliefs[::-1]).reshape(T, -1), log_likelihood
