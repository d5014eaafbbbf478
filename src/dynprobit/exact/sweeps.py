"""The Bayes recursion on lattices, forward and backward, at one resolution.

The forward sweep alternates a convolution and a product. The backward sweep carries β_t(θ_t), the likelihood
of the outcomes after t:

    predicted_t(θ) = ∫ N(θ; G u, W) filtered_{t−1}(u) du
    filtered_t(θ)  ∝ p(y_t | θ) predicted_t(θ)
    β_{t−1}(u)     = ∫ N(θ; G u, W) p(y_t | θ) β_t(θ) dθ
    smoothed_t(θ)  ∝ β_t(θ) filtered_t(θ)

The likelihood and the transition are equations (1) and (2) of Fasano, Rebaudo, Durante and Petrone (2021).
Integrating such a recursion numerically goes back to Kitagawa (1987).

Every time gets a lattice of its own. Each law is a mixture of Gaussians whose covariance is the Kalman
filter's (or smoother's) given the latent variables z. That covariance bounds the density's finest detail, and
so sets the spacing. Each transition is taken in coordinates in which the axes move independently, whatever G
and W are (see `Link`), so the convolution is done one axis at a time.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dynprobit.errors import IntractableError
from dynprobit.exact.blur import Blur, convolve
from dynprobit.exact.field import ALTERNATIVE, Axis, Density, Field, Frame, Lattice
from dynprobit.model.model import Model, Period, periods
from dynprobit.model.outcomes import Binary, Outcome
from dynprobit.numerics.arrays import Array, lower_root
from dynprobit.numerics.gaussian import normal
from dynprobit.numerics.truncated import boxes


class Resolution(NamedTuple):
    """How fine and how wide the lattices are."""

    spacing: float  # between points, in units of the density's finest detail
    depth: float  # a lattice reaches this far below the peak of the log density


class Link(NamedTuple):
    """One transition, in coordinates x and v in which v = gain × x + noise × N(0, 1) on each axis."""

    source: Frame  # x, the coordinates of θ_{t−1}
    target: Frame  # v, the coordinates of θ_t
    gain: Array  # (p,)
    noise: Array  # (p,)


class ForwardStep(NamedTuple):
    """One time of the forward sweep. `filtered.log_total` is its term of the log-likelihood."""

    period: Period
    link: Link
    predicted: Density
    filtered: Density
    kinds: tuple[Outcome, ...]


def _link(period: Period, centre: Array, root: Array) -> Link:
    """The transition from a state with covariance root rootᵀ, in frames where both covariances are I."""
    ahead = lower_root(np.hstack([period.G @ root, period.W_root]))
    if not np.all(ahead.diagonal() > 1e-7 * np.linalg.norm(ahead, axis=1)):
        raise IntractableError(
            f"the state has no density, because G P Gᵀ + W is singular, so no grid can hold it; {ALTERNATIVE}"
        )
    whitener = np.linalg.inv(ahead)
    left, gain, right = np.linalg.svd(whitener @ period.G @ root)
    noise = np.linalg.norm(left.T @ whitener @ period.W_root, axis=1)
    source, target = Frame(centre, root @ right.T), Frame(period.G @ centre, ahead @ left)
    return Link(source, target, np.maximum(gain, 1e-12), noise)


def _information(rows: Array, noise_factor: Array, basis: Array) -> Array:
    """The precision that latent variables with these rows add, in the coordinates of `basis`."""
    loadings = rows @ basis
    return loadings.T @ np.linalg.solve(noise_factor @ noise_factor.T, loadings)


def _log_likelihood(period: Period, lattice: Lattice, resolution: Resolution) -> Array:
    rows, noise = period.signed()
    low, width = period.bounds()
    floor = 1e-10 * resolution.spacing**6  # it differs by resolution, so the check sees any effect
    means = rows @ lattice.points() - low[:, None]
    return boxes.log_masses(means, noise @ noise.T, width, floor).reshape(lattice.shape)


def forward(model: Model, y: Array, resolution: Resolution) -> Iterator[ForwardStep]:
    """Yield the predictive and filtering densities at each time.

    Parameters
    ----------
    model
        A model with one or two states.
    y : (n, m) array
        The outcomes, with NaN for missing.
    resolution
        The spacing and the reach of the lattices.

    Raises
    ------
    IntractableError
        If the state has no density, or a lattice would have too many points.
    """
    spacing, depth = resolution
    identity, root, filtered = np.eye(model.p), model.compact.P0_root, None
    for period in periods(model, y):
        link = _link(period, model.compact.a0 if filtered is None else filtered.mean, root)
        # Missing outcomes count too, since their forecasts are integrated on the same lattice.
        steps = spacing / np.sqrt(1 + _information(period.F, period.V_root, link.target.basis).diagonal())
        if filtered is None:
            axes = [Axis.covering(-np.sqrt(2 * depth), np.sqrt(2 * depth), step) for step in steps]
            lattice = link.target.lattice(axes)
            values = -0.5 * (link.target.coordinates(lattice.points()) ** 2).sum(axis=0).reshape(
                lattice.shape
            )
        else:
            x, depths = filtered.support(link.source, depth)
            middle, reach = link.gain[:, None] * x, link.noise[:, None] * np.sqrt(2 * (depth - depths))
            lows, highs = (middle - reach).min(axis=1) - steps, (middle + reach).max(axis=1) + steps
            axes = [Axis.covering(*bounds) for bounds in zip(lows, highs, steps, strict=True)]
            lattice = link.target.lattice(axes)
            blurs = [
                Blur(
                    Axis(axis.start / gain, axis.step / gain, axis.size),
                    noise / gain,
                    row.min(),
                    row.max(),
                    1.0,
                )
                for axis, gain, noise, row in zip(axes, link.gain, link.noise, x, strict=True)
            ]
            values = convolve(filtered.field, link.source, blurs, spacing, depth)
        predicted = Density(lattice, values, spacing**2)
        filtered = Density(
            lattice, predicted.field.values + _log_likelihood(period, lattice, resolution), spacing**2
        )
        yield ForwardStep(period, link, predicted, filtered, model.outcomes)
        precision = identity + _information(*period.signed(), link.target.basis)
        root = link.target.basis @ np.linalg.inv(np.linalg.cholesky(precision)).T


def forecast(step: ForwardStep) -> Array:
    """Return the (m,) means of the outcomes at the time of `step`, given the earlier times."""
    locations, sds = step.period.F @ step.predicted.points, np.linalg.norm(step.period.V_root, axis=1)
    means = [
        normal.cdfs(location / sd) if kind == Binary() else kind.mean(location, sd)
        for kind, location, sd in zip(step.kinds, locations, sds, strict=True)
    ]
    return np.array(means) @ step.predicted.masses


class Stored(NamedTuple):
    """What the backward sweep needs of a forward step."""

    period: Period
    link: Link
    filtered: Field


def backward(history: list[Stored], resolution: Resolution) -> Iterator[Density]:
    """Yield the smoothing densities, from the last time to the first.

    `history` holds every step of a forward sweep that was run at the same `resolution`.
    """
    spacing, depth = resolution
    period, link, field = history[-1]
    identity = np.eye(len(link.gain))
    smoothed, future = Density(field.lattice, field.values, field.curvature), np.zeros(field.lattice.shape)
    information = _information(*period.signed(), link.target.basis)  # about θ_t from z_t onwards
    yield smoothed
    for earlier in history[-2::-1]:
        lattice = smoothed.field.lattice
        message = Field(lattice, future + _log_likelihood(period, lattice, resolution), spacing**2)
        detail = 1 / np.sqrt(1 + information.diagonal())
        information = np.linalg.solve(identity + information * link.noise**2, information)
        information *= np.outer(link.gain, link.gain)
        v, _ = smoothed.support(link.target, depth)
        x, _ = Density(earlier.filtered.lattice, earlier.filtered.values, spacing**2).support(
            link.source, depth
        )
        reach, steps = link.noise * np.sqrt(2 * depth), spacing / np.sqrt(1 + information.diagonal())
        lows = np.maximum(x.min(axis=1), (v.min(axis=1) - reach) / link.gain) - steps
        highs = np.minimum(x.max(axis=1), (v.max(axis=1) + reach) / link.gain) + steps
        axes = [Axis.covering(*bounds) for bounds in zip(lows, highs, steps, strict=True)]
        blurs = [
            Blur(Axis(axis.start * gain, axis.step * gain, axis.size), noise, row.min(), row.max(), fine)
            for axis, gain, noise, row, fine in zip(axes, link.gain, link.noise, v, detail, strict=True)
        ]
        lattice, future = link.source.lattice(axes), convolve(message, link.target, blurs, spacing, depth)
        future -= future.max()
        smoothed = Density(lattice, earlier.filtered.on(lattice) + future, spacing**2)
        yield smoothed
        change = np.linalg.solve(link.source.basis, earlier.link.target.basis)
        period, link = earlier.period, earlier.link
        information = change.T @ information @ change + _information(*period.signed(), link.target.basis)
