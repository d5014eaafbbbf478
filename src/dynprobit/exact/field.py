"""Lattices, and the functions of the state that the grid holds on them.

A field is a log-concave function of the state, held as its logarithms at the points of a lattice. Logarithms
keep their relative accuracy far into the tails, where later data may move the posterior. The lattice's axes
need not be those of the state, so it can follow a law whose states are strongly correlated. The depth of a
point is how far its log density lies below the peak.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from dynprobit.errors import IntractableError
from dynprobit.exact.interpolation import REACH, interpolate
from dynprobit.numerics.arrays import Array

MAX_POINTS = 2_500_000
ALTERNATIVE = "use method='iid' on a short series, or 'lookahead' to filter and 'ep' to smooth"


def check_points(count: float, limit: int = MAX_POINTS) -> None:
    """Raise `IntractableError` if a grid of `count` points would exceed `limit`."""
    if not count <= limit:
        raise IntractableError(
            "the grid would need too many points, because the state's law is far wider than its finest "
            f"detail (a huge prior over a tiny W or V, or a covariate on a large scale); {ALTERNATIVE}"
        )


class Axis(NamedTuple):
    """`size` evenly spaced numbers, which begin at `start` and lie `step` apart."""

    start: float
    step: float
    size: int

    @classmethod
    def covering(cls, low: float, high: float, step: float) -> "Axis":
        """Return the axis with this `step` that starts at `low` and reaches at least `high`."""
        check_points((high - low) / step)
        return cls(low, step, max(math.ceil((high - low) / step), 2) + 1)

    def nodes(self) -> Array:
        """Return the (size,) numbers."""
        return self.start + self.step * np.arange(self.size)


class Frame(NamedTuple):
    """A system of coordinates u, in which θ = origin + basis @ u."""

    origin: Array  # (p,)
    basis: Array  # (p, p)

    def coordinates(self, points: Array) -> Array:
        """Return the (p, count) coordinates of the (p, count) states `points`."""
        return np.linalg.inv(self.basis) @ (points - self.origin[:, None])

    def lattice(self, axes: list[Axis]) -> "Lattice":
        """Return the lattice whose coordinates run over `axes`, one for each of the p dimensions."""
        starts, steps, sizes = zip(*axes, strict=True)
        check_points(math.prod(sizes))
        return Lattice(
            Frame(self.origin + self.basis @ np.array(starts), self.basis * np.array(steps)), sizes
        )


class Lattice(NamedTuple):
    """The states whose coordinates in `frame` are the indices of an array of this `shape`."""

    frame: Frame
    shape: tuple[int, ...]

    def points(self) -> Array:
        """Return the (p, count) states, in the order of the flattened array."""
        origin, basis = self.frame
        points: Array = origin[:, None] + basis[:, :1] * np.arange(self.shape[0])
        if len(self.shape) == 2:
            points = points[:, :, None] + basis[:, 1:, None] * np.arange(self.shape[1])
        return points.reshape(len(origin), -1)


def _extend(values: Array, before: int, after: int, curvature: float) -> Array:
    """Extrapolate along the first axis with the greatest possible curvature, which never overstates."""

    def beyond(edge: Array, inner: Array, count: int) -> Array:
        steps = np.arange(1.0, count + 1).reshape(-1, *[1] * (values.ndim - 1))
        return edge + steps * (edge - inner) - curvature / 2 * steps * (steps + 1)

    return np.concatenate(
        [beyond(values[0], values[1], before)[::-1], values, beyond(values[-1], values[-2], after)]
    )


@dataclass(frozen=True)
class Field:
    """A log-concave function of the state, known at a lattice's points and interpolated between them."""

    lattice: Lattice
    values: Array  # logarithms, of the lattice's shape
    curvature: float  # a bound on minus their second difference along each axis

    def at(self, points: Array) -> Array:
        """Return the (count,) log values at the (p, count) `points`, which may lie outside the lattice."""
        positions, values = self.lattice.frame.coordinates(points), self.values
        for axis, size in enumerate(self.lattice.shape):
            # So far outside, the function is nil; clipping keeps the padding small.
            np.clip(positions[axis], -size, 2 * size, out=positions[axis])
            before = max(math.ceil(REACH - positions[axis].min()), 0)
            after = max(math.ceil(positions[axis].max() + REACH + 2 - size), 0)
            values = _extend(values, before, after, self.curvature).T
            positions[axis] += before
        return interpolate(values, positions)

    def on(self, lattice: Lattice) -> Array:
        """Return the log values at the points of another `lattice`, in its shape."""
        return self.at(lattice.points()).reshape(lattice.shape)


class Density:
    """A field normalised to be a probability density.

    Parameters
    ----------
    lattice
        Where the function is known. It has `count` points.
    log_values
        The log of the function at those points, in the lattice's shape.
    curvature
        A bound on minus the second difference of `log_values` along each axis.

    Attributes
    ----------
    field
        The normalised density.
    log_total
        The log of the function's integral before it was normalised.
    masses : (count,) array
        The probability of each point's cell.
    depths : (count,) array
        How far each point's log density lies below the peak.
    """

    def __init__(self, lattice: Lattice, log_values: Array, curvature: float) -> None:
        peak = log_values.max()
        self.depths = (peak - log_values).ravel()
        masses = np.exp(-np.minimum(self.depths, 200.0))
        self.masses = masses / masses.sum()
        self.log_total = peak + math.log(masses.sum()) + np.linalg.slogdet(lattice.frame.basis)[1]
        self.field = Field(lattice, log_values - self.log_total, curvature)

    @cached_property
    def points(self) -> Array:
        """The lattice's (p, count) states."""
        return self.field.lattice.points()

    @cached_property
    def mean(self) -> Array:
        """The (p,) mean."""
        return self.points @ self.masses

    @cached_property
    def sd(self) -> Array:
        """The (p,) standard deviations."""
        return np.sqrt((self.points - self.mean[:, None]) ** 2 @ self.masses)

    def support(self, frame: Frame, depth: float) -> tuple[Array, Array]:
        """Return the (p, k) coordinates in `frame`, and the (k,) depths, of the points within `depth`."""
        inside = self.depths < depth
        return frame.coordinates(self.points.compress(inside, axis=1)), self.depths[inside]

    def sample(self, size: int, rng: np.random.Generator) -> Array:
        """Return (p, size) independent draws, by rejection from the lattice's cells."""
        from scipy import ndimage

        lattice, p = self.field.lattice, len(self.field.lattice.shape)
        # Within a cell, a concave function exceeds the largest of its neighbours by less than this.
        ceiling = ndimage.maximum_filter(self.field.values, 3, mode="nearest").ravel() + self.field.curvature
        weights = np.exp(np.maximum(ceiling - ceiling.max(), -200.0))
        kept = np.empty((p, 0))
        while kept.shape[1] < size:
            count = 2 * (size - kept.shape[1]) + 16
            cells = rng.choice(weights.size, count, p=weights / weights.sum())
            points = self.points[:, cells] + lattice.frame.basis @ rng.uniform(-0.5, 0.5, (p, count))
            accepted = ceiling[cells] - self.field.at(points) < rng.standard_exponential(count)
            kept = np.hstack([kept, points[:, accepted]])
        return kept[:, :size]
