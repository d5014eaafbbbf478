"""Adaptive importance sampling of a few positive parameters whose likelihood is costly and may peak at 0.

A scan along each axis tabulates one parameter's density. Its quantiles map the parameter to a *normal score*,
a scale on which it is roughly standard normal. On those scales the proposal is a Student law, which each
pilot run moves towards its own weighted sample until the weights are even.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import interpolate, special, stats

from dynprobit.numerics.arrays import Array
from dynprobit.numerics.sampling.resampling import effective_size

_NODES, _CELLS = 9, 2000  # for one parameter: where the likelihood is evaluated, and where it is tabulated
_FLATTENING, _DEPTH = 0.8, 12.0  # a table is its density to this power, down to this far below its peak
_DEGREES = 12  # of freedom of the proposal, whose tails must be the heavier
_PILOTS, _GOOD_SHARE = 4, 0.5

Function = Callable[[Array], float]


class Weighted(NamedTuple):
    """An importance sample: its points, their normal scores, and their (count,) unnormalised log weights."""

    points: Array  # (count, p)
    scores: Array  # the same, on scales where they are roughly standard normal
    log_weights: Array


class _Table(NamedTuple):
    """A law for one parameter, uniform within each cell."""

    edges: Array
    cumulative: Array

    def at(self, scores: Array) -> tuple[Array, Array]:
        """The values with these normal scores, and the log of d value / d score."""
        shares = special.ndtr(np.clip(scores, -7, 7))
        cell = np.searchsorted(self.cumulative, shares) - 1
        slopes = np.diff(self.edges)[cell] / np.diff(self.cumulative)[cell]
        return np.interp(shares, self.cumulative, self.edges), np.log(slopes) + stats.norm.logpdf(scores)


def _scan(log_likelihood: Function, point: Array, j: int, scale: float, unit: float) -> _Table:
    """Parameter j's density with the others held, on a scale that turns logarithmic above `unit`."""

    def at(nodes: Array) -> Array:
        return np.array(
            [log_likelihood(np.where(np.arange(point.size) == j, unit * np.sinh(x), point)) for x in nodes]
        )

    fine = np.linspace(0, np.arcsinh(30 * scale / unit), _CELLS + 1)
    edges, middles = unit * np.sinh(fine), (fine[1:] + fine[:-1]) / 2
    log_prior = np.log(np.diff(edges)) - 0.5 * (unit * np.sinh(middles) / scale) ** 2
    nodes = np.linspace(0, fine[-1], _NODES)
    values = at(nodes)
    for _ in range(3):  # further nodes go where the mass is
        log_mass = _FLATTENING * (
            interpolate.Akima1DInterpolator(nodes, values, method="makima")(middles) + log_prior
        )
        mass = np.exp(np.maximum(log_mass - log_mass.max(), -_DEPTH))
        cumulative = np.append(0.0, mass.cumsum()) / mass.sum()
        more = [x for x in np.interp([0.03, 0.5, 0.97], cumulative, fine) if np.abs(nodes - x).min() > 0.1]
        order = np.argsort(nodes := np.append(nodes, more))
        nodes, values = nodes[order], np.append(values, at(np.array(more)))[order]
    return _Table(edges, cumulative)


def sample_half_normal_posterior(
    log_likelihood: Function, scales: Array, units: Array, count: int, rng: np.random.Generator
) -> Weighted:
    """Return a weighted sample of the posterior under independent half-normal priors.

    Parameters
    ----------
    log_likelihood
        A function of the (p,) parameters.
    scales : (p,) array
        The priors' scales. No point lies beyond 30 of them.
    units : (p,) array
        The size below which each parameter hardly affects the likelihood.
    count
        The number of points.
    rng
        The source of randomness.
    """
    p, point, units = scales.size, 0.3 * scales, np.minimum(units, scales / 10)
    tables: dict[int, _Table] = {}
    for j in [*range(p)] * (1 + (p > 1)):
        tables[j] = _scan(log_likelihood, point, j, scales[j], units[j])
        point[j] = tables[j].at(np.zeros(1))[0][0]

    def sample(centre: Array, shape: Array, size: int) -> Weighted:
        proposal = stats.multivariate_t(centre, shape, _DEGREES, seed=rng)
        scores = proposal.rvs(size).reshape(size, p)
        points, log_slopes = np.array([tables[j].at(scores[:, j]) for j in range(p)]).transpose(1, 2, 0)
        log_target = np.array(list(map(log_likelihood, points))) + (
            log_slopes - 0.5 * (points / scales) ** 2
        ).sum(axis=1)
        return Weighted(points, scores, log_target - proposal.logpdf(scores))

    centre, shape, pilot = np.zeros(p), 0.8 * np.eye(p), max(count // 5, 15 * p)
    for _ in range(_PILOTS):
        trial = sample(centre, shape, pilot)
        weights = special.softmax(trial.log_weights)
        trust = (effective := effective_size(weights)) / (effective + 2 * p)  # a few points move it little
        deviations = trial.scores - (centre := centre + trust * (weights @ trial.scores - centre))
        shape = shape + trust * (deviations.T @ (weights[:, None] * deviations) - shape)
        if effective > _GOOD_SHARE * pilot:
            break
    return sample(centre, shape, count)
