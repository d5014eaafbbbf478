"""The dynamic probit model as a chain. It checks the engine against `dynprobit.smoothers.ep`."""

import math
from functools import partial

import numpy as np

from dynprobit.ep.messages import log_site_integrals
from dynprobit.ep.rules import MOMENTS, new_site
from dynprobit.model.model import Model
from dynprobit.model.system import site_system
from dynprobit.numerics.arrays import Array
from dynprobit.numerics.gaussian import normal
from dynprobit.switching import gaussians

_SLICE_SWEEPS = 100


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
            mean, variance = offset + row @ centre, row @ cov @ row
            if not (math.isfinite(cavity[0]) and variance >= 0):
                return math.nan, cavity
            k, m = new_site(MOMENTS, mean, variance, 0.0)
            sites[j] = gaussians.pack(np.array(0.0), (m - k * offset) * row, k * np.outer(row, row))
            log_site = log_site_integrals(row @ centre, variance, np.array(k), m - k * offset)
            scales[j] = normal.log_cdfs(np.array([mean / math.sqrt(1 + variance)]))[0] - log_site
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
        g = g_a + g_b + origin @ (h_b - J_b @ origin / 2) - standard.sum() * normal.LOG_SQRT_2PI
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
