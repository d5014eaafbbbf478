"""The standard normal's CDF Φ, log Φ, Φ⁻¹ and truncation to a half-line, accurate far into the tails.

Φ(−x) exp(x²/2) varies slowly for x ≥ 0, so one polynomial in (x − 4) / (x + 4) gives it everywhere, and with
it Φ, log Φ and φ/Φ without underflow. A second polynomial gives Φ⁻¹. Both are interpolated from SciPy's
functions at import. They have no branches, so loops over them vectorise.

The scalar functions are for kernels only, except `truncated_moments`. The plural ones take arrays.
"""

import math

import numpy as np
from scipy import special

from dynprobit.jit.compiler import inline, kernel, subroutine
from dynprobit.numerics.arrays import Array
from dynprobit.numerics.gaussian.elementary import exp, interpolant, log

LOG_SQRT_2PI = 0.5 * math.log(2 * math.pi)
_SQRT_2PI = math.sqrt(2 * math.pi)

# Below this, a uniform times Φ(u) leaves the range that `quantile` covers.
FAR_TAIL = -20.0

_TAIL_CENTRE = 4.0
_ROOT_LOW, _ROOT_HIGH = (2 * math.log(2)) ** 0.25, 6.2


def _tail_target(s: Array) -> Array:
    x = _TAIL_CENTRE * (1 + s) / (1 - s)
    return 0.5 * special.erfcx(x / math.sqrt(2)) * (x + _TAIL_CENTRE)


def _quantile_target(s: Array) -> Array:
    root = 1 / (1 / _ROOT_HIGH + (s + 1) / 2 * (1 / _ROOT_LOW - 1 / _ROOT_HIGH))
    return special.ndtri_exp(-(root**4) / 2) + root**2


_tail_polynomial = interpolant(_tail_target, 21)
_quantile_polynomial = interpolant(_quantile_target, 19)


@inline
def _scaled_tail(x: float) -> float:
    """Φ(−x) exp(x²/2) for x ≥ 0."""
    inverse = 1.0 / (x + _TAIL_CENTRE)
    return _tail_polynomial((x - _TAIL_CENTRE) * inverse) * inverse


@inline
def cdf(x: float) -> float:
    """Return Φ(x)."""
    tail = _scaled_tail(abs(x)) * exp(-0.5 * x * x)
    return tail if x < 0.0 else 1.0 - tail


@inline
def cdf_and_log(x: float) -> tuple[float, float]:
    """Return Φ(x) and log Φ(x), which share most of their work."""
    scaled = _scaled_tail(abs(x))
    tail = scaled * exp(-0.5 * x * x)
    lower = x < 0.0
    # Our `log` makes a number of NaN; the product with x brings it back, so that an overflow is seen.
    logarithm = log(scaled if lower else 1.0 - tail) - (0.5 * x if lower else 0.0) * x
    return tail if lower else 1.0 - tail, logarithm


@inline
def log_cdf(x: float) -> float:
    """Return log Φ(x), which stays accurate where Φ(x) underflows."""
    return cdf_and_log(x)[1]


@inline
def quantile(probability: float) -> float:
    """Φ⁻¹, for probabilities from 1e-300 to 1."""
    radius = math.sqrt(-2.0 * log(min(probability, 1.0 - probability)))
    s = (1.0 / math.sqrt(radius) - 1 / _ROOT_HIGH) * (2 / (1 / _ROOT_LOW - 1 / _ROOT_HIGH)) - 1.0
    lower = _quantile_polynomial(s) - radius
    return lower if probability < 0.5 else -lower


@inline
def hazard(u: float) -> float:
    """λ(u) = φ(u)/Φ(u), the slope of log Φ."""
    scaled, bell = _scaled_tail(abs(u)), exp(-0.5 * u * u)
    return (1.0 if u < 0.0 else bell) / (_SQRT_2PI * (scaled if u < 0.0 else 1.0 - scaled * bell))


@kernel
def truncated_moments(u: float) -> tuple[float, float, float]:
    """Return λ(u) = φ(u)/Φ(u), then the mean and the variance of N(u, 1) given that it is positive."""
    if u < -12.0:
        # Laplace's continued fraction gives u + λ and the variance without cancellation.
        rest = 0.0
        for k in range(16, 1, -1):
            rest = k / (rest - u)
        mean = 1.0 / (rest - u)
        return mean - u, mean, mean * (rest - mean)
    slope = hazard(u)
    return slope, u + slope, 1.0 - slope * (u + slope)


@inline
def positive_draw(u: float, probability: float, uniform: float) -> float:
    """N(u, 1) given that it is positive, by inversion, for u ≥ FAR_TAIL and probability = Φ(u)."""
    return max(u - quantile(uniform * probability), 1e-300)


@subroutine
def far_tail_draw(u: float, uniform: float) -> float:
    """The same draw for u < FAR_TAIL, by Newton's method on log Φ(u − z) − log Φ(u) = log uniform."""
    target = math.log(uniform)
    z = target / u
    for _ in range(4):
        scaled = _scaled_tail(z - u)
        z += (z * (u - 0.5 * z) + math.log(scaled / _scaled_tail(-u)) - target) * scaled * _SQRT_2PI
    return max(z, 1e-300)


@kernel
def truncate(u: Array, uniforms: Array, draws: Array, log_probability: Array) -> None:
    """Fill `draws` from N(u, 1) given that it is positive, and `log_probability` with log Φ(u).

    All four are vectors, of which the first `u.size` entries are used. Each draw is a smooth, decreasing
    function of its entry in `uniforms`, so quasi-random points keep their benefit.
    """
    far = False
    # Two short loops overlap their iterations better than one long one.
    for i in range(u.size):
        draws[i], log_probability[i] = cdf_and_log(u[i])
        far |= u[i] < FAR_TAIL
    for i in range(u.size):
        draws[i] = positive_draw(u[i], draws[i], uniforms[i])
    if far:
        for i in range(u.size):
            if u[i] < FAR_TAIL:
                draws[i] = far_tail_draw(u[i], uniforms[i])


def positive_draws(u: Array, uniforms: Array) -> tuple[Array, Array]:
    """Return the draws and the log Φ(u) of `truncate` as new vectors, for (count,) `u` and `uniforms`."""
    draws, log_probability = np.empty(u.size), np.empty(u.size)
    truncate(np.ascontiguousarray(u), np.ascontiguousarray(uniforms), draws, log_probability)
    return draws, log_probability


@kernel
def _fill_cdf(x: Array, out: Array) -> None:
    for i in range(x.size):
        out[i] = cdf(x[i])


@kernel
def _fill_log_cdf(x: Array, out: Array) -> None:
    for i in range(x.size):
        out[i] = log_cdf(x[i])


@kernel
def _fill_quantile(probabilities: Array, out: Array) -> None:
    for i in range(probabilities.size):
        out[i] = quantile(probabilities[i])


def cdfs(x: Array) -> Array:
    """Return Φ of each entry of `x`, an array of any shape."""
    out = np.empty(x.shape)
    _fill_cdf(x.ravel(), out.ravel())
    return out


def log_cdfs(x: Array) -> Array:
    """Return log Φ of each entry of `x`, an array of any shape."""
    out = np.empty(x.shape)
    _fill_log_cdf(x.ravel(), out.ravel())
    return out


def quantiles(probabilities: Array) -> Array:
    """Return Φ⁻¹ of each entry of `probabilities`, an array of any shape with values from 1e-300 to 1."""
    out = np.empty(probabilities.shape)
    _fill_quantile(probabilities.ravel(), out.ravel())
    return out


@kernel
def truncated_moment_arrays(u: Array) -> Array:
    """Return the three `truncated_moments` of each entry of the (count,) `u`, as a (3, count) array."""
    out = np.empty((3, u.size))
    for i in range(u.size):
        out[0, i], out[1, i], out[2, i] = truncated_moments(u[i])
    return out
