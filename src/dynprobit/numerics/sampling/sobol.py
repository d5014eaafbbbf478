"""Scrambled Sobol points, for a filter that needs a freshly scrambled set at every step.

The points have the law of SciPy's: a random linear scramble and a digital shift (Matoušek 1998) of its
direction numbers. Building one of its engines for each set would cost more than the rest of a small filter.
"""

from functools import lru_cache

import numpy as np
from scipy.stats import qmc

from dynprobit.jit.compiler import kernel
from dynprobit.numerics.arrays import Array
from dynprobit.numerics.sampling.streams import bits_at, new_key

_BITS = 30


@lru_cache(maxsize=16)
def _directions(dimension: int, levels: int) -> Array:
    """Return the (dimension, levels) direction numbers. In Gray-code order, the k-th is point 2ᵏ − 1."""
    points = qmc.Sobol(dimension, scramble=False, bits=_BITS).random_base2(levels)
    return np.ascontiguousarray(points[2 ** np.arange(1, levels + 1) - 1].T * 2**_BITS, np.int64)


@kernel
def _scrambled(directions: Array, count: int, key: int) -> Array:
    points, digits = np.empty((len(directions), count)), np.empty(count, np.int64)
    for axis in range(len(directions)):
        start = key + axis * (_BITS + 1)
        digits[0], filled = bits_at(start + _BITS) >> np.uint64(64 - _BITS), 1
        for level in range(directions.shape[1]):
            direction = np.int64(0)
            for bit in range(_BITS):  # each digit flips a random set of the less significant ones
                if directions[axis, level] >> bit & 1:
                    direction ^= 1 << bit | np.int64(bits_at(start + bit)) & ((1 << bit) - 1)
            for i in range(min(filled, count - filled)):  # the Gray code reflects the points so far
                digits[filled + i] = digits[filled - 1 - i] ^ direction
            filled *= 2
        for i in range(count):
            points[axis, i] = (digits[i] + 0.5) / (1 << _BITS)
    return points


def sobol_points(dimension: int, count: int, rng: np.random.Generator) -> Array:
    """Return (dimension, count) points which, together with index / count, fill the open cube evenly.

    That holds for any count, and not only for powers of two. Each point is uniform.
    """
    return _scrambled(_directions(dimension, int(count - 1).bit_length()), count, new_key(rng))
