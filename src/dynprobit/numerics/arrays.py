"""The array type, and conversion of users' values to it."""

from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dynprobit.errors import InputError

Array = NDArray[Any]
Seed = int | np.random.Generator | None

_SYMMETRY_TOLERANCE = 1e-8
_EIGENVALUE_TOLERANCE = 1e-12


def as_floats(value: Any, name: str, *, allow_nan: bool = False) -> Array:
    """A private, C-ordered float copy of `value`, with missing values as NaN."""
    try:
        if hasattr(value, "to_numpy"):
            value = value.astype("float64").to_numpy()
        if np.iscomplexobj(value):
            raise TypeError("complex values")
        if np.ma.isMaskedArray(value):
            value = np.ma.filled(value.astype(float), np.nan)
        array = np.array(value, dtype=float, order="C")
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be a rectangular array of real numbers ({error})") from None
    wrong = np.isinf(array) if allow_nan else ~np.isfinite(array)
    if wrong.any():
        position = tuple(int(i) for i in np.argwhere(np.atleast_1d(wrong))[0])
        where = f" at index {position[0] if array.ndim == 1 else position}" if array.ndim else ""
        raise InputError(f"{name} must be finite, but holds {array[wrong][0]}{where}")
    return array


def as_count(value: Any, name: str, minimum: int = 1) -> int:
    whole = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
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


def as_covariance(matrices: Array, name: str, *, definite: bool = False) -> Array:
    """Check one covariance matrix or a stack of them, whatever their units, and symmetrise."""
    if matrices.size == 0:
        return matrices
    scaled, _ = _correlation(matrices)
    asymmetric = np.abs(scaled - scaled.mT).max(axis=(-2, -1)) > _SYMMETRY_TOLERANCE
    smallest = np.linalg.eigvalsh(scaled)[..., 0]
    kind = "definite" if definite else "semi-definite"
    floor = 1e-14 if definite else -_EIGENVALUE_TOLERANCE * matrices.shape[-1]
    for wrong, fault in ((asymmetric, "symmetric"), (smallest < floor, f"positive {kind}")):
        if wrong.any():
            where = f" (matrix {np.flatnonzero(wrong)[0]} is not)" if wrong.size > 1 else ""
            raise InputError(f"{name} must be {fault}{where}")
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
