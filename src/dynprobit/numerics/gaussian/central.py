"""Φ(row @ θ) for many particles θ, by a short polynomial where the argument is near zero.

Within ±3, Φ(x) = 1/2 + x g(x²) for a smooth g, and a polynomial for g needs neither exp nor a division.
Arguments beyond that go to `normal.cdf`. Once over a sixth of a block lie beyond, all the rest go there too.
Where nearly all lie within, `probits` is 1.7 to 2 times as fast as `linear.apply` and `normal.cdfs`.
"""

import math

import numpy as np
from scipy import special

from dynprobit.jit.compiler import kernel
from dynprobit.numerics.algebra.linear import add_row
from dynprobit.numerics.arrays import Array
from dynprobit.numerics.gaussian.elementary import interpolant
from dynprobit.numerics.gaussian.normal import cdf

_REACH = 3.0  # the error is about 1e-10, and so 1e-7 of Φ(−3)
_BLOCK = 512


def _slope_from_zero(s: Array) -> Array:
    x = _REACH * np.sqrt((s + 1) / 2)
    return special.erf(x / math.sqrt(2)) / (2 * x)


_slope = interpolant(_slope_from_zero, 11)


@kernel
def _fill(row: Array, states: Array, out: Array) -> float:
    """Write Φ(row @ states) to `out` and return its mean. If `out` is short, blocks overwrite each other."""
    count, margins, sums = states.shape[1], np.empty(_BLOCK), np.empty(_BLOCK)
    sums[:], wide = 0.0, False
    for start in range(0, count, _BLOCK):
        x, values, outside = margins[: count - start], out[start if out.size >= count else 0 :], 0
        add_row(x, row, states, start, True)
        if not wide:
            for i in range(x.size):
                s = x[i] * x[i] * (2 / _REACH**2) - 1.0
                values[i] = 0.5 + x[i] * _slope(s)
                outside += s > 1.0
            wide = outside > x.size // 6
        if wide:
            for i in range(x.size):
                values[i] = cdf(x[i])
        elif outside:
            for i in range(x.size):
                if abs(x[i]) > _REACH:
                    values[i] = cdf(x[i])
        for i in range(x.size):
            sums[i] += values[i]
    total = 0.0
    for i in range(_BLOCK):
        total += sums[i]
    return total / count


def probits(row: Array, states: Array) -> tuple[Array, float]:
    """Return Φ(row @ states), (count,), and its mean, for a (p,) `row` and (p, count) `states`."""
    out = np.empty(states.shape[1])
    return out, _fill(row, np.ascontiguousarray(states), out)


def mean_probit(row: Array, states: Array) -> float:
    """Return only the mean of `probits(row, states)`, without storing its terms."""
    return _fill(row, np.ascontiguousarray(states), np.empty(_BLOCK))
