"""The array type, checks of users' values, and square roots of covariance matrices.

Each `as_…` function takes a value and the `name` by which the user knows it. It returns the value in the form
that the library computes with, or raises an InputError that names it and the cause.

`covariance_root` and `lower_root` factorise covariances, which may be singular. Covariances are scaled to
correlations before they are checked or decomposed, so that their units do not matter.
"""

import sys
from collections.abc import Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dynprobit.errors import InputError

Array = NDArray[Any]
Seed = int | np.random.Generator | None

_SYMMETRY_TOLERANCE = 1e-8
_EIGENVALUE_TOLERANCE = 1e-12
_SINGLE_SYMMETRY_TOLERANCE = 1e-5
_SINGLE_EIGENVALUE_TOLERANCE = 1e-6
_PLAIN_TYPES = {float, int, bool, np.float64, np.int64, type(None)}


def _unmasked(value: Any) -> Any:
    """Numbers, nested as in `value`, with NaN for whatever NumPy or pandas marks as missing at any depth."""
    if isinstance(value, Sequence) and not isinstance(value, str | bytes | memoryview):
        return value if _PLAIN_TYPES.issuperset(map(type, value)) else list(map(_unmasked, value))
    if value is getattr(sys.modules.get("pandas"), "NA", None):
        return np.nan
    if np.ma.isMaskedArray(value):
        filled, known = np.full(value.shape, np.nan), ~np.ma.getmaskarray(value)
        filled[known] = _unmasked(value.data[known])
        return filled
    array = np.asarray(value)
    if array.dtype.kind in "cmM":
        raise TypeError(f"{array.dtype} values")
    if array.dtype != object or (array.ndim == 0 and array.item() is value):
        return array
    return np.array(_unmasked(array.ravel().tolist()), dtype=float).reshape(array.shape)


def as_floats(value: Any, name: str, *, allow_nan: bool = False) -> Array:
    """Return a C-ordered float copy of `value`, of the same shape.

    Parameters
    ----------
    value
        A number, nested sequences, an array, a masked array or a pandas object.
    name
        The argument's name, for error messages.
    allow_nan
        Whether values may be missing. NaN, None, pandas' NA and masked entries all become NaN.

    Raises
    ------
    InputError
        If `value` is ragged or not real, or holds an infinity or a missing value that is not allowed.
    """
    try:
        array = np.array(_unmasked(value), dtype=float, order="C")
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name} must be a rectangular array of real numbers ({error})") from None
    wrong = np.isinf(array) if allow_nan else ~np.isfinite(array)
    if wrong.any():
        position = tuple(int(i) for i in np.argwhere(np.atleast_1d(wrong))[0])
        where = f" at index {position[0] if array.ndim == 1 else position}" if array.ndim else ""
        raise InputError(f"{name} must be finite, but holds {array[wrong][0]}{where}")
    return array


def as_count(value: Any, name: str, minimum: int = 1) -> int:
    """Return `value` as an int of at least `minimum`. A whole float such as 1e4 counts, but not a bool."""
    whole = isinstance(value, Integral) or (isinstance(value, float | np.floating) and value.is_integer())
    if isinstance(value, bool) or not whole or value < minimum:
        raise InputError(f"{name} must be a whole number of at least {minimum}, not {value!r}")
    return int(value)


def as_number(value: Any, name: str, above: float, at_most: float = np.finfo(float).max) -> float:
    """Return `value` as a float, which must be greater than `above` and no greater than `at_most`."""
    if isinstance(value, bool) or not isinstance(value, Real) or not above < float(value) <= at_most:
        limit = f" and at most {at_most:g}" if at_most < 1e300 else ""
        raise InputError(f"{name} must be a number above {above:g}{limit}, not {value!r}")
    return float(value)


def as_flag(value: Any, name: str) -> bool:
    """Return `value`, which must be a Python or NumPy boolean, as a bool."""
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def as_choice(value: Any, name: str, choices: Any) -> str:
    """Return `value`, which must be one of the strings in `choices`."""
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}, not {value!r}")
    return value


def as_generator(seed: Seed) -> np.random.Generator:
    """Return a Generator for `seed`. A Generator is returned as it is, and None gives an unrepeatable one."""
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise InputError(f"seed must be a non-negative integer or a Generator, not {seed!r}") from None


def _correlation(matrices: Array) -> tuple[Array, Array]:
    """Return the matrices scaled to a unit diagonal, and their standard deviations. Zero variances stay."""
    variances = np.abs(np.diagonal(matrices, axis1=-2, axis2=-1))
    scale = np.sqrt(np.where(variances > 0, variances, 1.0))
    return matrices / scale[..., :, None] / scale[..., None, :], np.sqrt(variances)


def is_single_precision(matrices: Array) -> Array:
    """Return, for each of the (..., p, p) `matrices`, whether float32 holds all its entries exactly.

    The values decide, so that a list or a float64 copy of float32 numbers counts too.
    """
    with np.errstate(over="ignore"):
        return np.asarray((matrices == matrices.astype(np.float32)).all(axis=(-2, -1)))


def as_covariance(matrices: Array, name: str, *, definite: bool = False, single: bool = False) -> Array:
    """Check covariance matrices, and remove the asymmetry and negative eigenvalues that rounding left.

    Parameters
    ----------
    matrices : (..., p, p) array
        One matrix or a stack of them, in any units.
    name
        The argument's name, for error messages.
    definite
        Whether to refuse singular matrices.
    single
        Whether they were computed from single-precision numbers. More rounding is then allowed, as it is for
        matrices that are themselves in single precision.

    Returns
    -------
    (..., p, p) array
        Symmetric, positive semi-definite matrices.

    Raises
    ------
    InputError
        If a matrix is asymmetric or indefinite beyond rounding, or is singular and `definite` is set.
    """
    if matrices.size == 0:
        return matrices
    coarse, size = single | is_single_precision(matrices), matrices.shape[-1]
    scaled, scale = _correlation(matrices)
    asymmetry = np.abs(scaled - scaled.mT).max(axis=(-2, -1))
    asymmetric = asymmetry > np.where(coarse, _SINGLE_SYMMETRY_TOLERANCE, _SYMMETRY_TOLERANCE)
    scaled = (scaled + scaled.mT) / 2
    smallest = np.linalg.eigvalsh(scaled)[..., 0]
    kind = "definite" if definite else "semi-definite"
    tolerance = np.where(coarse, _SINGLE_EIGENVALUE_TOLERANCE, _EIGENVALUE_TOLERANCE)
    floor = 1e-14 if definite else -size * tolerance
    for wrong, fault in ((asymmetric, "symmetric"), (smallest < floor, f"positive {kind}")):
        if wrong.any():
            where = f" (matrix {np.flatnonzero(wrong)[0]} is not)" if wrong.size > 1 else ""
            raise InputError(f"{name} must be {fault}{where}")
    if smallest.min() < -size * _EIGENVALUE_TOLERANCE:
        values, vectors = np.linalg.eigh(scaled)
        root = scale[..., :, None] * vectors * np.sqrt(np.maximum(values, 0.0))[..., None, :]
        matrices = root @ root.mT
    return (matrices + matrices.mT) / 2


def covariance_root(matrices: Array) -> Array:
    """Return an R with R Rᵀ equal to each of the (..., p, p) `matrices`, which may be singular.

    R has the same shape. It is not triangular, but diagonal matrices get diagonal roots.
    """
    scaled, scale = _correlation(matrices)
    identity = np.eye(matrices.shape[-1])
    if not np.any(scaled * (1 - identity)):
        return scale[..., :, None] * identity
    values, vectors = np.linalg.eigh(scaled)
    values[values < 1e-15 * matrices.shape[-1]] = 0.0
    return np.ascontiguousarray(scale[..., :, None] * (vectors * np.sqrt(values)[..., None, :]) @ vectors.mT)


def lower_root(factor: Array) -> Array:
    """Return the lower-triangular (p, p) L, with a non-negative diagonal, for which L Lᵀ = factor factorᵀ.

    `factor` is (p, k) with k ≥ p. A QR decomposition avoids the product, which would lose half the digits.
    """
    size = len(factor)
    if size == 0:
        return np.zeros((0, 0))
    upper = np.linalg.qr(factor.T, mode="raw")[0].T[:size]
    return np.tril(upper.T) * np.where(upper.diagonal() < 0, -1.0, 1.0)
