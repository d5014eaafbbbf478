"""Rough sizes that the outcomes themselves show. They place the search and the default priors, and no more.

A binary outcome shows none, and V is its unit. But a measured one may be in thousands or in thousandths,
whatever the starting values say, and the shares of an ordinal one's classes say about where its cuts lie.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from scipy import special

from dynprobit.errors import InputError
from dynprobit.model import places
from dynprobit.model.free import Free
from dynprobit.model.model import Model
from dynprobit.model.outcomes import Measured, Ordinal
from dynprobit.model.parameters import places_of
from dynprobit.numerics.arrays import Array


class Magnitudes(NamedTuple):
    """For each of the m outcomes, what its values show. NaN stands where they show nothing."""

    noise: Array  # about the variance of z's changes that the covariates do not explain
    level: Array  # the mean square of y − F a0, for a measured outcome
    cuts: dict[Free, float]  # a guess at each free cut point; together they are in order
    a0: Array  # (p,): a guess at the first state, from the first measured values


def _roughness(F: Array, values: Array) -> float:
    """Return the variance of white noise that is as rough as the residuals of a regression on `F`."""
    rows = F / np.maximum(np.abs(F).max(axis=0), np.finfo(float).tiny)
    residuals = values - rows @ np.linalg.lstsq(rows, values)[0]
    if len(values) < F.any(axis=0).sum() + 3 or np.ptp(residuals) <= 1e-12 * np.abs(values).max():
        return float(values.var())
    orders = [np.mean(np.diff(residuals, order) ** 2) / gain for order, gain in ((1, 2), (2, 6))]
    return float(min(orders) if orders[1] > 1e-12 * orders[0] else orders[0])


def _scores(kind: Ordinal, values: Array) -> Array:
    """Return the cuts that would give the shares of these classes to a standard normal z."""
    counts = np.bincount(values.astype(int), minlength=len(kind.cuts) + 1) + 0.5
    return special.ndtri(counts.cumsum()[:-1] / counts.sum())


def _fixed(kind: Ordinal) -> list[int]:
    return sorted(set(range(len(kind.cuts))) - kind.frees.keys())


def _guessed_cuts(model: Model, columns: list[Array], sds: Array) -> dict[Free, float]:
    guesses = defaultdict(list)
    for kind, values, sd in zip(model.outcomes, columns, sds, strict=True):
        if isinstance(kind, Ordinal):
            cuts = sd * _scores(kind, values)
            if fixed := _fixed(kind):
                cuts += np.interp(cuts, cuts[fixed], kind.edges[1:-1][fixed] - cuts[fixed])
            for index, (free, sign) in kind.frees.items():
                guesses[free].append(sign * cuts[index])
    found = {free: float(np.clip(np.mean(own), free.low, free.high)) for free, own in guesses.items()}
    try:
        for kind in (kind for kind in model.outcomes if isinstance(kind, Ordinal)):
            kind.at(found)
    except InputError:  # ties or ranges have put them out of order
        return {free: free.start for free in found}
    return found


def _first_state(model: Model, y: Array, sds: Array) -> Array:
    """Regress the first values of the outcomes whose `sds` are not NaN on their covariates."""
    times, columns = (own[: 10 * model.p] for own in np.nonzero(~np.isnan(y + sds)))
    rows = model.F[times, columns] / sds[columns, None]
    return model.a0 + np.linalg.lstsq(rows, y[times, columns] / sds[columns] - rows @ model.a0)[0]


def magnitudes_of(model: Model, y: Array) -> Magnitudes:
    """Return what the outcomes `y`, (n, m), show of the sizes of the `model`'s parameters."""
    seen, V = ~np.isnan(y), model.compact.V.diagonal(axis1=1, axis2=2).mean(axis=0)
    columns, has_free_V = [own[~np.isnan(own)] for own in y.T], np.zeros(model.m, bool)
    for place in (place for own in places_of(model).values() for place in own if place.kind == places.NOISE):
        has_free_V[list(place.outcomes)] = True
    noise, level = np.full((2, model.m), np.nan)
    for j, (kind, values) in enumerate(zip(model.outcomes, columns, strict=True)):
        if isinstance(kind, Measured) and (points := np.sum((values > kind.lower) & (values < kind.upper))):
            F = model.F[seen[:, j], j]
            rough = _roughness(F, values) * len(values) / points  # censoring hides some of the spread
            noise[j] = rough if has_free_V[j] and rough > 0 else max(rough, V[j])
            level[j] = max(np.mean((values - F @ model.a0) ** 2), noise[j])
        elif isinstance(kind, Ordinal) and has_free_V[j] and len(fixed := _fixed(kind)) > 1:
            noise[j] = (np.ptp(kind.edges[1:-1][fixed]) / np.ptp(_scores(kind, values)[fixed])) ** 2
    if not np.isnan(noise).all():  # any other free V takes its scale from those
        noise[has_free_V & np.isnan(noise)] = np.nanmean(noise)
    sds = np.sqrt(np.where(noise > 0, noise, V))
    a0 = _first_state(model, y, np.where(level > 0, sds, np.nan))
    return Magnitudes(noise, level, _guessed_cuts(model, columns, sds), a0)
