"""Means, standard deviations and quantiles of draws, in one pass and without keeping them."""

import math

import numpy as np
from scipy import special

from dynprobit.numerics.arrays import Array
from dynprobit.numerics.compiler import kernel, summing_kernel

# Quantiles are kept at these normal scores, on which scale they are nearly linear.
_SCORES = np.linspace(-5.0, 5.0, 101)
_LEVELS = special.ndtr(_SCORES)
_BINS = 4096
_REACH = 16.0  # standard deviations on each side of the mean


@summing_kernel
def mean_and_sd(values: Array) -> tuple[float, float]:
    total = squares = 0.0
    for i in range(values.size):
        total += values[i] - values[0]
        squares += (values[i] - values[0]) ** 2
    offset = total / values.size
    return values[0] + offset, math.sqrt(max(squares / values.size - offset * offset, 0.0))


@kernel
def _summarise(draws: Array, means: Array, sds: Array, knots: Array) -> None:
    for row in range(len(draws)):
        mean, sd = mean_and_sd(draws[row])
        means[row], sds[row] = mean, sd
        scale = _BINS / (2 * _REACH * sd) if sd > 0 else 0.0
        counts = np.zeros(_BINS, np.uint32)
        for i in range(draws.shape[1]):
            counts[np.uint32(min(max(0.0, (draws[row, i] - mean) * scale + _BINS / 2), _BINS - 1.0))] += 1
        cell = below = 0
        for k in range(_LEVELS.size):
            rank = _LEVELS[k] * draws.shape[1]
            while below + counts[cell] < rank:
                below += counts[cell]
                cell += 1
            knots[row, k] = ((cell + (rank - below) / counts[cell]) / _BINS - 0.5) * 2 * _REACH


class Sketch:
    """The marginals of n × p quantities. A quantile is within about 0.01 sd of that of the draws."""

    def __init__(self, n: int, p: int) -> None:
        self.mean, self.sd = np.empty((n, p)), np.empty((n, p))
        self._knots = np.empty((n, p, _LEVELS.size), np.float32)

    def record(self, t: int, draws: Array) -> None:
        """Summarise time t's draws, (p, count)."""
        _summarise(np.ascontiguousarray(draws), self.mean[t], self.sd[t], self._knots[t])

    def quantile(self, q: float) -> Array:
        position = float(np.interp(special.ndtri(q), _SCORES, np.arange(_SCORES.size)))
        lower = min(int(position), _SCORES.size - 2)
        below, above = self._knots[..., lower], self._knots[..., lower + 1]
        return self.mean + self.sd * (below + (position - lower) * (above - below))
