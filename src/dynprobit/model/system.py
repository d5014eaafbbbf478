"""A model rewritten so that each observed outcome is one scalar site, Φ(fᵀθ), for the Kalman kernels.

A correlated V is split as S + (V − S) with S diagonal, and the second part joins the state.
"""

from typing import NamedTuple

import numpy as np

from dynprobit.model.model import Model, signs_of
from dynprobit.numerics.algebra.kalman import System
from dynprobit.numerics.arrays import Array, covariance_root
from dynprobit.numerics.limits import check_memory


class Split(NamedTuple):
    noise_sd: Array  # (1 or n, m): the square root of S
    remainder: Array  # (1 or n, m, m): V − S


def has_correlated_noise(model: Model) -> bool:
    return bool(np.any(model.compact.V * (1 - np.eye(model.m))))


def split_noise(V: Array) -> Split:
    sd = np.sqrt(np.diagonal(V, axis1=1, axis2=2))
    share = np.linalg.eigvalsh(V / sd[:, :, None] / sd[:, None, :])[:, :1]
    noise_sd = np.sqrt(share * (1 - 1e-12)) * sd  # the margin keeps V − S from rounding to indefinite
    return Split(noise_sd, V - (noise_sd**2)[:, :, None] * np.eye(V.shape[1]))


def _block_diagonal(upper: Array, lower: Array) -> Array:
    p, size = upper.shape[1], upper.shape[1] + lower.shape[1]
    blocks = np.zeros((max(len(upper), len(lower)), size, size))
    blocks[:, :p, :p], blocks[:, p:, p:] = upper, lower
    return blocks


def _check_unpacking(model: Model, correlated: bool) -> None:
    """Diagonals that vary in time are small, but their full matrices may not be."""
    lengths = [len(stack) for stack in model.compact.dynamics]
    floats = sum(lengths) * model.p**2
    if correlated:
        floats += (sum(lengths) + 2 * (len(model.compact.V) - 1)) * (model.p + model.m) ** 2
    check_memory(floats, "the number of times or of states, or filter with method='lookahead'")


def site_system(model: Model, y: Array, *, packed: bool = False) -> System:
    """The first p entries of the system's state are θ. A missing outcome has a row of zeros.

    With `packed`, diagonal matrices may stay as `Stack.packed` holds them, which the Kalman steps read.
    """
    signs, m, own = signs_of(y), model.m, model.compact
    correlated = has_correlated_noise(model)
    if correlated or not packed:
        _check_unpacking(model, correlated)
    if not correlated:
        rows = own.F * (signs / np.sqrt(np.diagonal(own.V, axis1=1, axis2=2)))[:, :, None]
        G, W, W_root = (stack.packed if packed else stack.full for stack in own.dynamics)
        return System(rows, signs != 0, G, W, W_root, own.a0, own.P0)
    noise_sd, remainder = split_noise(own.V)
    rows = np.concatenate([own.F, np.broadcast_to(np.eye(m), (model.n, m, m))], axis=2)
    nothing = np.zeros((1, m, m))
    return System(
        rows * (signs / noise_sd)[:, :, None],
        signs != 0,
        _block_diagonal(own.G, nothing),
        _block_diagonal(own.W, remainder),
        _block_diagonal(own.W_root, covariance_root(remainder)),
        np.append(own.a0, np.zeros(m)),
        _block_diagonal(own.P0[None], nothing)[0],
    )
