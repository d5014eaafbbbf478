"""Means, standard deviations and quantiles of draws, in one pass and without keeping them."""

import math

import numpy as np
from scipy import special

from dynprobit.jit.compiler import inline, kernel, summing_kernel
from dynprobit.numerics.arrays import Array

# Quantiles are kept at evenly spaced normal scores, on which scale they are nearly linear.
_SPACING, _SCORES_EACH_SIDE = 0.1, 50
_BINS = 4096
_REACH = 16.0  # standard deviations on each side of the mean
_BLOCK = 2048


@summing_kernel
def mean_and_sd(values: Array) -> tuple[float, float]:
    total = squares = 0.0
    for i in range(values.size):
        total += values[i] - values[0]
        squares += (values[i] - values[0]) ** 2
    offset = total / values.size
    return values[0] + offset, math.sqrt(max(squares / values.size - offset * offset, 0.0))


@inline
def _count(values: Array, mean: float, scale: float, cells: Array, counts: Array) -> int:
    """Add to the histogram, and return the lowest cell. Finding the cells first lets that part vectorise."""
    lowest = np.int32(_BINS)
    for i in range(values.size):
        position = (values[i] - mean) * scale + _BINS / 2
        position = position if position > 0.0 else 0.0
        cell = np.int32(position if position < _BINS - 1.0 else _BINS - 1.0)
        cells[i], lowest = cell, min(lowest, cell)
    quarter = values.size // 4  # resampled neighbours share a cell, and would wait for each other
    first, second, third, fourth = cells, cells[quarter:], cells[2 * quarter :], cells[3 * quarter :]
    for i in range(quarter):
        counts[first[i]] += 1
        counts[second[i]] += 1
        counts[third[i]] += 1
        counts[fourth[i]] += 1
    for i in range(4 * quarter, values.size):
        counts[cells[i]] += 1
    return int(lowest)


@inline
def _find_knots(counts: Array, lowest: int, levels: Array, total: int, knots: Array) -> None:
    cell, reached = np.uint64(lowest), 0
    for k in range(levels.size):
        rank = levels[k] * total
        needed = math.ceil(rank)
        while reached < needed:
            reached += counts[cell]
            cell += np.uint64(1)
        knots[k] = ((cell - (reached - rank) / counts[cell - np.uint64(1)]) / _BINS - 0.5) * 2 * _REACH


@inline
def _pack(knots: Array, frame: Array, gaps: Array) -> None:
    """The first knot and a unit, then a byte for each gap. Positions are rounded, so errors do not add up."""
    widest = 1e-6
    for k in range(gaps.size):
        widest = max(widest, knots[k + 1] - knots[k])
    frame[0], frame[1] = knots[0], widest / 254
    scale, last = 254 / widest, 0
    for k in range(gaps.size):
        position = int((knots[k + 1] - knots[0]) * scale + 0.5)
        gaps[k], last = position - last, position


@kernel
def _summarise(centres: Array, blur: Array, noise: Array, levels: Array, out: tuple[Array, ...]) -> None:
    means, sds, frames, gaps = out
    cells, counts = np.empty(_BLOCK, np.uint32), np.empty(_BINS, np.uint32)
    knots, blurred = np.empty(levels.size), np.empty(noise.size)
    for row in range(len(centres)):
        draws = centres[row]
        if noise.size:
            for i in range(noise.size):
                blurred[i] = draws[i] + blur[row] * noise[i]
            draws = blurred
        mean, sd = mean_and_sd(draws)
        means[row], sds[row] = mean, sd
        scale, lowest = _BINS / (2 * _REACH * sd) if sd > 0 else 0.0, _BINS
        counts[:] = 0
        for start in range(0, draws.size, _BLOCK):
            lowest = min(lowest, _count(draws[start : start + _BLOCK], mean, scale, cells, counts))
        _find_knots(counts, lowest, levels, draws.size, knots)
        _pack(knots, frames[row], gaps[row])


class Sketch:
    """The marginals of n × p quantities. A quantile is within about 0.01 sd of that of the draws.

    Given the `count` of draws, it keeps no levels beyond the most extreme of them.
    """

    def __init__(self, n: int, p: int, count: float = 1e9) -> None:
        side = min(math.ceil(-special.ndtri(0.25 / count) / _SPACING), _SCORES_EACH_SIDE)
        self._scores = _SPACING * np.arange(-side, side + 1)
        self._levels = special.ndtr(self._scores)
        self.mean, self.sd = np.empty((n, p)), np.empty((n, p))
        self._frames, self._gaps = np.empty((n, p, 2), np.float32), np.empty((n, p, 2 * side), np.uint8)

    def record(self, t: int, draws: Array) -> None:
        """Summarise time t's draws, (p, count)."""
        self.record_blurred(t, draws, np.empty(0), np.empty(0))

    def record_blurred(self, t: int, centres: Array, blur: Array, noise: Array) -> None:
        """Summarise centres + outer(blur, noise), without forming it."""
        out = self.mean[t], self.sd[t], self._frames[t], self._gaps[t]
        _summarise(np.ascontiguousarray(centres), blur, noise, self._levels, out)

    def quantile(self, q: float) -> Array:
        position = float(np.interp(special.ndtri(q), self._scores, np.arange(self._scores.size)))
        lower = min(int(position), self._scores.size - 2)
        units = self._gaps[..., :lower].sum(axis=2) + (position - lower) * self._gaps[..., lower]
        return self.mean + self.sd * (self._frames[..., 0] + self._frames[..., 1] * units)
