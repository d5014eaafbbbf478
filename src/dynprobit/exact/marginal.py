"""The marginal laws of a density on a lattice, with their quantiles.

The lattice's axes are not the state's, so a marginal is not a sum along one of them. Instead the
characteristic function of a linear combination x of the state is summed over the lattice, at evenly spaced
frequencies. Those values are the Fourier coefficients of the density of x, and integrating the series term by
term gives its distribution function.
"""

import math
from typing import NamedTuple

import numpy as np

from dynprobit.exact.field import Density
from dynprobit.numerics.arrays import Array
from dynprobit.numerics.limits import check_memory

_DEPTH = 28.0  # the series covers the points within this of the peak in log density


def _powers(angles: Array, count: int) -> Array:
    return np.vander(np.exp(-1j * angles), count, increasing=True)


class Marginal(NamedTuple):
    """The law of a linear combination x of the state, as a Fourier series on [low, low + width]."""

    low: float
    width: float
    coefficients: Array  # E exp(−2πik (x − low) / width), for k = 0, 1, …

    @classmethod
    def of(cls, density: Density, direction: Array) -> "Marginal":
        """Return the law of `direction @ θ`, for a (p,) `direction` and θ drawn from `density`."""
        (origin, basis), shape = density.field.lattice
        strides, values = direction @ basis, (direction @ density.points)[density.depths < _DEPTH]
        cell = np.abs(strides).max()
        low, width = values.min() - cell, np.ptp(values) + 2 * cell
        count = math.ceil(width / (2 * cell))  # up to the lattice's Nyquist frequency
        if len(shape) == 1:  # the points are whole cells from `low`, so the sums are a Fourier transform
            cells = round(width / cell)
            places = np.rint((direction @ density.points - low) / cell).astype(int) % cells
            return cls(low, width, np.fft.rfft(np.bincount(places, density.masses, cells))[:count])
        check_memory(2 * max(shape) * count, "P0 or the scale of F, or use method='lookahead' or 'ep'")
        start = (direction @ origin - low + strides[0] * np.arange(shape[0])) * (2 * np.pi / width)
        terms = (density.masses.reshape(shape[0], -1).T @ _powers(start, count).view(float)).view(complex)
        terms *= _powers(strides[1] * np.arange(shape[1]) * (2 * np.pi / width), count)
        return cls(low, width, terms.sum(axis=0))

    def _series(self, coefficients: Array, points: int) -> Array:
        """Sum the real Fourier series with these coefficients at evenly spaced points."""
        factor = 2 * coefficients.size // points + 1
        return np.fft.irfft(coefficients, points * factor, norm="forward")[::factor]

    def masses(self, points: int) -> Array:
        """Return the (points,) probabilities of the nodes low + width × (0, …, points − 1) / points.

        The probability between two nodes is shared between them, linearly in the distance.
        """
        spread = np.sinc(np.arange(self.coefficients.size) / points) ** 2
        masses = np.maximum(self._series(self.coefficients * spread, points), 0.0)
        return masses / masses.sum()

    def quadrature(self) -> tuple[Array, Array]:
        """Return weights and nodes of this law, which integrate any function that the lattice resolves."""
        points = 2 * self.coefficients.size
        weights = np.maximum(self._series(self.coefficients, points), 0.0)
        return weights / weights.sum(), self.low + self.width * np.arange(points) / points

    def quantiles(self, q: Array) -> Array:
        """Return the quantiles at the (k,) levels `q`, read from a table and refined by two Newton steps."""
        waves = 2j * np.pi * np.arange(1, self.coefficients.size)
        integrals = np.append(0.0, self.coefficients[1:] / waves)
        points = 16 * integrals.size
        shares, series = np.arange(points) / points, self._series(integrals, points)
        share = np.interp(q, np.maximum.accumulate(shares + series - series[0]), shares)
        for _ in range(2):
            phases = np.exp(np.outer(waves, share))
            excess = share + 2 * (integrals[1:] @ phases).real - series[0] - q
            slope = np.maximum(1 + 2 * (self.coefficients[1:] @ phases).real, 1e-300)
            share -= np.clip(excess / slope, -1 / points, 1 / points)
        return self.low + self.width * share


class Summary(NamedTuple):
    """What a result keeps of one density: its (p,) mean and sd, and the law of each state."""

    mean: Array
    sd: Array
    marginals: list[Marginal]

    @classmethod
    def of(cls, density: Density) -> "Summary":
        """Summarise `density`."""
        return cls(
            density.mean, density.sd, [Marginal.of(density, unit) for unit in np.eye(density.mean.size)]
        )


class GridMarginals:
    """The marginal laws at all n times, from one of `summaries` for each. `mean` and `sd` are (n, p)."""

    def __init__(self, summaries: list[Summary]) -> None:
        self.mean = np.array([summary.mean for summary in summaries])
        self.sd = np.array([summary.sd for summary in summaries])
        self._marginals = [summary.marginals for summary in summaries]

    def quantile(self, q: float) -> Array:
        """Return the (n, p) quantiles at level `q`."""
        return self.quantiles(np.array([q]))[0]

    def quantiles(self, q: Array) -> Array:
        """Return the (k, n, p) quantiles at the k levels `q`."""
        return np.moveaxis(
            np.array([[marginal.quantiles(q) for marginal in row] for row in self._marginals]), 2, 0
        )
