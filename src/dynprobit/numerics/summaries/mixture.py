"""An equally weighted mixture of normals with one common standard deviation, on a grid.

A Rao-Blackwellised filter's marginal has this form, with a centre for each particle. Binning the centres
and convolving with the normal by FFT gives its density in time linear in their number. Draws from the mixture
can then be replaced by its evenly spaced quantiles, rank for rank. That removes the noise of drawing from
each marginal and keeps the dependence between them (Packham and Schmidt 2010).
"""

import numpy as np

from dynprobit.jit.compiler import kernel
from dynprobit.numerics.arrays import Array
from dynprobit.numerics.summaries.binning import spread

_POINTS = 2048
_FEWEST_TO_CALIBRATE = 100  # quantiles at mid-levels understate the spread of fewer draws
_REACH = 6.5  # standard deviations beyond the outermost centres


def span(centres: Array, sd: float) -> tuple[float, float]:
    """Return the start and the width of an interval that holds the mixture with these `centres` and `sd`."""
    return centres.min() - _REACH * sd, np.ptp(centres) + 2 * _REACH * sd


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
    blur = np.exp(-2 * (np.pi * sd / width * np.arange(points // 2 + 1)) ** 2)
    masses = np.maximum(np.fft.irfft(np.fft.rfft(masses[0]) * blur, points), 0.0)
    return masses / masses.sum()


@kernel
def _match(values: Array, cumulative: Array, low: float, step: float) -> None:
    """Rank `values` by a counting sort, and give each its rank's quantile of the grid's `cumulative` mass."""
    count, cells = values.size, 2 * values.size
    scale, edges = cells / (step * cumulative.size), np.zeros(cells + 1)
    for value in values:
        edges[np.uint32(min(max((value - low) * scale, 0.0), cells - 1.0)) + 1] += 1
    for cell in range(cells):
        edges[cell + 1] += edges[cell]
    quantiles, node = np.empty(count), 1
    for rank in range(count):
        level = (rank + 0.5) / count
        while cumulative[node] < level and node < cumulative.size - 1:
            node += 1
        quantiles[rank] = low + step * (
            node + 0.5 - (cumulative[node] - level) / (cumulative[node] - cumulative[node - 1])
        )
    for i in range(count):
        own = np.uint32(min(max((values[i] - low) * scale, 0.0), cells - 1.0))
        values[i] = quantiles[np.uint32(edges[own])]
        edges[own] += 1


def match_quantiles(values: Array, centres: Array, sd: float) -> None:
    """Move `values`, which are draws of the mixture, to its evenly spaced quantiles, in place.

    `centres` and `sd` define the mixture. The draws keep their order, except those within a few 1/count of
    the range from each other. Nothing moves if `sd` is too small for the grid to resolve.
    """
    low, width = span(centres, sd)
    step = width / _POINTS
    if sd > 3 * step:
        # The grid adds step²/6 to the variance, and reading its masses as cells another step²/12.
        masses = mixture_masses(centres, np.sqrt(sd**2 - step**2 / 4), low, width, _POINTS)
        _match(values, np.cumsum(masses), low, step)


def calibrate_draws(draws: Array, means: Array, variances: Array) -> None:
    """Apply `match_quantiles` to each coordinate of draws from a multivariate mixture, in place.

    This is Latin hypercube sampling with dependence. Fewer than 100 draws are left as they are.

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
        for values, centres, variance in zip(draws, means, variances, strict=True):
            match_quantiles(values, centres, np.sqrt(max(variance, 0.0)))
