"""The probability that a normal lies in a box, in a few dimensions and for many means at once.

Entry j lies between 0 and `width[j]`. An infinite width is a half-line, and a width of 0 is a point, which
counts by its density. The sides are removed one at a time, until `multinormal` can take the orthant that is
left. A point is conditioned on. A narrow side is a sum over a few points. A wide side is the difference of
two half-lines, taken in the direction in which little cancels.
"""

import math

import numpy as np
from scipy.special import logsumexp

from dynprobit.numerics.arrays import Array
from dynprobit.numerics.gaussian import interval, normal
from dynprobit.numerics.truncated import multinormal
from dynprobit.numerics.truncated.one_orthant import Orthant, orthant_moments

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(6)
_NARROW = 0.1  # in standard deviations of an entry given the others
_STEP = 5e-4  # of a central difference, in standard deviations
_CANCELLING = math.log(0.01)  # the share of a half-line's mass under which the other direction is tried


def _given_entry(means: Array, cov: Array, width: Array, j: int, value: float, floor: float) -> Array:
    """The log density of entry j at `value`, plus the log mass of the others given that."""
    rest, surprise = np.arange(len(cov)) != j, value - means[j]
    gain = cov[rest, j] / cov[j, j]
    given = means[rest] + np.outer(gain, surprise), cov[rest][:, rest] - np.outer(gain, cov[j, rest])
    density = -0.5 * (surprise**2 / cov[j, j] + math.log(cov[j, j])) - normal.LOG_SQRT_2PI
    return density + log_masses(*given, width[rest], floor)


def _difference(means: Array, cov: Array, width: Array, j: int, sign: int) -> Array:
    """Return, as (2, count), the log mass of a half-line that holds side j, and the log of the side's share.

    The half-line runs upwards if `sign` is 1, and downwards if it is −1.
    """
    is_own = np.arange(len(cov)) == j
    signs, shift = np.where(is_own, sign, 1), np.where(is_own, width[j], 0.0)[:, None]
    means = signs[:, None] * means + (sign < 0) * shift
    cov, opened = cov * np.outer(signs, signs), np.where(is_own, np.inf, width)
    whole, beyond = (_wide_box(own, cov, opened) for own in (means, means - shift))
    return np.array([whole, np.log(np.maximum(-np.expm1(np.minimum(beyond - whole, 0.0)), 1e-16))])


def _wide_box(means: Array, cov: Array, width: Array) -> Array:
    if interval.are_half_lines(width):
        return multinormal.log_probabilities(means, cov)
    j = int(width.argmin())
    parts = np.zeros((2, 2, means.shape[1]))  # for each direction, its `_difference` where that is computed
    parts[:, 0] = np.inf
    wanted = np.array([means[j] <= width[j] / 2, means[j] > width[j] / 2])
    for _ in range(2):
        for part, sign, columns in zip(parts, (1, -1), wanted, strict=True):
            if columns.any():
                part[:, columns] = _difference(means[:, columns], cov, width, j, sign)
        wanted = ~wanted & (parts[:, 1].min(axis=0) < _CANCELLING)
    return np.where(parts[0, 0] < parts[1, 0], *parts.sum(axis=1))


def log_masses(means: Array, cov: Array, width: Array, floor: float) -> Array:
    """Return the log probability of the box, times the density of its points, as (count,).

    Parameters
    ----------
    means : (d, count) array
        One mean in each column.
    cov : (d, d) array
        Their common covariance.
    width : (d,) array
        The upper end of each side.
    floor
        What to add to a probability of over two correlated entries, to hide its absolute error near 10⁻¹⁴.
    """
    if np.count_nonzero(cov) == len(cov):
        sd = np.sqrt(cov.diagonal())
        return interval.log_masses(means / sd[:, None], width / sd).sum(axis=0) - np.log(sd[width == 0]).sum()
    relative = width * np.sqrt(np.linalg.inv(cov).diagonal())
    j = int(relative.argmin())
    if width[j] == 0:
        return _given_entry(means, cov, width, j, 0.0, floor)
    if relative[j] < _NARROW:
        terms = [_given_entry(means, cov, width, j, width[j] * (1 + node) / 2, floor) for node in _NODES]
        return logsumexp(np.array(terms) + np.log(_WEIGHTS * width[j] / 2)[:, None], axis=0)
    values = _wide_box(means, cov, width)
    return np.logaddexp(values, math.log(floor)) if len(cov) > 2 else values


def _by_differences(means: Array, cov: Array, width: Array) -> tuple[Array, Array, Array]:
    """Differentiate `log_masses` by central differences, along axes in which `cov` is the identity."""
    (size, count), root = means.shape, np.linalg.cholesky(cov)
    axes = _STEP * root.T
    offsets = np.concatenate([axes[:, None] + axes, axes[:, None] - axes]).reshape(-1, size)
    offsets = np.concatenate([np.zeros((1, size)), offsets, -offsets])
    values = log_masses((means[:, None] + offsets.T[:, :, None]).reshape(size, -1), cov, width, 1e-300)
    ahead, behind = values[count:].reshape(2, 2, size, size, count)
    slope = (ahead[0] - behind[0]).diagonal().T / (4 * _STEP)
    bend = (ahead[0] + behind[0] - ahead[1] - behind[1]) / (4 * _STEP**2)
    back = np.linalg.inv(root)
    return values[:count], back.T @ slope, np.einsum("ai,abc,bj->ijc", back, bend, back)


def log_mass_derivatives(means: Array, cov: Array, width: Array) -> tuple[Array, Array, Array]:
    """Return the box's log mass, (count,), and its gradient, (d, count), and Hessian, (d, d, count).

    The arguments are as in `log_masses`, and the derivatives are in the mean. Points are conditioned on
    exactly. If over two sides are left and one is bounded, minimax tilting on fixed points takes them.
    """
    if interval.are_half_lines(width):
        return multinormal.log_probability_derivatives(means, cov)
    if (width == 0).any():
        j, rest = int(width.argmin()), np.arange(len(cov)) != width.argmin()
        given = (np.eye(len(cov)) - np.outer(cov[j] / cov[j, j], ~rest))[
            rest
        ]  # the others' mean, from `means`
        value, gradient, hessian = log_mass_derivatives(given @ means, given @ cov @ given.T, width[rest])
        gradient, hessian = given.T @ gradient, np.einsum("ai,abc,bj->ijc", given, hessian, given)
        gradient[j] -= means[j] / cov[j, j]
        hessian[j, j] -= 1 / cov[j, j]
        density = -0.5 * (means[j] ** 2 / cov[j, j] + math.log(cov[j, j])) - normal.LOG_SQRT_2PI
        return value + density, gradient, hessian
    if len(cov) <= 2:
        return _by_differences(means, cov, width)
    laws = (orthant_moments(Orthant(mean, cov, width)) for mean in means.T)
    (value, centres, spreads), precision = map(np.array, zip(*laws, strict=True)), np.linalg.inv(cov)
    return value, precision @ (centres.T - means), (precision @ spreads @ precision - precision).T
