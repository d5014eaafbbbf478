"""Means, standard deviations and quantiles of draws that arrive a few at a time, in constant memory."""

import numpy as np

from dynprobit.jit.compiler import kernel
from dynprobit.numerics.arrays import Array

BINS, _REACH = 192, 8.0  # in units of the guessed sd, on each side


@kernel
def _count(deviations: Array, used: int, scale: Array, counts: Array, moments: Array) -> None:
    for i in range(len(deviations)):
        total = squares = 0.0
        for c in range(used):
            value = deviations[i, c]
            total, squares = total + value, squares + value * value
            counts[i, np.uint32(min(max(value * scale[i] + BINS / 2, 0.0), BINS - 1.0))] += 1
        moments[0, i] += total
        moments[1, i] += squares


class Tally:
    """Running moments and histograms of quantities whose location and scale are roughly known beforehand.

    Parameters
    ----------
    centre, spread : array
        Guesses of each quantity's mean and standard deviation, in one shape. Each histogram reaches 8 spreads
        to either side of its centre, and a draw beyond that counts in the last bin.

    Attributes
    ----------
    mean, sd : array
        The draws' moments in that shape, once `finish` has been called. Until then they are the guesses.
    """

    def __init__(self, centre: Array, spread: Array) -> None:
        self._centre, self._width, self._draws = centre, 2 * _REACH * spread / BINS, 0
        self._scale = np.divide(1, self._width, out=np.zeros(spread.shape), where=spread > 0).ravel()
        self._counts, self._moments = np.zeros((centre.size, BINS), np.uint32), np.zeros((2, *centre.shape))
        self.mean, self.sd = centre, spread

    def record(self, deviations: Array, used: int) -> None:
        """Add the first `used` columns of `deviations`, the (quantities, count) draws less the centre."""
        _count(deviations, used, self._scale, self._counts, self._moments.reshape(2, -1))
        self._draws += used

    def finish(self) -> None:
        """Set `mean` and `sd` from the draws recorded so far."""
        offset, squares = self._moments / self._draws
        self.mean, self.sd = self._centre + offset, np.sqrt(np.maximum(squares - offset**2, 0.0))

    def quantile(self, q: float) -> Array:
        """Return every quantity's quantile at level `q`, in the shape of the centre."""
        totals, rows = self._counts.cumsum(axis=1, dtype=np.uint32), np.arange(len(self._counts))
        cell = (totals < q * self._draws).sum(axis=1)
        position = cell + 1 - (totals[rows, cell] - q * self._draws) / self._counts[rows, cell]
        return self._centre + self._width * (position.reshape(self._centre.shape) - BINS / 2)
