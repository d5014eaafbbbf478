"""Random numbers in batches, from a generator that kernels can use.

Each batch takes one integer, its key, from a NumPy Generator. Its i-th number is a hash of key + i, by
SplitMix64 (Steele, Lea and Flood 2014). No output depends on the one before, so the loop vectorises:
`uniforms` is 5 to 10 times as fast as `Generator.random`, and `normals` about 10 times as fast as
`Generator.standard_normal`. A kernel that draws twice from one key must first add the count that it used.
"""

import math

import numpy as np

from dynprobit.jit.compiler import inline, kernel
from dynprobit.numerics.arrays import Array
from dynprobit.numerics.gaussian.elementary import from_bits, log, polynomial
from dynprobit.numerics.gaussian.normal import quantile

_STRIDE = np.uint64(0x9E3779B97F4A7C15)
_FIRST_MIX = np.uint64(0xBF58476D1CE4E5B9)
_SECOND_MIX = np.uint64(0x94D049BB133111EB)
_ONE = np.uint64(0x3FF0000000000000)
_sine_series = polynomial([(-1) ** k / math.factorial(2 * k + 1) for k in range(9)])
_cosine_series = polynomial([(-1) ** k / math.factorial(2 * k) for k in range(10)])


def new_key(rng: np.random.Generator) -> int:
    """Draw from `rng` the place at which a batch starts in the stream."""
    return int(rng.integers(1 << 62))  # two spare bits, so that key + index cannot overflow


@inline
def bits_at(counter: int) -> np.uint64:
    """Return the 64 random bits at place `counter` in the stream."""
    z = np.uint64(counter) * _STRIDE
    z = (z ^ (z >> np.uint64(30))) * _FIRST_MIX
    z = (z ^ (z >> np.uint64(27))) * _SECOND_MIX
    return z ^ (z >> np.uint64(31))


@inline
def uniform_at(counter: int) -> float:
    """Return the uniform at place `counter` in the stream, strictly between 0 and 1."""
    return from_bits(np.int64((bits_at(counter) >> np.uint64(12)) | _ONE)) - (1.0 - 2.0**-53)


@kernel
def fill_uniform(key: int, out: Array) -> None:
    """Fill the vector `out` with the uniforms at places `key`, `key + 1`, and so on."""
    for i in range(out.size):
        out[i] = uniform_at(key + i)


@kernel
def fill_normal(key: int, out: Array) -> None:
    """Fill the vector `out` with standard normals, from `out.size` places that start at `key`.

    They are Box and Muller's (1958) pairs, which cost half as much as inverting Φ.
    """
    half = out.size // 2
    first, second = out[:half], out[half:]
    for i in range(half):
        first[i] = math.sqrt(-2.0 * log(uniform_at(key + i)))
    for i in range(half):
        angle = math.pi * (uniform_at(key + half + i) - 0.5)  # half the angle, so the series are short
        sine, cosine = angle * _sine_series(angle * angle), _cosine_series(angle * angle)
        first[i], second[i] = first[i] * 2 * sine * cosine, first[i] * (cosine - sine) * (cosine + sine)
    if out.size % 2:
        out[-1] = quantile(uniform_at(key + 2 * half))


def uniforms(rng: np.random.Generator, *shape: int) -> Array:
    """Return independent uniforms on (0, 1) in an array of this `shape`, using one key from `rng`."""
    out = np.empty(shape)
    fill_uniform(new_key(rng), out.ravel())
    return out


def normals(rng: np.random.Generator, *shape: int) -> Array:
    """Return independent standard normals in an array of this `shape`, using one key from `rng`."""
    out = np.empty(shape)
    fill_normal(new_key(rng), out.ravel())
    return out
