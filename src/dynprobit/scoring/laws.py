"""The forms in which a method may hold the marginal laws of one time, and their distances from exact ones.

The Wasserstein distance W₁ between two laws on the line is the area between their distribution functions. We
average each function over the cells of the exact law's grid, which for draws is linear binning. That takes
O(R) for R draws, and has no floor: raw draws against point masses on the grid would add a quarter of its
spacing. The exact law has no mass outside its grid, so mass there adds its distance to the nearer edge.

A mixture of Gaussians with one standard deviation is its binned centres, convolved once with that Gaussian.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import fft, special

from dynprobit.numerics.arrays import Array
from dynprobit.numerics.summaries.binning import spread

_REACH = 7.0  # standard deviations, beyond which a Gaussian has no mass that counts
_SCORES = np.linspace(-_REACH, _REACH, 1401)
_SCORE_WEIGHTS = special.softmax(-(_SCORES**2) / 2)
_FINEST = 200  # cells in a Gaussian's standard deviation; a far wider one is convolved on a coarser grid


class Grid(NamedTuple):
    """For each of p laws, the nodes low + step × (0, …, points − 1)."""

    low: Array  # (p,)
    step: Array  # (p,)
    points: int

    def middles(self, j: int) -> Array:
        """Return the midpoints of the cells that begin at the nodes of law `j`."""
        return self.low[j] + self.step[j] * np.arange(0.5, self.points)

    def beyond(self, j: int, values: Array) -> Array:
        """Return how far each of `values` lies outside the grid of law `j`."""
        high = self.low[j] + self.step[j] * (self.points - 1)
        return np.maximum(np.maximum(self.low[j] - values, values - high), 0.0)


class Binned(NamedTuple):
    """p laws on a `Grid`."""

    grid: Grid
    cdf: Array  # (p, points): the mean of each distribution function over each cell, and 1 for the last
    outside: Array  # (p,): the mean distance of the law from the grid

    def distance(self, exact: "Binned") -> Array:
        """Return the (p,) W₁ distances from `exact`, which must have the same grid."""
        return self.grid.step * np.abs(self.cdf - exact.cdf).sum(axis=1) + self.outside

    def quantiles(self, levels: Array) -> Array:
        """Return the (p, k) quantiles at `levels`. One that lies outside the grid is moved to its edge."""
        rising = np.maximum.accumulate(self.cdf, axis=1)
        return np.array([np.interp(levels, row, self.grid.middles(j)) for j, row in enumerate(rising)])


class Mixture(NamedTuple):
    """Gaussians with a common standard deviation, or points. It covers one Gaussian, and plain draws."""

    centres: Array  # (p, count)
    sd: Array | None = None  # (p,); None for points
    weights: Array | None = None  # (count,), with a sum of 1; None if they are equal

    @property
    def is_draws(self) -> bool:
        """Whether it is equally weighted points."""
        return self.sd is None and self.weights is None

    def moments(self) -> tuple[Array, Array]:
        """Return the (p,) means and standard deviations."""
        mean = np.average(self.centres, axis=1, weights=self.weights)
        variance = np.average((self.centres - mean[:, None]) ** 2, axis=1, weights=self.weights)
        return mean, np.sqrt(variance + (0.0 if self.sd is None else self.sd**2))

    def sample(self, size: int, rng: np.random.Generator) -> Array:
        """Return (p, size) draws. Equally weighted centres are each used once, if they number `size`."""
        p, count = self.centres.shape
        centres = self.centres
        if count > 1 and (self.weights is not None or count != size):
            centres = centres[:, rng.choice(count, size, p=self.weights)]
        noise = np.zeros((p, size)) if self.sd is None else self.sd[:, None] * rng.standard_normal((p, size))
        return centres + noise

    def _masses(self, centres: Array, low: Array, step: Array, points: int) -> tuple[Array, Array]:
        return spread(np.ascontiguousarray(centres), low, step, points, self.weights)

    def _blurred(self, j: int, sd: float, grid: Grid) -> tuple[Array, float]:
        """Convolve on a grid of its own, which holds the whole law, so that nothing wraps around."""
        low, reach = grid.low[j], _REACH * sd
        step = grid.step[j] * max(sd // (_FINEST * grid.step[j]), 1.0)
        high = low + grid.step[j] * (grid.points - 1)
        # A centre that is further out than this has all its mass outside, and `spread` counts how far.
        first, last = np.clip([self.centres[j].min(), self.centres[j].max()], low - reach, high + reach)
        start, margin = low + step * math.floor((first - low) / step), math.ceil(reach / step) + 1
        count = math.ceil((last - start) / step) + 2
        masses, excess = self._masses(self.centres[j : j + 1], np.array([start]), np.array([step]), count)
        size = fft.next_fast_len(count + 2 * margin, real=True)
        padded = np.zeros(size)
        padded[margin : margin + count] = masses[0]
        spectrum = np.fft.rfft(padded)
        spectrum *= np.exp(np.maximum(-2 * (np.pi * sd / step / size * np.arange(spectrum.size)) ** 2, -80))
        blurred, nodes = np.fft.irfft(spectrum, size), start + step * np.arange(-margin, size - margin)
        cdf = np.interp(grid.middles(j), nodes + step / 2, np.cumsum(blurred), 0.0, 1.0)
        return cdf, excess[0] + max(blurred @ grid.beyond(j, nodes), 0.0)

    def binned(self, grid: Grid) -> Binned:
        """Return the laws on `grid`."""
        if self.sd is None:
            masses, outside = self._masses(self.centres, *grid)
            return Binned(grid, np.cumsum(masses, axis=1), outside)
        return _stacked(grid, [self._blurred(j, sd, grid) for j, sd in enumerate(self.sd.tolist())])


class Quantiles(NamedTuple):
    """Laws given by their quantiles on a fine lattice of normal scores. `Quantiles.through` makes them."""

    values: Array  # (p, scores)

    @classmethod
    def through(cls, levels: Array, quantiles: Array) -> "Quantiles":
        """Interpolate (k, p) `quantiles` at k rising `levels`.

        The interpolant is monotone and cubic in the normal score Φ⁻¹(level), and goes on linearly in the
        tails. So any two quantiles give a Gaussian exactly.
        """
        from scipy.interpolate import PchipInterpolator

        scores = special.ndtri(levels)
        inside = np.clip(_SCORES, scores[0], scores[-1])
        slopes = np.diff(quantiles, axis=0) / np.diff(scores)[:, None]
        beyond = (_SCORES - inside)[:, None]
        with np.errstate(all="ignore"):  # it divides by the slopes, which ties make 0
            middle = PchipInterpolator(scores, quantiles)(inside)
        values = middle + beyond * np.where(beyond < 0, slopes[0], slopes[-1])
        return cls(np.maximum.accumulate(values.T, axis=1))

    def moments(self) -> tuple[Array, Array]:
        """Return the (p,) means and standard deviations."""
        return Mixture(self.values, weights=_SCORE_WEIGHTS).moments()

    def sample(self, size: int, rng: np.random.Generator) -> Array:
        """Return (p, size) draws, in which the states are independent."""
        return np.array([np.interp(rng.standard_normal(size), _SCORES, row) for row in self.values])

    def binned(self, grid: Grid) -> Binned:
        """Return the laws on `grid`."""
        rows = [
            (special.ndtr(np.interp(grid.middles(j), row, _SCORES)), _SCORE_WEIGHTS @ grid.beyond(j, row))
            for j, row in enumerate(self.values)
        ]
        return _stacked(grid, rows)


Law = Mixture | Quantiles


def _stacked(grid: Grid, rows: list[tuple[Array, float]]) -> Binned:
    cdf, outside = map(np.array, zip(*rows, strict=True))
    cdf[:, -1] = 1.0
    return Binned(grid, cdf, outside)


def quantiles_of(law: Law, binned: Binned, levels: Array) -> Array:
    """Return the (p, k) quantiles of a `law` at rising `levels`, given that law as `binned` on some grid."""
    if isinstance(law, Mixture) and law.is_draws:
        return np.quantile(law.centres, levels, axis=1).T
    if (binned.cdf[:, 0] < levels[0]).all() and (binned.cdf[:, -2] > levels[-1]).all():
        return binned.quantiles(levels)
    mean, sd = law.moments()
    # By Chebyshev's inequality this grid holds them.
    reach = (sd + 1e-9 * np.abs(mean) + 1e-100) / math.sqrt(min(levels[0], 1 - levels[-1]) / 2)
    return law.binned(Grid(mean - reach, reach / 4000, 8000)).quantiles(levels)
