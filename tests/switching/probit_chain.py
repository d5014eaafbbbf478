"""The dynamic probit model as a chain, which lets the tests check the paper's schemes against our EP."""

import math
from functools import partial

import numpy as np
from scipy import special

from dynprobit.model.model import Model
from dynprobit.model.system import site_system
from dynprobit.numerics.arrays import Array
from dynprobit.switching import gaussians

_SLICE_SWEEPS = 100


def _site(centre: float, variance: float, offset: float) -> tuple[float, float, float]:
    """(g, h, k) such that exp(g + hx − kx²/2) acts as Φ(offset + x) on N(centre, variance)'s moments."""
    scale = math.sqrt(1 + variance)
    z = (offset + centre) / scale
    log_mass = special.log_ndtr(z)
    slope = math.exp(-(z * z + gaussians.LOG_2PI) / 2 - log_mass) / scale
    curvature = slope * (slope + z / scale)
    h, k = np.array([slope + curvature * centre, curvature]) / (1 - variance * curvature)
    square = (h * h * variance + 2 * h * centre - k * centre**2) / (1 + k * variance)
    return log_mass - (square - math.log1p(k * variance)) / 2, h, k


def _tilt(joint: Array, rows: Array, offsets: Array) -> tuple[float, Array]:
    """The log integral and the moments of a canonical block times Π Φ(offsets + rows u).

    They are exact for one outcome. Several are scalar sites, renewed in turn until they stand still.
    """
    size = rows.shape[1]
    sites, scales = np.zeros((len(rows), joint.size)), np.zeros(len(rows))
    for _ in range(_SLICE_SWEEPS):
        before = sites.copy()
        for j, (row, offset) in enumerate(zip(rows, offsets, strict=True)):
            _, cavity = gaussians.moments(joint + sites.sum(axis=0) - sites[j], size)
            _, centre, cov = gaussians.unpack(cavity, size)
            variance = row @ cov @ row
            if not (math.isfinite(cavity[0]) and variance >= 0):
                return math.nan, cavity
            scales[j], h, k = _site(row @ centre, variance, offset)
            sites[j] = gaussians.pack(np.array(0.0), h * row, k * np.outer(row, row))
        if len(rows) < 2 or np.allclose(sites, before, rtol=1e-12, atol=1e-13):
            break
    log_integral, moments = gaussians.moments(joint + sites.sum(axis=0), size)
    return log_integral + scales.sum(), moments


class ProbitChain:
    """A slice is written in u = (θ_{t−1}, standard noise), so W may be singular if each θ_t has a density."""

    def __init__(self, model: Model, y: Array) -> None:
        self._system, self._model, p = site_system(model, y.reshape(model.n, model.m)), model, model.p
        self.length, self.size = model.n, 1 + p + p * p
        self.canonical, self.moments = partial(gaussians.canonical, N=p), partial(gaussians.moments, N=p)
        self.average, self.distance = partial(gaussians.average, N=p), partial(gaussians.distance, N=p)

    def two_slice(self, t: int, alpha: Array, beta: Array) -> tuple[float, Array, Array]:
        system, p = self._system, self._model.p
        G, root = system.G[t % len(system.G)][:, :p], system.W_root[t % len(system.W_root)]
        # The state is start + loading u. At t = 0 the whole of u is standard normal.
        start = G @ self._model.compact.a0 * (t == 0)
        loading = np.hstack([G if t else G @ self._model.compact.P0_root, root])
        size, own, origin = loading.shape[1], loading[:p], start[:p]
        (g_a, h_a, J_a), (g_b, h_b, J_b) = gaussians.unpack(alpha, p), gaussians.unpack(beta, p)
        standard = np.arange(size) >= (p if t else 0)
        g = g_a + g_b + origin @ (h_b - J_b @ origin / 2) - standard.sum() * gaussians.LOG_2PI / 2
        h, J = own.T @ (h_b - J_b @ origin), own.T @ J_b @ own + np.diag(standard)
        h[:p] += h_a
        J[:p, :p] += J_a
        rows = system.rows[t, system.observed[t]]
        log_c, moments = _tilt(gaussians.pack(np.array(g), h, J), rows @ loading, rows @ start)
        (_, mean, cov), one = gaussians.unpack(moments, size), np.array(0.0)
        return (
            log_c,
            gaussians.pack(one, mean[:p], cov[:p, :p]),
            gaussians.pack(one, origin + own @ mean, own @ cov @ own.T),
        )
