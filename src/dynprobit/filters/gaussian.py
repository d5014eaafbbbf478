"""What the filters with Gaussian laws share: one pass over the outcomes, and the form of the result."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy import special

from dynprobit.ep.forward import Trace, Track, filter_sites
from dynprobit.ep.sites import Sites
from dynprobit.filters.run import Solved, Step
from dynprobit.model.model import Model, is_binary
from dynprobit.model.system import site_system
from dynprobit.numerics.arrays import Array
from dynprobit.posterior.computed import FilterSummary
from dynprobit.posterior.marginals import GaussianMarginals
from dynprobit.posterior.outlook import Outlook
from dynprobit.posterior.skewed import SkewedMarginals


def one_pass(model: Model, y: Array, rule: int) -> Track:
    """Filter y (n, m) under `model`, setting each site once by `rule`: `MOMENTS` or `EXPANSION`."""
    track, system = Track.empty(model.n, model.p), site_system(model, y, packed=True)
    q = system.a0.size
    filter_sites(system, Sites.flat(0), rule, Trace.empty(0, q), track, np.empty((5, q, q)))
    return track


class GaussianRun(Solved):
    """The finished run of a filter, whose laws under `model` are in `track`.

    When a law is sampled, it gives `draws` draws, made with `rng`. `skewed` takes the place of the filtering
    laws, if it is given.
    """

    def __init__(
        self,
        model: Model,
        track: Track,
        draws: int,
        rng: np.random.Generator,
        skewed: SkewedMarginals | None = None,
    ) -> None:
        self._model, self._draws, self._rng = model, draws, rng
        self._predicted = GaussianMarginals(*track.predicted)
        self._filtered = skewed or GaussianMarginals(*track.filtered)
        self._totals = np.cumsum(track.log_terms)

    def __iter__(self) -> Iterator[Step]:
        for t, total in enumerate(self._totals):
            yield Step(partial(self._filtered.sample, t, self._draws, self._rng), partial(float, total))

    def summary(self, keep_draws: bool) -> FilterSummary:
        """Return the exact moments and forecasts of the laws, and draws of them if `keep_draws`."""
        F, ahead = self._model.compact.F, self._predicted
        variance = ahead.variance_along(F) + np.diagonal(self._model.compact.V, axis1=1, axis2=2)
        location, sd, outlook = np.einsum("tij,tj->ti", F, ahead.mean), np.sqrt(variance), None
        if not is_binary(self._model):
            outlook = Outlook(np.ones((*sd.shape, 1)), location[..., None], sd[..., None])
        forecast = special.ndtr(location / sd) if outlook is None else outlook.mean(self._model.outcomes)
        filtered, predicted = (
            np.array([laws.sample(t, self._draws, self._rng).T for t in range(len(F))])
            if keep_draws
            else None
            for laws in (self._filtered, ahead)
        )
        return FilterSummary(self._filtered, ahead, forecast, self._totals[-1], filtered, predicted, outlook)
