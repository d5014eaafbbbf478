"""An equally weighted mixture of normals with one common standard deviation, on a grid.

A Rao-Blackwellised filter's marginal has this form, with a centre for each particle. Binning the centres
and convolving with the normal by FFT gives its density in time linear in their number. Draws from the mixture
can then be replaced by its evenly spaced quantiles, rank for rank. That removes the noise of drawing from
each marginal and keeps the dependence between them (Packham and Schmidt 2010).
"""

import math

import numpy as np

from dynprobit.jit.compiler import kernel, subroutine
from dynprobit.numerics.arrays import Array
from dynprobit.numerics.summaries.binning import spread

_POINTS = 2048
# Few draws are served as well by a coarse grid, if every sd spans enough of its steps.
_FEW_DRAWS, _COARSE_POINTS, _COARSE_STEPS = 1024, 512, 6
_FEWEST_TO_CALIBRATE = 100  # quantiles at mid-levels understate the spread of fewer draws
_REACH = 6.5  # standard deviations beyond the outermost centres


def span(centres: Array, sd: float) -> tuple[float, float]:
    """Return the start and the width of an interval that holds the mixture with these `centres` and `sd`."""
    return centres.min() - _REACH * sd, np.ptp(centres) + 2 * _REACH * sd


@kernel
def _damp(spectra: Array, sds: Array) -> None:
    """Multiply each row of `spectra` by the transform of a normal, whose sd is a share of the grid."""
    for row in range(len(spectra)):
        for k in range(spectra.shape[1]):
            exponent = 2 * (math.pi * sds[row] * k) ** 2
            spectra[row, k] *= math.exp(-exponent) if exponent < 40 else 0.0


def _blurred(masses: Array, sds: Array) -> Array:
    """Convolve each row of `masses` with a normal, as in `_damp`. Rounding may leave some below zero."""
    spectra = np.fft.rfft(masses)
    _damp(spectra, sds)
    return np.fft.irfft(spectra, masses.shape[1])


def mixture_masses(centres: Array, sd: float, low: float, width: float, points: int) -> Array:
    """Return the mixture's masses on the grid low + width × (0, …, points − 1) / points.

    Parameters
    ----------
    centres : (count,) array
        The components' means.
    sd
        Their common standard deviation.
    low, width
        The grid's start and width. The convolution wraps around, so the grid should cover `span`.
    points
        The number of grid points.

    Returns
    -------
    (points,) array
        Masses that sum to 1.
    """
    masses, _ = spread(
        np.ascontiguousarray(centres[None]), np.array([low]), np.array([width / points]), points
    )
    masses = np.maximum(_blurred(masses, np.array([sd / width]))[0], 0.0)
    return masses / masses.sum()


@kernel
def _grids(means: Array, variances: Array, draws: int) -> tuple[Array, Array, Array, int]:
    """Lay a grid on each mixture's `span`. Return the starts, the steps, the blurs and the number of points.

    A blur is an sd as a share of the grid. It is 0 where the sd is too small for the grid to resolve.
    """
    lows, steps, blurs = np.zeros(len(means)), np.ones(len(means)), np.zeros(len(means))
    points = _COARSE_POINTS if draws <= _FEW_DRAWS else _POINTS
    for row in range(len(means)):
        sd, least, most = math.sqrt(max(variances[row], 0.0)), math.inf, -math.inf
        for i in range(means.shape[1]):
            least, most = min(least, means[row, i]), max(most, means[row, i])
        width = most - least + 2 * _REACH * sd
        if sd > 3 * width / _POINTS:
            lows[row], steps[row], blurs[row] = least - _REACH * sd, width, sd / width
            points = points if blurs[row] * _COARSE_POINTS > _COARSE_STEPS else _POINTS
    for row in range(len(means)):
        # The grid adds step²/6 to the variance, and reading its masses as cells another step²/12.
        blurs[row] = math.sqrt(max(blurs[row] ** 2 - 0.25 / points**2, 0.0))
        steps[row] /= points
    return lows, steps, blurs, points


@subroutine
def _mid_quantiles(masses: Array, count: int) -> Array:
    """Return the quantiles of a grid's `masses` at the levels (rank + ½) / count, in steps from its start."""
    # Merging nodes and levels would mispredict its branches, so each node marks the first rank beyond it.
    below, nodes, total = np.empty(masses.size + 1), np.zeros(count + 1, np.uint32), 0.0
    for node in range(masses.size):
        below[node], nodes[np.uint32(min(total + 0.5, count))] = total, node
        total += max(masses[node], 0.0) * count
    below[-1], quantiles, own = total, np.empty(count), np.uint32(0)
    for rank in range(count):
        own = max(own, nodes[rank])
        quantiles[rank] = own - 0.5 + (rank + 0.5 - below[own]) / (below[own + 1] - below[own])
    return quantiles


@kernel
def _match(draws: Array, masses: Array, lows: Array, steps: Array, blurs: Array) -> None:
    """Rank each row of `draws` by a counting sort, and give each draw its rank's quantile of the `masses`."""
    count = draws.shape[1]
    cells = np.empty(count, np.uint32)
    for row in range(len(draws)):
        if blurs[row] == 0:
            continue
        low, step, starts = lows[row], steps[row], np.zeros(2 * count + 1, np.uint32)
        scale, quantiles = 2 * count / (step * masses.shape[1]), _mid_quantiles(masses[row], count)
        for i in range(count):
            cells[i] = np.uint32(min(max(0.0, (draws[row, i] - low) * scale), 2 * count - 1.0))
            starts[cells[i] + 1] += 1
        for cell in range(2 * count):
            starts[cell + 1] += starts[cell]
        for i in range(count):
            draws[row, i] = low + step * quantiles[starts[cells[i]]]
            starts[cells[i]] += 1


def calibrate_draws(draws: Array, means: Array, variances: Array) -> None:
    """Move each coordinate of draws from a multivariate mixture to its evenly spaced quantiles, in place.

    This is Latin hypercube sampling with dependence. The draws keep their order, except those within a few
    1/count of the range from each other. Fewer than 100 draws are left as they are, and so is a coordinate
    whose variance is too small for the grid to resolve.

    Parameters
    ----------
    draws : (p, count) array
        The draws, which are overwritten.
    means : (p, components) array
        The components' means.
    variances : (p,) array
        The diagonal of their common covariance.
    """
    if draws.shape[1] >= _FEWEST_TO_CALIBRATE:
        means = np.ascontiguousarray(means)
        lows, steps, blurs, points = _grids(means, variances.copy(), draws.shape[1])
        _match(draws, _blurred(spread(means, lows, steps, points)[0], blurs), lows, steps, blurs)
