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

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(6)
_NARROW = 0.1  # in standard deviations of an entry given the others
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
