"""A Gaussian step for every particle, by the ziggurat method (Marsaglia and Tsang 2000).

Half of the normal density is covered by stacked rectangles of equal area, of which the lowest stands for the
tail too. A draw picks a rectangle and a place along it. Nearly always that place is within the width of the
rectangle above, and so under the density, and the draw has cost one look-up and one product.

The gain over `streams.normals` with `linear.combine` depends on the processor, because only those vectorise.
Compiled for AVX2, `walk` is 1.8 to 1.9 times as fast. With AVX-512 it has 0.7 times their speed.
It is used on every processor, so that a seed gives the same draws everywhere.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from dynprobit.jit.compiler import inline, kernel, subroutine
from dynprobit.numerics.arrays import Array
from dynprobit.numerics.sampling.streams import bits_at, new_key, uniform_at

_LAYERS = 1024


class _Layers(NamedTuple):
    """The rectangles from the bottom up. A last entry stands for the density's peak."""

    widths: Array
    heights: Array  # exp(−width²/2)


def _stack(start: float) -> list[float]:
    """The rectangles' widths from the bottom, if the tail starts here. The last reaches the peak."""
    height = math.exp(-0.5 * start**2)
    area = start * height + math.sqrt(math.pi / 2) * math.erfc(start / math.sqrt(2))
    widths = [area / height, start]
    while len(widths) <= _LAYERS and (height := height + area / widths[-1]) < 1:
        widths.append(math.sqrt(-2 * math.log(height)))
    return widths


@cache
def _layers() -> _Layers:
    """Find by bisection the start of the tail at which _LAYERS rectangles just reach the density's peak."""
    low, high = 3.0, 5.0
    while low < (middle := (low + high) / 2) < high:
        low, high = (low, middle) if len(_stack(middle)) > _LAYERS else (middle, high)
    widths = np.append(_stack(low), 0.0)
    return _Layers(widths, np.exp(-0.5 * widths**2))


@inline
def _propose(counter: int, widths: Array) -> tuple[int, float]:
    """A layer from the low bits, and a signed place along it from the high ones."""
    bits = np.int64(bits_at(counter))
    layer = bits & (_LAYERS - 1)
    return int(layer), float((bits >> 11) * 2.0**-52 * widths[layer])


@subroutine
def _settle(layer: int, x: float, spare: int, widths: Array, heights: Array) -> tuple[float, int]:
    """Finish a draw that may lie above the density. `spare` is the stream's first unused place."""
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
def _walk_while_inside(key: int, widths: Array, rate: float, sd: float, start: Array, out: Array) -> int:
    """Step particles until a draw needs `_settle`, and return how many are done.

    This is a function apart because a loop without calls keeps its constants in registers.
    """
    for i in range(out.size):
        layer, x = _propose(key + i, widths)
        if abs(x) >= widths[layer + 1]:
            return i
        out[i] = rate * start[i] + sd * x
    return out.size


@kernel
def _walk(key: int, layers: _Layers, rates: Array, sds: Array, start: Array, out: Array) -> None:
    widths, heights = layers
    spare, count = key + out.size, out.shape[1]
    for row in range(len(out)):
        rate, sd, own_key, i = rates[row], sds[row], key + row * count, 0
        while True:
            i += _walk_while_inside(own_key + i, widths, rate, sd, start[row, i:], out[row, i:])
            if i == count:
                break
            layer, x = _propose(own_key + i, widths)
            x, spare = _settle(layer, x, spare, widths, heights)
            out[row, i] = rate * start[row, i] + sd * x
            i += 1


def walk(start: Array, rates: Array, sds: Array, rng: np.random.Generator) -> Array:
    """Move particles by one step of a state equation whose matrices are diagonal.

    Parameters
    ----------
    start : (p, count) array
        The particles, which are left unchanged.
    rates : (p,) array
        The factor by which each row is multiplied.
    sds : (p,) array
        The standard deviation of the independent normal noise that each row then gets.
    rng
        The source of randomness.

    Returns
    -------
    (p, count) array
    """
    out = np.empty(start.shape)
    _walk(new_key(rng), _layers(), rates.copy(), sds.copy(), np.ascontiguousarray(start), out)
    return out
