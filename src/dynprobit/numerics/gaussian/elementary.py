"""Branch-free exp, log and polynomials, for kernels to call.

A loop that calls the C library's exp or log is not vectorised. These versions are plain arithmetic:

    exp(k log 2 + r) = 2^k exp(r),    log(2^k m) = k log 2 + 2 artanh((m − 1) / (m + 1)),

with k read from or written to the float's bits, and a Taylor series for the rest. A compiled loop over
either is 9 to 13 times as fast as one over `math.exp` or `math.log`.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from dynprobit.jit.compiler import inline
from dynprobit.numerics.arrays import Array

_LN2 = math.log(2)
_LN2_HIGH = float(np.float32(_LN2))  # short enough that its product with an exponent is exact
_LN2_LOW = _LN2 - _LN2_HIGH + 2.3190468138462996e-17
_ROUNDER = 1.5 * 2.0**52  # adding it leaves the nearest integer in the low bits
_SQRT_HALF_BITS = 0x3FE6A09E667F3BCD


def _reinterpret(source: Any, target: Any) -> Callable[[Any], Any]:
    def define(context: Any, value: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return builder.bitcast(arguments[0], context.get_value_type(target))

        return target(source), emit

    return intrinsic(define)


to_bits = _reinterpret(types.float64, types.int64)
from_bits = _reinterpret(types.int64, types.float64)


def polynomial(coefficients: Sequence[float] | Array) -> Callable[[float], float]:
    """Return the polynomial with these `coefficients`, lowest power first, as a function for kernels only.

    Estrin's scheme evaluates it by pairs of terms, which the processor can work on side by side.
    """

    def define(context: Any, x: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            terms, power = [ir.Constant(ir.DoubleType(), float(c)) for c in coefficients], arguments[0]
            while len(terms) > 1:
                pairs = [
                    builder.fadd(low, builder.fmul(high, power, flags=["contract"]), flags=["contract"])
                    for low, high in zip(terms[::2], terms[1::2], strict=False)
                ]
                terms, power = pairs + terms[2 * len(pairs) :], builder.fmul(power, power)
            return terms[0]

        return types.float64(types.float64), emit

    return intrinsic(define)


def interpolant(function: Callable[..., Any], degree: int) -> Callable[[float], float]:
    """Return the `polynomial` of this `degree` that meets `function` at the Chebyshev points of [−1, 1]."""
    series = np.polynomial.chebyshev.chebinterpolate(function, degree)
    return polynomial(np.polynomial.chebyshev.cheb2poly(series))


_exp_series = polynomial([1 / math.factorial(k) for k in range(13)])
_atanh_series = polynomial([2 / (2 * k + 1) for k in range(10)])


@inline
def exp(x: float) -> float:
    """exp(x) for x < 709; 0 below −700, so that no denormal number is made."""
    shifted = x * (1 / _LN2) + _ROUNDER
    exponent = shifted - _ROUNDER
    remainder = x - exponent * _LN2_HIGH - exponent * _LN2_LOW
    value = _exp_series(remainder) * from_bits((to_bits(shifted) + 1023) << 52)
    return 0.0 if x < -700.0 else value


@inline
def log(x: float) -> float:
    """log(x) for a positive, finite x; about −709 at 0."""
    exponent = (to_bits(x) - _SQRT_HALF_BITS) >> 52
    mantissa = from_bits(to_bits(x) - (exponent << 52))
    ratio = (mantissa - 1.0) / (mantissa + 1.0)
    return np.int32(exponent) * _LN2 + ratio * _atanh_series(ratio * ratio)
