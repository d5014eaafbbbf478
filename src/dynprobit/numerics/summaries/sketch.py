"""Means, standard deviations and quantiles of draws, without sorting or keeping the draws.

A fine histogram of the standardised draws gives up to 101 quantiles, which we call knots. Each gap between
two knots is stored in one byte, and other quantiles are interpolated. A marginal thus takes about 120 bytes,
however many draws it had.
"""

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
    """Return the mean and the standard deviation, with divisor count, of the (count,) `values`."""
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
    """Fill `knots` with the histogram's quantiles at the increasing `levels`, in standard deviations."""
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
    """Store the first knot and a unit of length in `frame`, and each gap as a byte in `gaps`.

    The positions are rounded, not the gaps, so that errors do not add up.
    """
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
    """The marginals of p quantities at each of n times. A quantile is within about 0.01 sd of the draws'.

    Parameters
    ----------
    n, p
        The numbers of times and of quantities.
    count
        The number of draws at each time, if known. No levels are kept beyond the most extreme draw.

    Attributes
    ----------
    mean, sd : (n, p) array
        Each row is undefined until its time has been recorded.
    """

    def __init__(self, n: int, p: int, count: float = 1e9) -> None:
        side = min(math.ceil(-special.ndtri(0.25 / count) / _SPACING), _SCORES_EACH_SIDE)
        self._scores = _SPACING * np.arange(-side, side + 1)
        self._levels = special.ndtr(self._scores)
        self.mean, self.sd = np.empty((n, p)), np.empty((n, p))
        self._frames, self._gaps = np.empty((n, p, 2), np.float32), np.empty((n, p, 2 * side), np.uint8)

    def record(self, t: int, draws: Array) -> None:
        """Summarise the (p, count) `draws` of time `t`."""
        self.record_blurred(t, draws, np.empty(0), np.empty(0))

    def record_blurred(self, t: int, centres: Array, blur: Array, noise: Array) -> None:
        """Summarise centres + outer(blur, noise) as the draws of time `t`, without forming that array.

        `centres` is (p, count), `blur` is (p,) standard deviations, and `noise` is (count,) standard normals.
        """
        out = self.mean[t], self.sd[t], self._frames[t], self._gaps[t]
        _summarise(np.ascontiguousarray(centres), blur, noise, self._levels, out)

    def quantile(self, q: float) -> Array:
        """Return every marginal's quantile at level `q`, (n, p)."""
        position = float(np.interp(special.ndtri(q), self._scores, np.arange(self._scores.size)))
        lower = min(int(position), self._scores.size - 2)
        units = self._gaps[..., :lower].sum(axis=2) + (position - lower) * self._gaps[..., lower]
        return self.mean + self.sd * (self._frames[..., 0] + self._frames[..., 1] * units)
