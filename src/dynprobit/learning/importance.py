"""Adaptive importance sampling of a few parameters whose likelihood is costly and may peak at a bound.

A scan for each parameter tabulates its density. Its quantiles map the parameter to a *normal score*, a scale
on which it is roughly standard normal. On those scales the proposal is a Student law, which each pilot run
moves towards its own weighted sample until the weights are even.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import interpolate, optimize, special, stats

from dynprobit.learning.priors import Axis
from dynprobit.numerics.arrays import Array
from dynprobit.numerics.sampling.resampling import effective_size

_NODES, _CELLS = 9, 4000  # for one parameter: where the likelihood is evaluated, and where it is tabulated
_FLATTENING, _DEPTH = 0.8, 12.0  # a table is its density to this power, down to this far below its peak
_DEGREES = 12  # of freedom of the proposal, whose tails must be the heavier
_PILOTS, _GOOD_SHARE = 6, 0.5
_REFINEMENTS = 8

Function = Callable[[Array], float]


class Weighted(NamedTuple):
    """An importance sample: its points, their normal scores, and their (count,) unnormalised log weights."""

    points: Array  # (count, k), on the axes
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


def _scan(log_posterior: Function, point: Array, line: Array, j: int, axes: Sequence[Axis]) -> _Table:
    """Parameter j's density, as the others move from `point` along a `line` whose entry j is 1."""
    axis, bounds = axes[j], np.array([own.bounds for own in axes]).T

    def at(nodes: Array) -> Array:  # without its own prior, which is known in every cell
        values = [log_posterior(np.clip(point + (x - point[j]) * line, *bounds)) for x in nodes]
        return np.array(values) - axis.log_prior(nodes)

    edges = np.linspace(axis.bounds[0], axis.bounds[1], _CELLS + 1)
    middles = (edges[1:] + edges[:-1]) / 2
    nodes = np.linspace(middles[0], middles[-1], _NODES)
    values, log_prior = at(nodes), axis.log_prior(middles)
    for _ in range(_REFINEMENTS):  # further nodes go where the mass is
        smooth = interpolate.Akima1DInterpolator(nodes, values, method="makima")(middles)
        log_mass = _FLATTENING * (smooth + log_prior)
        mass = np.exp(np.maximum(log_mass - log_mass.max(), -_DEPTH))
        cumulative = np.append(0.0, mass.cumsum()) / mass.sum()
        wanted = np.interp([0.03, 0.5, 0.97], cumulative, edges).clip(middles[0], middles[-1])
        more = [x for x in np.unique(wanted) if np.abs(nodes - x).min() > np.ptp(wanted) / 6 + 1e-9]
        if not more:
            break
        order = np.argsort(nodes := np.append(nodes, more))
        nodes, values = nodes[order], np.append(values, at(np.array(more)))[order]
    return _Table(edges, cumulative)


def _ridges(
    log_posterior: Function, point: Array, tables: list[_Table], bounds: Array
) -> tuple[Array, Array]:
    """Climb from `point` to the mode, and return it with the (k, k) covariance that its curvature gives."""
    widths = np.array([np.ptp(table.at(np.array([-1.0, 1.0]))[0]) / 2 for table in tables])

    def height(scaled: Array) -> float:
        return log_posterior(np.clip(point + scaled * widths, *bounds))

    options = {"eps": 0.02, "gtol": 0.02, "maxiter": 30}
    limits = ((bounds - point) / widths).T
    mode = optimize.minimize(
        lambda x: -height(x), 0 * point, method="L-BFGS-B", bounds=limits, options=options
    ).x
    steps = np.eye(len(point))
    top, (above, below) = (
        height(mode),
        np.array([[height(mode + side * step) for step in steps] for side in (1, -1)]),
    )
    curvature = np.diag(2 * top - above - below)
    for i, j in zip(*np.triu_indices(len(point), 1), strict=True):
        both = height(mode + steps[i] + steps[j]) + height(mode - steps[i] - steps[j])
        curvature[i, j] = curvature[j, i] = (2 * top - both - curvature[i, i] - curvature[j, j]) / 2
    values, vectors = np.linalg.eigh(curvature)
    return point + mode * widths, np.outer(widths, widths) * (
        vectors / np.maximum(np.abs(values), 0.02) @ vectors.T
    )


def sample_posterior(
    log_likelihood: Function, axes: Sequence[Axis], count: int, has_ridges: bool, rng: np.random.Generator
) -> Weighted:
    """Return a weighted sample of the posterior under independent priors.

    Parameters
    ----------
    log_likelihood
        A function of a (k,) point on the axes.
    axes
        Each parameter's axis, with its prior.
    count
        The number of points.
    has_ridges
        Whether the parameters may depend strongly on each other, as a persistence and its innovations do.
        Each is then scanned along the ridge of the posterior, which costs about k² more evaluations.
    rng
        The source of randomness.
    """

    def log_posterior(x: Array) -> float:
        return log_likelihood(x) + sum(float(own.log_prior(at)) for own, at in zip(axes, x, strict=True))

    p, point = len(axes), np.array([own.scale.x(np.array(own.start)) for own in axes])
    tables: dict[int, _Table] = {}
    for j in [*range(p)] * (1 + (p > 1)):
        tables[j] = _scan(log_posterior, point, np.eye(p)[j], j, axes)
        point[j] = tables[j].at(np.zeros(1))[0][0]
    correlation = np.eye(p)
    if has_ridges and p > 1:
        point, cov = _ridges(
            log_posterior, point, list(tables.values()), np.array([own.bounds for own in axes]).T
        )
        tables = {j: _scan(log_posterior, point, cov[j] / cov[j, j], j, axes) for j in range(p)}
        correlation = 0.95 * cov / np.sqrt(np.outer(cov.diagonal(), cov.diagonal())) + 0.05 * np.eye(p)

    def sample(centre: Array, shape: Array, size: int) -> Weighted:
        proposal = stats.multivariate_t(centre, shape, _DEGREES, seed=rng)
        scores = proposal.rvs(size).reshape(size, p)
        points, log_slopes = np.array([tables[j].at(scores[:, j]) for j in range(p)]).transpose(1, 2, 0)
        log_priors = sum(own.log_prior(x) for own, x in zip(axes, points.T, strict=True))
        log_target = np.array(list(map(log_likelihood, points))) + log_priors + log_slopes.sum(axis=1)
        return Weighted(points, scores, log_target - proposal.logpdf(scores))

    centre, shape, pilot = np.zeros(p), 0.8 * correlation, max(count // 5, 15 * p)
    for _ in range(_PILOTS):
        trial = sample(centre, shape, pilot)
        weights = special.softmax(trial.log_weights)
        trust = (effective := effective_size(weights)) / (effective + 2 * p)  # a few points move it little
        deviations = trial.scores - (centre := centre + trust * (weights @ trial.scores - centre))
        shape = shape + trust * (deviations.T @ (weights[:, None] * deviations) - shape)
        if effective > _GOOD_SHARE * pilot:
            break
    return sample(centre, shape, count)
