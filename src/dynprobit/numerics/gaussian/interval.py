"""N(u, 1) restricted to the interval from 0 to `width`: its log mass, its moments and its draws.

This is all that a method needs of an outcome, once the outcome's interval has been shifted to start at 0 and
scaled to unit noise. An infinite width is the half-line of a binary or censored outcome, for which `normal`
does the work. A width of 0 is a point, whose "mass" is the density there.

Any other interval is first mirrored, so that u is nearer to its start than to its end. A wide one is then the
half-line from 0 less the half-line from `width`, which holds at most a fifth as much, so nothing cancels. A
narrow one is integrated by Gauss-Legendre quadrature. Both stay accurate however far u lies outside.

The scalar functions are for kernels. The plural ones take arrays, with one width or one for each row.
"""

import math
from typing import Any

import numpy as np

from dynprobit.jit.compiler import inline, kernel, lean_subroutine
from dynprobit.numerics.arrays import Array
from dynprobit.numerics.gaussian import normal

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)
_NARROW_WIDTH, _NARROW_TILT = 2.0, 4.0  # up to these, quadrature is exact to rounding
_FLAT = 1e-4  # a change in the log density over the interval, under which a draw needs no inversion


@inline
def _share_beyond(u: float, width: float) -> float:
    """Return Φ(u − width) / Φ(u) for u ≤ width / 2, from ratios that do not underflow."""
    return math.exp(width * (u - width / 2)) * normal.hazard(u) / normal.hazard(u - width)


@lean_subroutine
def _bounded(u: float, width: float) -> tuple[float, float, float, float, float]:
    """Return the log mass, and then the four `moments`, for a finite `width`."""
    if width == 0.0:
        return -0.5 * u * u - normal.LOG_SQRT_2PI, -u, 0.0, 0.0, 1.0
    is_mirrored = u > width / 2
    u = width - u if is_mirrored else u
    if width < _NARROW_WIDTH and width * abs(u) < _NARROW_TILT:
        total = first = second = 0.0
        for i in range(_NODES.size):
            z = width * (1 + _NODES[i]) / 2
            term = _WEIGHTS[i] * math.exp(z * (u - z / 2))
            total, first, second = total + term, first + term * _NODES[i], second + term * _NODES[i] ** 2
        log_mass = math.log(width * total / 2) - 0.5 * u * u - normal.LOG_SQRT_2PI
        mean, variance = (
            width * (1 + first / total) / 2,
            width**2 * (second / total - (first / total) ** 2) / 4,
        )
        slope, curvature = mean - u, 1 - variance
    else:
        share = _share_beyond(u, width)
        near_slope, near_mean, near_variance = normal.truncated_moments(u)
        far_slope, far_mean, far_variance = normal.truncated_moments(u - width)
        gap, odds = (width + far_mean - near_mean) * (share > 0), share / (1 - share)
        log_mass = normal.log_cdf(u) + math.log1p(-share)
        slope, mean = near_slope + odds * (near_slope - far_slope), near_mean - odds * gap
        loss = odds * (far_variance - near_variance + gap * gap / (1 - share))
        variance, curvature = near_variance - loss, near_slope * near_mean + loss
    return (
        log_mass,
        -slope if is_mirrored else slope,
        width - mean if is_mirrored else mean,
        variance,
        curvature,
    )


@inline
def log_mass(u: float, width: float) -> float:
    """Return the log probability of the interval, or the log density of a point."""
    return normal.log_cdf(u) if width == math.inf else _bounded(u, width)[0]


@inline
def moments(u: float, width: float) -> tuple[float, float, float, float]:
    """Return the slope of the log mass in u, the restricted mean and variance, and the curvature.

    The slope is the mean less u, and the curvature is 1 less the variance, but neither is found that way,
    since the terms would cancel.
    """
    if width == math.inf:
        slope, mean, variance = normal.truncated_moments(u)
        return slope, mean, variance, slope * mean
    _, slope, mean, variance, curvature = _bounded(u, width)
    return slope, mean, variance, curvature


@inline
def log_predictive(mean: float, variance: float, width: float) -> float:
    """Return the `log_mass` when u is itself N(`mean`, `variance`)."""
    scale = math.sqrt(1 + variance)
    value = log_mass(mean / scale, width / scale)
    return value - math.log(scale) if width == 0.0 else value


@lean_subroutine
def bounded_draw(u: float, width: float, uniform: float) -> float:
    """Return a draw for a finite `width`. It is a smooth, decreasing function of `uniform`."""
    is_mirrored = u > width / 2
    u, uniform = (width - u, 1 - uniform) if is_mirrored else (u, uniform)
    if width * (1 + abs(u)) < _FLAT:
        z = width * (1 - uniform) * (1 + u * width * uniform / 2)
    else:
        share = _share_beyond(u, width)
        level = max(share + uniform * (1 - share), 1e-100)
        z = (
            normal.far_tail_draw(u, level)
            if u < normal.FAR_TAIL
            else normal.positive_draw(u, normal.cdf(u), level)
        )
    return max(width - z, 0.0) if is_mirrored else min(z, width)


@kernel
def restrict(u: Array, width: float, uniforms: Array, draws: Array, log_masses: Array) -> None:
    """Fill `draws` and `log_masses` for one `width`, from vectors as `normal.truncate` takes them."""
    if width == math.inf:
        normal.truncate(u, uniforms, draws, log_masses)
        return
    for i in range(u.size):
        draws[i], log_masses[i] = bounded_draw(u[i], width, uniforms[i]), _bounded(u[i], width)[0]


@kernel
def _fill_draws(u: Array, widths: Array, uniforms: Array, out: Array) -> None:
    for row in range(len(u)):
        restrict(u[row], widths[row], uniforms[row], out[0, row], out[1, row])


@kernel
def _fill_moments(u: Array, widths: Array, out: Array) -> None:
    for row in range(len(u)):
        for i in range(u.shape[1]):
            if widths[row] == math.inf:
                slope, mean, variance = normal.truncated_moments(u[row, i])
                parts = (normal.log_cdf(u[row, i]), slope, mean, variance, slope * mean)
            else:
                parts = _bounded(u[row, i], widths[row])
            for k in range(5):
                out[k, row, i] = parts[k]


def _by_rows(u: Array, widths: Any) -> tuple[Array, Array]:
    """Lay out `u` with a row for each of the `widths`."""
    widths = np.array(widths, float, ndmin=1).ravel()
    return np.ascontiguousarray(u, float).reshape(widths.size, u.size // max(widths.size, 1)), widths


def are_half_lines(widths: Any) -> bool:
    """Say whether every one of the `widths` is infinite, so that the quicker functions of `normal` apply."""
    return widths == math.inf if isinstance(widths, float) else bool(np.isinf(widths).all())


def summaries(u: Array, widths: Any) -> Array:
    """Return the log mass and then the four `moments`, as (5, *u.shape). `widths` follows u's first axes."""
    rows, widths = _by_rows(u, widths)
    out = np.empty((5, *rows.shape))
    _fill_moments(rows, widths, out)
    return out.reshape(5, *u.shape)


def log_masses(u: Array, widths: Any) -> Array:
    """Return the `log_mass` of each entry of `u`. `widths` is one number, or follows u's first axes."""
    return normal.log_cdfs(u) if are_half_lines(widths) else summaries(u, widths)[0]


def log_predictives(mean: Array, variance: Any, widths: Any) -> Array:
    """Return the `log_predictive` of each entry of `mean`. `variance` and `widths` broadcast against it."""
    scale = np.sqrt(1 + variance)
    if are_half_lines(widths):
        return normal.log_cdfs(mean / scale)
    return log_masses(mean / scale, np.broadcast_to(widths / scale, mean.shape)) - (widths == 0) * np.log(
        scale
    )


def draws(u: Array, widths: Any, uniforms: Array) -> tuple[Array, Array]:
    """Return a draw and the `log_mass` for each entry of `u`, from as many `uniforms`, both in u's shape.

    `widths` is one number, or follows u's first axes.
    """
    rows, widths = _by_rows(u, math.inf if are_half_lines(widths) else widths)
    out = np.empty((2, *rows.shape))
    _fill_draws(rows, widths, np.ascontiguousarray(uniforms).reshape(rows.shape), out)
    return out[0].reshape(u.shape), out[1].reshape(u.shape)
