"""EP's evidence with one state held fixed, from a window of the times that the state depends on.

Holding x = θ_tj fixed is one more outcome: a precise, continuous reading of x. So EP's evidence for the
window with that reading is an estimate of the joint density of x and y. The times before the window enter as
its prior, and those after it as q further readings that stand for the backward message.
"""

import math

import numpy as np

from dynprobit.ep import two_filter
from dynprobit.ep.rules import KEEP, MOMENTS, log_site_integrals
from dynprobit.ep.site_posterior import SitePosterior
from dynprobit.ep.sites import Sites
from dynprobit.jit.compiler import kernel
from dynprobit.numerics.algebra.kalman import System
from dynprobit.numerics.arrays import Array
from dynprobit.numerics.gaussian import interval

_BLUR = 0.003  # the reading's noise, in EP's sds of x; it widens the law by 5 parts in a million
_SETTLED = 2e-3  # the sum of the sites' squared changes in a sweep, of which the evidence's error is a share
_MOST_SWEEPS = 50


def window_of(posterior: SitePosterior, start: int, stop: int) -> tuple[System, Sites]:
    """Return the times from `start` to before `stop` as a system of their own, with a copy of their sites.

    Its prior is the law given the earlier sites.
    """
    system, sites, messages = posterior.system, posterior.sites, posterior.messages
    m, part = system.rows.shape[1], system.during(start, stop)
    if start:
        s = start * m - 1
        row, mean, cov = system.rows[start - 1, -1], messages.mean[s], messages.cov[s]
        gain, precision = cov @ row, sites.precision[s]
        shrink = 1 / (1 + precision * (row @ gain))
        a0 = mean + gain * shrink * (sites.shift[s] - precision * (row @ mean))
        part = part._replace(a0=a0, P0=cov - np.outer(gain, gain) * (precision * shrink))
    return part, Sites(*(field[start * m : stop * m].copy() for field in sites))


@kernel
def _log_evidence(system: System, sites: Sites, messages: two_filter.Messages) -> float:
    """Return `SitePosterior.log_evidence`, without the constant Jacobian."""
    total, m = 0.0, system.rows.shape[1]
    for s in range(sites.shift.size):
        if system.observed[s // m, s % m]:
            low, width = system.low[s // m, s % m], system.width[s // m, s % m]
            centred, precision = sites.shift[s] - sites.precision[s] * low, sites.precision[s]
            mean, variance = messages.prior_mean[s] - low, messages.prior_variance[s]
            if width == 0.0:  # the site is the likelihood itself
                total += interval.log_predictive(mean, variance, width)
                continue
            total += log_site_integrals(mean, variance, precision, centred)
            mean, variance = messages.cavity_mean[s] - low, messages.cavity_variance[s]
            total += interval.log_predictive(mean, variance, width)
            total -= log_site_integrals(mean, variance, precision, centred)
    return total


@kernel
def _evidences(
    system: System,
    reverse: two_filter.Reversed,
    sites: Sites,
    messages: two_filter.Messages,
    place: tuple[int, int],
    readings: Array,
    limits: Array,
) -> Array:
    """Return the evidence for each of the `readings` at `place`, or NaN if the sites have not settled."""
    (t, j), q = place, system.a0.size
    s, scratch, values = t * system.rows.shape[1] + j, np.empty((4, q, q)), np.full(readings.size, np.nan)
    last = np.empty((2, sites.shift.size))
    for node in range(readings.size):
        system.low[t, j] = sites.shift[s] = readings[node]
        two_filter.forward(system, sites, messages, two_filter.Update(KEEP, 1.0, sites.sd), scratch)
        for sweep in range(_MOST_SWEEPS):
            for i in range(sites.shift.size):
                last[0, i], last[1, i] = sites.precision[i], sites.shift[i]
            update, change = two_filter.Update(MOMENTS, 1.0 if sweep < 10 else 0.5, sites.sd), 0.0
            two_filter.backward(system, reverse, sites, messages, update, scratch)
            two_filter.forward(system, sites, messages, update, scratch)
            for i in range(sites.shift.size):
                bend = sites.precision[i] - last[0, i]
                pull = sites.shift[i] - last[1, i] - bend * sites.mean[i]
                change += (pull * sites.sd[i]) ** 2 + (bend * sites.sd[i] ** 2) ** 2
            if change < limits[node]:
                values[node] = _log_evidence(system, sites, messages)
                break
    return values


class HeldWindow:
    """The times of `posterior` from `start` to before `stop`, in which a state of time `t` can be held."""

    def __init__(self, posterior: SitePosterior, start: int, stop: int, t: int) -> None:
        (part, sites), (n, m, q) = window_of(posterior, start, stop), posterior.system.rows.shape
        count, extra = stop - start, 1 + q * (stop < n)

        def widened(array: Array) -> Array:
            return np.concatenate([array, np.zeros((count, extra, *array.shape[2:]), array.dtype)], axis=1)

        rows, observed, low, width = map(widened, (part.rows, part.observed, part.low, part.width))
        precision, shift = (widened(field.reshape(count, m)) for field in sites[:2])
        if stop < n:
            h, J = posterior.messages.h[stop * m - 1], posterior.messages.J[stop * m - 1]
            scale = np.sqrt(np.where(J.diagonal() > 0, J.diagonal(), 1.0))
            strengths, axes = np.linalg.eigh(J / scale / scale[:, None])
            informs = observed[-1, m + 1 :] = strengths > 1e-13
            root = np.sqrt(np.where(informs, strengths, 1.0))
            rows[-1, m + 1 :] = (axes * root * informs).T * scale
            low[-1, m + 1 :] = shift[-1, m + 1 :] = (h / scale) @ axes / root * informs
            precision[-1, m + 1 :] = informs
        self._place = (t - start, m)
        observed[self._place], precision[self._place] = True, 1.0
        self._law = SitePosterior(part._replace(rows=rows, observed=observed, low=low, width=width))
        self._start = precision.ravel(), shift.ravel()

    def log_densities(self, j: int, mean: float, sd: float, nodes: Array) -> Array:
        """Return the log density of state `j`, up to a constant, at `mean` + `sd` × the rising `nodes`."""
        law = self._law
        law.system.rows[self._place] = np.eye(law.system.a0.size)[j] / (_BLUR * sd)
        law.sites.precision[:], law.sites.shift[:] = self._start
        # Far from the centre there is little mass, and a rougher value will do.
        limits = _SETTLED * np.exp(np.minimum(nodes**2 / 4, math.log(50)))
        readings = (mean / sd + nodes) / _BLUR
        return _evidences(law.system, law.reverse, law.sites, law.messages, self._place, readings, limits)
