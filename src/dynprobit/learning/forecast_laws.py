"""The forecast law of an outcome of any kind: its class probabilities, quantiles and proper scores.

The latent z has a mixture of `COMPONENTS` normal laws with fixed weights. A normal law repeats one component.
A cloud of draws is cut at its quantiles, most finely in the tails, and each slice keeps its two moments.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from dynprobit.model.outcomes import Binary, Classes, Measured, Outcome
from dynprobit.numerics.arrays import Array
from dynprobit.numerics.gaussian import interval

COMPONENTS = 24
_LEVELS = special.ndtr(np.r_[-np.inf, np.linspace(-3.3, 3.3, COMPONENTS - 1), np.inf])
_WEIGHTS = np.diff(_LEVELS)
_REACH = 7.0  # standard deviations, beyond which a component has no mass to speak of
_NODES, _NODE_WEIGHTS = np.polynomial.legendre.leggauss(48)


def normal_components(mean: Array, variance: Array) -> Array:
    """Return the components' means and then their variances, (2 COMPONENTS, ...), for normal laws."""
    return np.repeat(np.array(np.broadcast_arrays(mean, variance)), COMPONENTS, axis=0)


def cloud_components(draws: Array, variance: Any = 0.0, weights: Array | None = None) -> Array:
    """Return the same for weighted `draws`, (..., count), each of which is blurred by `variance`, (...)."""
    found = np.empty((2, COMPONENTS, *draws.shape[:-1]))
    shares = np.ones(draws.shape[-1]) if weights is None else weights
    for index in np.ndindex(draws.shape[:-1]):
        order, centre = np.argsort(draws[index]), draws[index].mean()
        sums = np.cumsum(shares[order] * (draws[index][order] - centre) ** np.arange(3)[:, None], axis=1)
        mass, *moments = np.pad(sums, ((0, 0), (1, 0))) / sums[0, -1]
        mean, square = (np.diff(np.interp(_LEVELS, mass, own)) / _WEIGHTS for own in moments)
        found[:, :, *index] = centre + mean, np.maximum(square - mean**2, 0.0)
    found[1] += variance
    return found.reshape(2 * COMPONENTS, *draws.shape[:-1])


class Law(NamedTuple):
    """The laws of one outcome at n rows. A row that has no forecast holds NaN."""

    kind: Outcome
    locations: Array  # (COMPONENTS, n), of z
    sds: Array

    def below(self, z: Array | float) -> Array:
        """Return P(latent ≤ `z`)."""
        return _WEIGHTS @ special.ndtr((z - self.locations) / self.sds)

    def mean(self) -> Array:
        """Return the mean of y."""
        is_known = ~np.isnan(self.sds[0])
        means = np.full(is_known.size, np.nan)
        means[is_known] = _WEIGHTS @ self.kind.mean(self.locations[:, is_known], self.sds[:, is_known])
        return means

    def quantile(self, level: float) -> Array:
        """Return the least value that y does not exceed with probability `level`."""
        ends = self.locations + self.sds * special.ndtri(level)
        low, high = ends.min(axis=0), ends.max(axis=0)
        for _ in range(40 * bool(np.any(low < high))):
            is_short = self.below(middle := (low + high) / 2) < level
            low, high = np.where(is_short, middle, low), np.where(is_short, high, middle)
        return np.where(np.isnan(high), np.nan, self.kind.observe(high))

    def probabilities(self) -> dict[float, Array]:
        """Return the probability of each class, or of each limit, by its value."""
        kind = self.kind
        values = [kind.lower, kind.upper] if isinstance(kind, Measured) else range(len(_cuts(kind)) + 1)
        ranks = {own: self.ranks(np.array(float(own))) for own in values if np.isfinite(own)}
        return {own: np.maximum(through - before, 0.0) for own, (before, through) in ranks.items()}

    def ranks(self, y: Array) -> tuple[Array, Array]:
        """Return P(outcome < `y`) and P(outcome ≤ `y`), with NaN where y is missing."""
        start, end = self.kind.bounds(np.nan_to_num(y))
        return self.below(start) + 0 * y, self.below(end) + 0 * y

    def losses(self, y: Array) -> Array:
        """Return the ranked and the log loss of each y, (2, n), with NaN where y is missing."""
        found, seen = np.full((2, y.size), np.nan), ~np.isnan(y)
        law = Law(self.kind, self.locations[:, seen], self.sds[:, seen])
        found[:, seen] = law._ranked_loss(y[seen]), law._log_loss(y[seen])
        return found

    def _log_loss(self, y: Array) -> Array:
        start, end = self.kind.bounds(y)
        u = np.where(np.isinf(start), end - self.locations, self.locations - start) / self.sds
        logs = interval.log_masses(u, (end - start) / self.sds) - (end == start) * np.log(self.sds)
        return -special.logsumexp(logs, axis=0, b=_WEIGHTS[:, None])

    def _ranked_loss(self, y: Array) -> Array:
        """The integral of (P(outcome ≤ x) − [y ≤ x])² over x, which for classes is a sum."""
        if not isinstance(self.kind, Measured):
            return np.sum([(self.below(cut) - (y <= k)) ** 2 for k, cut in enumerate(_cuts(self.kind))], 0)
        low = self.kind.observe((self.locations - _REACH * self.sds).min(axis=0))
        high = self.kind.observe((self.locations + _REACH * self.sds).max(axis=0))
        split = np.clip(y, low, high)
        total = np.abs(y - split)
        for start, end, step in ((low, split, 0), (split, high, 1)):
            half = (end - start) / 2
            for node, weight in zip(_NODES, _NODE_WEIGHTS, strict=True):
                total += weight * half * (self.below(start + half * (1 + node)) - step) ** 2
        return total

    def summary(self, level: float) -> dict[str, Array]:
        """Return the columns of a forecast. `lower` and `upper` enclose y with probability `level`."""
        levels = {"lower": 0.5 - level / 2, "upper": 0.5 + level / 2, "median": 0.5}
        columns = {"mean": self.mean()} | {name: self.quantile(own) for name, own in levels.items()}
        return columns | {f"P({value:.12g})": own for value, own in self.probabilities().items()}


def _cuts(kind: Outcome) -> Array:
    assert isinstance(kind, Classes)
    return kind.edges[1:-1]


def laws_of(kinds: Sequence[Outcome], components: Array, noise_sd: Array) -> list[Law]:
    """Return each outcome's law, from the (2 COMPONENTS, n, m) `components` of Fθ/√V and (1 or n, m) √V."""
    locations, sds = components[:COMPONENTS] * noise_sd, np.sqrt(1 + components[COMPONENTS:]) * noise_sd
    return [Law(kind, locations[..., j], sds[..., j]) for j, kind in enumerate(kinds)]


def forecast_table(chances: Array, laws: Sequence[Law], level: float, index: Any, names: Any) -> pd.DataFrame:
    """Lay out forecasts, with a column for each summary, and under it for each of several outcomes.

    `chances`, (3, n, m), is the mean and the two ends of P(y = 1), which serve for binary outcomes. `laws` is
    empty if all are binary. `names` are those of the outcomes, or None.
    """
    m = chances.shape[2]
    parts = [
        laws[j].summary(level)
        if laws and laws[j].kind != Binary()
        else dict(zip(("mean", "lower", "upper"), chances[..., j], strict=True))
        for j in range(m)
    ]
    if m == 1:
        return pd.DataFrame(parts[0], index)
    headings = dict.fromkeys(heading for part in parts for heading in part)
    places = [(heading, j) for heading in headings for j in range(m) if heading in parts[j]]
    names = pd.Index(range(1, m + 1) if names is None else names)
    columns = pd.MultiIndex.from_arrays([[own for own, _ in places], names[[j for _, j in places]]])
    return pd.DataFrame(np.column_stack([parts[j][own] for own, j in places]), index, columns)
