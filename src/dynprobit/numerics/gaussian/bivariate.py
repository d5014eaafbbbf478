"""A bivariate normal with unit variances and correlation ρ: its log CDF, and draws given positive entries.

The derivative of the CDF Φ₂ in ρ is the density φ₂ (Plackett 1954), so

    Φ₂(h, k; ρ) = Φ(h) Φ(k) + ∫ φ₂(h, k; r) dr over r from 0 to ρ.

Gauss-Legendre quadrature in arcsin r evaluates this (Drezner and Wesolowsky 1990; Genz 2004). Its error is
absolute. Small probabilities and strong correlations therefore use a slower integral over one of the two
variables, which keeps its relative accuracy.
"""

import math

import numpy as np

from dynprobit.jit.compiler import inline, kernel, subroutine
from dynprobit.numerics.arrays import Array
from dynprobit.numerics.gaussian import normal
from dynprobit.numerics.gaussian.elementary import exp, log
from dynprobit.numerics.sampling.streams import fill_uniform

_STRONG = 0.925  # a correlation beyond which the integral over it is inaccurate
_SHORT, _MEDIUM, _LONG, _TAIL = (np.array(np.polynomial.legendre.leggauss(n)) for n in (6, 12, 20, 48))
_CHEAP_ROUNDS = 3  # rounds of rejection with a guessed tangent point


@subroutine
def _log_cdf_by_quadrature(h: float, k: float, rho: float) -> float:
    """Return log ∫ φ(x) Φ(a + bx) over x < h, for ρ² ≤ 1/2. The log integrand has curvature in [1, 2]."""
    spread = math.sqrt(1 - rho * rho)
    a, b = k / spread, -rho / spread
    mode = slope = 0.0
    for _ in range(8):
        hazard, _, variance = normal.truncated_moments(a + b * mode)
        slope = b * hazard - mode
        mode = min(h, mode + slope / (1 + b * b * (1 - variance)))
    slope = max(slope, 0.0)
    low, high = mode - 72.0 / (slope + math.sqrt(slope * slope + 72.0)), min(h, mode + 8.5)
    peak = normal.log_cdf(a + b * mode) - 0.5 * mode * mode
    total = 0.0
    for i in range(_TAIL.shape[1]):
        x = low + 0.5 * (high - low) * (1 + _TAIL[0, i])
        total += _TAIL[1, i] * exp(min(normal.log_cdf(a + b * x) - 0.5 * x * x - peak, 1.0))
    return peak + math.log(0.5 * max(high - low, 1e-300) * total) - normal.LOG_SQRT_2PI


@subroutine
def _careful_log_cdf(first: float, second: float, rho: float) -> float:
    h, k = min(first, second), max(first, second)
    if rho * rho <= 0.5:
        return _log_cdf_by_quadrature(h, k, rho)
    # Integrating over the second variable's innovation instead leaves a weak correlation.
    spread = math.sqrt((1 - rho) * (1 + rho))
    corner = (k - rho * h) / spread
    block = normal.log_cdf(h) + normal.log_cdf(corner)
    if rho > 0:
        wedge = _log_cdf_by_quadrature(-corner, k, -spread)
        return max(block, wedge) + math.log1p(math.exp(-abs(block - wedge)))
    wedge = _log_cdf_by_quadrature(corner, -k, -spread)
    return block + math.log(max(-math.expm1(wedge - block), 1e-16))


@kernel
def log_cdfs(h: Array, k: Array, rho: float) -> Array:
    """Return log Φ₂(h, k; ρ), (count,), for (count,) upper limits `h` and `k` and one correlation `rho`."""
    out = np.zeros(h.size)
    if abs(rho) < _STRONG:
        rule = _SHORT if abs(rho) < 0.3 else _MEDIUM if abs(rho) < 0.75 else _LONG
        angle = math.asin(rho)
        for i in range(h.size):
            out[i] = normal.cdf(h[i]) * normal.cdf(k[i])
        for node in range(rule.shape[1]):
            sine = math.sin(0.5 * angle * (1 + rule[0, node]))
            weight, scale = rule[1, node] * angle / (4 * math.pi), 1 / (1 - sine * sine)
            for i in range(h.size):
                out[i] += weight * exp((sine * h[i] * k[i] - 0.5 * (h[i] * h[i] + k[i] * k[i])) * scale)
    for i in range(h.size):
        out[i] = log(out[i]) if out[i] > 1e-7 else 1.0
    for i in range(h.size):
        if out[i] == 1.0:
            out[i] = _careful_log_cdf(h[i], k[i], rho)
    return out


@inline
def _best_anchor(h: float, a: float, b: float) -> float:
    """The minimax tangent point: the one that equals the mean of the proposal that it defines."""
    low, high = 0.0, normal.truncated_moments(h + b * normal.truncated_moments(a)[0])[1]
    for _ in range(64):
        middle = 0.5 * (low + high)
        if middle < normal.truncated_moments(h + b * normal.truncated_moments(a + b * middle)[0])[1]:
            low = middle
        else:
            high = middle
    return high


@kernel
def first_given_positive(h: Array, k: Array, rho: float, key: int) -> Array:
    """Draw the first of two unit-variance normals exactly, given that both are positive.

    Its density is proportional to φ(z − h) Φ(a + bz) on z > 0, where a + bz is the second's standardised mean
    given the first. A tangent to the concave log Φ bounds that by a truncated normal, so rejection is exact
    for any tangent point. The first few rounds guess the point, and later ones search for the best.

    Parameters
    ----------
    h, k : (count,) array
        The means of the first and of the second normal.
    rho
        Their correlation, strictly between −1 and 1.
    key
        The start of a random stream, from `streams.new_key`.

    Returns
    -------
    (count,) array

    Raises
    ------
    FloatingPointError
        If a draw is rejected 1,000 times.
    """
    b = rho / math.sqrt((1 - rho) * (1 + rho))
    draws, intercepts, pending, left = np.empty(h.size), np.empty(h.size), np.empty(h.size, np.int64), h.size
    for i in range(left):
        intercepts[i], pending[i] = (k[i] - rho * h[i]) / math.sqrt((1 - rho) * (1 + rho)), i
    a, at, tilted, slope = np.empty(left), np.empty(left), np.empty(left), np.empty(left)
    uniforms, proposal, margin = np.empty(left), np.empty(left), np.empty(left)
    for attempt in range(1000):
        for i in range(left):
            tilted[i], a[i] = h[pending[i]], intercepts[pending[i]]
        for i in range(left):
            at[i] = a[i] + b * 0.5 * (tilted[i] + math.sqrt(tilted[i] * tilted[i] + 2.5))
        if attempt >= _CHEAP_ROUNDS:
            for i in range(left):
                at[i] = a[i] + b * _best_anchor(tilted[i], a[i], b)
        for i in range(left):
            slope[i] = normal.hazard(at[i])
            tilted[i] += b * slope[i]
        fill_uniform(key, uniforms[:left])
        normal.truncate(tilted[:left], uniforms, proposal, margin)
        for i in range(left):
            u = a[i] + b * proposal[i]
            margin[i] = normal.log_cdf(u) - slope[i] * (u - at[i])
        for i in range(left):
            margin[i] -= normal.log_cdf(at[i])
        fill_uniform(key + left, uniforms[:left])
        for i in range(left):
            margin[i] -= log(uniforms[i])
        key, rejected = key + 2 * left, 0
        for i in range(left):
            draws[pending[i]] = proposal[i]
            pending[rejected] = pending[i]
            rejected += not margin[i] >= 0.0
        left = rejected
        if left == 0:
            return draws
    raise FloatingPointError("a bivariate orthant lies too far in the tail to be sampled")
