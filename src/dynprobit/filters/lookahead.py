"""The partially collapsed lookahead filter: Algorithm 3 of Fasano, Rebaudo, Durante and Petrone (2021).

A particle is the Kalman mean given its latent variables up to t − k − 1. With k = 0 this is the
Rao-Blackwellised filter of Andrieu and Doucet (2002), by Remark 1.
"""

from collections.abc import Callable, Iterator

import numpy as np

from dynprobit.filters.latent import LatentBlock, select
from dynprobit.filters.particle import ParticleFilter
from dynprobit.filters.run import Step
from dynprobit.filters.window import Window
from dynprobit.model import Model, Period
from dynprobit.numerics.arrays import Array


class Lookahead:
    predicted: Array | None = None

    def __init__(self, means: Array, root: Array, k: int, rng: np.random.Generator) -> None:
        self._means, self._root, self._k, self._rng = means, root, k, rng
        self._times: list[Period] = []
        # The denominator of weight (18). Where it is an estimate, a fresh one would bias the ratio.
        self._carried: Array | None = None

    def weigh(self, period: Period) -> Array:
        self._times.append(period)
        self._window = Window.over(self._times, self._root)
        self._latent = LatentBlock(self._window.rows, self._window.root, self._means, self._rng)
        return self._latent.log_weights if self._carried is None else self._latent.log_weights - self._carried

    def advance(self, ancestors: Array | None) -> Callable[[], Array]:
        window, means = self._window, select(self._means, ancestors)
        oldest = None
        if len(self._times) > self._k:
            leaving = self._times.pop(0)
            oldest = Window.over([leaving], self._root) if self._k else window
        innovations, self._carried = self._latent.innovations(ancestors, len(oldest.root) if oldest else 0)
        self._means = kept = oldest.kalman_means(means, innovations) if oldest else means
        self._root = oldest.state_root if oldest else self._root
        return lambda: window.draw_around(
            kept if oldest is window else window.kalman_means(means, innovations), self._rng
        )


def lookahead_filter(
    model: Model,
    y: Array,
    *,
    draws: int,
    rng: np.random.Generator,
    k: int = 1,
    resampling: str = "systematic",
    ess_threshold: float | None = None,
) -> Iterator[Step]:
    particles = Lookahead(np.repeat(model._a0[:, None], draws, axis=1), model._P0_root, k, rng)
    return ParticleFilter(particles, rng, resampling, ess_threshold).run(model, y)


def rao_blackwell_filter(
    model: Model,
    y: Array,
    *,
    draws: int,
    rng: np.random.Generator,
    resampling: str = "systematic",
    ess_threshold: float | None = None,
) -> Iterator[Step]:
    return lookahead_filter(
        model, y, draws=draws, rng=rng, k=0, resampling=resampling, ess_threshold=ess_threshold
    )
