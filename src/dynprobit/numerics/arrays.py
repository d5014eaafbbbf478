"""The array type, and conversion of users' values to it."""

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
    """A private, C-ordered float copy of `value`, with missing values as NaN."""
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
    whole = isinstance(value, Integral) or (isinstance(value, float | np.floating) and value.is_integer())
    if isinstance(value, bool) or not whole or value < minimum:
        raise InputError(f"{name} must be a whole number of at least {minimum}, not {value!r}")
    return int(value)


def as_number(value: Any, name: str, above: float, at_most: float = np.finfo(float).max) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not above < float(value) <= at_most:
        limit = f" and at most {at_most:g}" if at_most < 1e300 else ""
        raise InputError(f"{name} must be a number above {above:g}{limit}, not {value!r}")
    return float(value)


def as_flag(value: Any, name: str) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def as_choice(value: Any, name: str, choices: Any) -> str:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}, not {value!r}")
    return value


def as_generator(seed: Seed) -> np.random.Generator:
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise InputError(f"seed must be a non-negative integer or a Generator, not {seed!r}") from None


def _correlation(matrices: Array) -> tuple[Array, Array]:
    variances = np.abs(np.diagonal(matrices, axis1=-2, axis2=-1))
    scale = np.sqrt(np.where(variances > 0, variances, 1.0))
    return matrices / scale[..., :, None] / scale[..., None, :], np.sqrt(variances)


def is_single_precision(matrices: Array) -> Array:
    """For each matrix. Judged by the values, so that a list or a float64 copy of float32 counts too."""
    with np.errstate(over="ignore"):
        return np.asarray((matrices == matrices.astype(np.float32)).all(axis=(-2, -1)))


def as_covariance(matrices: Array, name: str, *, definite: bool = False, single: bool = False) -> Array:
    """Check one covariance matrix or a stack of them, whatever their units, and undo their rounding.

    More rounding is allowed in single precision, or if they were computed from `single` precision numbers.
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
    """R with R Rᵀ equal to each matrix, which may be singular. Diagonal matrices get diagonal roots."""
    scaled, scale = _correlation(matrices)
    identity = np.eye(matrices.shape[-1])
    if not np.any(scaled * (1 - identity)):
        return scale[..., :, None] * identity
    values, vectors = np.linalg.eigh(scaled)
    values[values < 1e-15 * matrices.shape[-1]] = 0.0
    return np.ascontiguousarray(scale[..., :, None] * (vectors * np.sqrt(values)[..., None, :]) @ vectors.mT)


def lower_root(factor: Array) -> Array:
    """The lower-triangular L, with a non-negative diagonal, for which L Lᵀ = factor factorᵀ."""
    size = len(factor)
    if size == 0:
        return np.zeros((0, 0))
    upper = np.linalg.qr(factor.T, mode="raw")[0].T[:size]
    return np.tril(upper.T) * np.where(upper.diagonal() < 0, -1.0, 1.0)
