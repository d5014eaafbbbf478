"""Gaussian steps by the ziggurat (Marsaglia and Tsang 2000): nearly all cost a look-up and a product.

The half bell is covered by stacked rectangles of equal area, of which the lowest stands for the tail too.
"""

import math
from functools import cache

import numpy as np

from dynprobit.jit.compiler import inline, kernel, subroutine
from dynprobit.numerics.arrays import Array
from dynprobit.numerics.sampling.streams import bits_at, new_key, uniform_at

_LAYERS = 1024


def _stack(start: float) -> list[float]:
    """The rectangles' widths from the bottom, if the tail starts here. They end at the bell's top."""
    height = math.exp(-0.5 * start**2)
    area = start * height + math.sqrt(math.pi / 2) * math.erfc(start / math.sqrt(2))
    widths = [area / height, start]
    while len(widths) <= _LAYERS and (height := height + area / widths[-1]) < 1:
        widths.append(math.sqrt(-2 * math.log(height)))
    return widths


@cache
def _layers() -> tuple[Array, Array]:
    """Each rectangle's width and the bell's height there, and last those of the bell's top."""
    low, high = 3.0, 5.0
    while low < (middle := (low + high) / 2) < high:
        low, high = (low, middle) if len(_stack(middle)) > _LAYERS else (middle, high)
    widths = np.append(_stack(low), 0.0)
    return widths, np.exp(-0.5 * widths**2)


@inline
def _propose(counter: int, widths: Array) -> tuple[int, float]:
    """A layer from the low bits, and a signed place along it from the high ones."""
    bits = np.int64(bits_at(counter))
    layer = bits & (_LAYERS - 1)
    return int(layer), float((bits >> 11) * 2.0**-52 * widths[layer])


@subroutine
def _settle(layer: int, x: float, spare: int, widths: Array, heights: Array) -> tuple[float, int]:
    """Finish a draw that may lie outside the bell. `spare` is the stream's first unused place."""
    while abs(x) >= widths[layer + 1]:
        uniform, spare = uniform_at(spare), spare + 2
        if layer == 0:
            excess = -math.log(uniform) / widths[1]
            if excess * excess < -2 * math.log(uniform_at(spare - 1)):
                return math.copysign(widths[1] + excess, x), spare
        elif heights[layer] + uniform * (heights[layer + 1] - heights[layer]) < math.exp(-0.5 * x * x):
            break
        else:
            layer, x = _propose(spare - 1, widths)
    return x, spare


@inline
def _walk_until_doubt(key: int, widths: Array, rate: float, sd: float, start: Array, out: Array) -> int:
    """A loop without calls keeps its constants in registers."""
    for i in range(out.size):
        layer, x = _propose(key + i, widths)
        if abs(x) >= widths[layer + 1]:
            return i
        out[i] = rate * start[i] + sd * x
    return out.size


@kernel
def _walk(
    key: int, widths: Array, heights: Array, rates: Array, sds: Array, start: Array, out: Array
) -> None:
    spare, count = key + out.size, out.shape[1]
    for row in range(len(out)):
        rate, sd, own_key, i = rates[row], sds[row], key + row * count, 0
        while True:
            i += _walk_until_doubt(own_key + i, widths, rate, sd, start[row, i:], out[row, i:])
            if i == count:
                break
            layer, x = _propose(own_key + i, widths)
            x, spare = _settle(layer, x, spare, widths, heights)
            out[row, i] = rate * start[row, i] + sd * x
            i += 1


def walk(start: Array, rates: Array, sds: Array, rng: np.random.Generator) -> Array:
    """Each row of `start` times its rate, plus independent normals with its sd, in one pass."""
    out = np.empty(start.shape)
    _walk(new_key(rng), *_layers(), rates.copy(), sds.copy(), np.ascontiguousarray(start), out)
    return out
