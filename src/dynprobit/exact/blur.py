"""The Gaussian convolution of a field, which is the grid's prediction step and its backward step.

The noise is independent across the axes of the frame, so the integral ∫ f(u) N(u; centre, sd²) du is taken
along one axis at a time. A wide kernel is summed over evenly spaced points. A narrow one would need too many
of those, and is applied by Gauss-Hermite quadrature. Both rules have positive weights only, so the result
keeps its relative accuracy in the tails, which a Fourier transform would lose.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from dynprobit.exact.field import MAX_POINTS, Axis, Field, Frame, check_points
from dynprobit.exact.interpolation import ORDER, REACH, stencils
from dynprobit.numerics.arrays import Array

_NARROW = 0.12  # a kernel this much finer than the field is applied by Gauss-Hermite quadrature
_RANGE = 340.0  # factors stay within exp(±_RANGE), so their products are never denormal


class Blur(NamedTuple):
    """The convolution along one axis: ∫ f(u) N(u; centre, sd²) du at each centre, up to a constant."""

    centres: Axis
    sd: float
    low: float  # f matters between low and high
    high: float
    detail: float  # the width of f's finest feature

    @property
    def narrow(self) -> bool:
        """Whether the kernel is so much finer than f that Gauss-Hermite quadrature applies it."""
        return self.sd < _NARROW * self.detail


@cache
def _hermite(count: int) -> tuple[Array, Array]:
    return np.polynomial.hermite_e.hermegauss(count)


def _hermite_rule(blur: Blur, depth: float) -> tuple[Array, Array]:
    """Return the quadrature's offsets, in cells, and its weights.

    Deep in the tail f is steep, which shifts the integrand off the kernel's centre and takes more nodes.
    """
    shift = blur.sd / blur.detail * math.sqrt(2 * depth)
    nodes, weights = _hermite(math.ceil(3 + 7 * math.sqrt(shift)) if shift > 1e-9 else 1)
    return nodes * blur.sd / blur.centres.step, weights


def _source_axis(blur: Blur, spacing: float, depth: float) -> Axis:
    """The points along one axis at which the convolution needs f."""
    if blur.narrow:
        start, step, size = blur.centres
        margin = REACH + math.ceil(_hermite_rule(blur, depth)[0].max())
        return Axis(start - margin * step, step, size + 2 * margin)
    step = spacing * blur.detail
    margin = REACH * step + min(4 * blur.sd, blur.detail)
    return Axis.covering(blur.low - margin, blur.high + margin, step)


def _narrow_pass(values: Array, blur: Blur, depth: float) -> Array:
    """Convolve the last axis of the log `values` by Gauss-Hermite quadrature."""
    offsets, weights = _hermite_rule(blur, depth)
    margin, cells = (values.shape[-1] - blur.centres.size) // 2, np.floor(offsets).astype(int)
    # One spare row takes the zero weight past the end when an offset is a whole number of cells.
    matrix = np.zeros((2 * margin + 2, offsets.size))
    matrix[margin + cells + np.arange(1 - REACH, REACH + 1)[:, None], np.arange(offsets.size)] = stencils(
        offsets - cells
    )
    centre = values[..., margin:-margin]
    windows = sliding_window_view(values, 2 * margin + 1, axis=-1).reshape(centre.size, -1)
    rises = np.clip(windows @ matrix[:-1] - centre.reshape(-1, 1), -_RANGE, _RANGE)
    return centre + np.log(np.exp(rises) @ weights).reshape(centre.shape)


def _wide_pass(values: Array, source: Axis, blur: Blur, spacing: float) -> Array:
    """Convolve the last axis of the log `values` by a sum over points fine enough for f and the kernel."""
    step = 1.5 * spacing / math.hypot(1 / blur.detail, 1 / blur.sd)
    factor = math.ceil(source.step / step)
    windows = sliding_window_view(values, ORDER, axis=-1).reshape(-1, ORDER)
    fine = (windows @ stencils(np.arange(factor) / factor)).reshape(*values.shape[:-1], -1)
    check_points(fine.shape[-1] * blur.centres.size, 8 * MAX_POINTS)
    nodes = Axis(source.start + (REACH - 1) * source.step, source.step / factor, fine.shape[-1]).nodes()
    exponents = -0.5 * ((nodes[:, None] - blur.centres.nodes()) / blur.sd) ** 2
    peaks = fine.max(axis=-1, keepdims=True)
    scaled, kernel = (np.exp(np.maximum(part + _RANGE, -_RANGE)) for part in (fine - peaks, exponents))
    return np.log(scaled @ kernel) + (peaks - 2 * _RANGE)


def convolve(field: Field, frame: Frame, blurs: list[Blur], spacing: float, depth: float) -> Array:
    """Convolve a field with independent Gaussian noise along each axis of a frame.

    Parameters
    ----------
    field
        The function f.
    frame
        The coordinates in which `blurs` are given.
    blurs
        One for each of the p axes.
    spacing, depth
        The grid's resolution; see `dynprobit.exact.sweeps.Resolution`.

    Returns
    -------
    array
        The log of the convolution, up to a constant, with one axis for each blur's centres.
    """
    sources = [_source_axis(blur, spacing, depth) for blur in blurs]
    values = field.on(frame.lattice(sources))
    for source, blur in zip(sources[::-1], blurs[::-1], strict=True):
        values = (
            _narrow_pass(values, blur, depth) if blur.narrow else _wide_pass(values, source, blur, spacing)
        ).T
    return np.ascontiguousarray(values)
