"""The law of each latent z given the earlier outcomes, from which a filter forecasts any kind of outcome."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from dynprobit.model.outcomes import Outcome
from dynprobit.numerics.arrays import Array

BINS = 64


class Outlook(NamedTuple):
    """A mixture of K Gaussians for each time and outcome. Each array is (n, m, K), or (m, K) for one time."""

    weights: Array
    locations: Array
    sds: Array

    @classmethod
    def binned(cls, locations: Array, sds: Array, weights: Array | None = None) -> "Outlook":
        """Merge one time's many Gaussians into `BINS`, each with the mean and variance of its members.

        `locations` is (m, count), and the Gaussians of an outcome share one of the (m,) `sds`. `weights`,
        (count,), need not add up to 1, and are equal by default.
        """
        shares = np.ones(locations.shape[1]) if weights is None else weights
        merged = np.empty((3, len(locations), BINS))
        for j, own in enumerate(locations):
            start, step = own.min(), np.ptp(own) / BINS or 1.0
            bins = np.nan_to_num((own - start) / step).clip(0, BINS - 1).astype(int)
            offsets = own - start - step * bins
            mass, first, second = (np.bincount(bins, shares * offsets**power, BINS) for power in range(3))
            first, second = np.array([first, second]) / np.where(mass > 0, mass, 1.0)
            sd = np.sqrt(sds[j] ** 2 + np.maximum(second - first**2, 0.0))
            merged[:, j] = mass / mass.sum(), start + step * np.arange(BINS) + first, sd
        return cls(*merged)

    @classmethod
    def stacked(cls, times: Sequence["Outlook"]) -> "Outlook":
        """Join the outlooks of single `times`."""
        return cls(*map(np.array, zip(*times, strict=True)))

    def mean(self, kinds: Sequence[Outcome]) -> Array:
        """Return the mean of y, (n, m) or (m,), for outcomes of these m `kinds`."""
        each = [kind.mean(self.locations[..., j, :], self.sds[..., j, :]) for j, kind in enumerate(kinds)]
        return np.vecdot(self.weights, np.stack(each, axis=-2))

    def cdf(self, kinds: Sequence[Outcome], values: Array) -> Array:
        """Return P(y ≤ `values`), which are (n, m) or (m,), for outcomes of these m `kinds`."""
        ends = np.stack([kind.threshold(values[..., j]) for j, kind in enumerate(kinds)], axis=-1)
        chances = np.vecdot(self.weights, special.ndtr((ends[..., None] - self.locations) / self.sds))
        return np.where(ends == np.inf, 1.0, np.minimum(chances, 1.0))
