"""The run of a filter whose laws are Gaussian."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import special

from dynprobit.ep.forward import Moments, Trace, filter_sites
from dynprobit.ep.sites import Sites
from dynprobit.filters.run import Solved, Step
from dynprobit.model.model import Model
from dynprobit.model.system import site_system
from dynprobit.numerics.arrays import Array
from dynprobit.numerics.gaussian import normal
from dynprobit.numerics.limits import check_memory
from dynprobit.posterior.results import FilterSummary, GaussianMarginals


class Track(NamedTuple):
    """The arrays that a Gaussian filter fills."""

    predicted_mean: Array
    predicted_cov: Array
    mean: Array
    cov: Array
    log_terms: Array  # the log-likelihood's term at each time

    @classmethod
    def empty(cls, n: int, p: int) -> "Track":
        check_memory(2 * n * p * (p + 1), "the number of times or of states")
        return cls(np.empty((n, p)), np.empty((n, p, p)), np.empty((n, p)), np.empty((n, p, p)), np.zeros(n))


def one_pass(model: Model, y: Array, rule: int) -> Track:
    """Filter y (n, m) under `model`, setting each site once by `rule`: `MOMENTS` or `EXPANSION`."""
    track, system = Track.empty(model.n, model.p), site_system(model, y, packed=True)
    trace, q = Trace.empty(y.size, 0), system.a0.size
    laws = Moments(track.predicted_mean, track.predicted_cov), Moments(track.mean, track.cov)
    filter_sites(system, Sites.flat(y.size), rule, trace, laws, np.empty((5, q, q)))
    log_terms = normal.log_cdfs(trace.prior_mean / np.sqrt(1 + trace.prior_variance))
    log_terms.reshape(y.shape).sum(axis=1, where=system.observed, out=track.log_terms)
    return track


class GaussianRun(Solved):
    def __init__(self, model: Model, track: Track, draws: int, rng: np.random.Generator) -> None:
        self._model, self._draws, self._rng = model, draws, rng
        self._predicted = GaussianMarginals(track.predicted_mean, track.predicted_cov)
        self._filtered = GaussianMarginals(track.mean, track.cov)
        self._totals = np.cumsum(track.log_terms)

    def __iter__(self) -> Iterator[Step]:
        for t, total in enumerate(self._totals):
            yield Step(partial(self._filtered.sample, t, self._draws, self._rng), partial(float, total))

    def summary(self, keep_draws: bool) -> FilterSummary:
        F, ahead = self._model.compact.F, self._predicted
        variance = np.einsum("tij,tjk,tik->ti", F, ahead.cov, F) + np.diagonal(
            self._model.compact.V, axis1=1, axis2=2
        )
        forecast = special.ndtr(np.einsum("tij,tj->ti", F, ahead.mean) / np.sqrt(variance))
        kept = [
            np.array([laws.sample(t, self._draws, self._rng).T for t in range(len(F))])
            for laws in (self._filtered, ahead)
            if keep_draws
        ]
        return FilterSummary(self._filtered, ahead, forecast, self._totals[-1], *kept)
