"""The partially collapsed lookahead filter: Algorithm 3 of Fasano, Rebaudo, Durante and Petrone (2021).

A particle is the Kalman mean given its latent variables up to t − k − 1. With k = 0 this is the
Rao-Blackwellised filter of Andrieu and Doucet (2002), by Remark 1.
"""

from collections.abc import Callable, Iterator
from functools import reduce

import numpy as np

from dynprobit.errors import IntractableError
from dynprobit.filters.cloud import Cloud
from dynprobit.filters.latent import Latents, select
from dynprobit.filters.particle import ParticleFilter
from dynprobit.filters.run import Step
from dynprobit.filters.sequential import SequentialLatents
from dynprobit.filters.window import Window
from dynprobit.model.model import Model, Period
from dynprobit.numerics.arrays import Array

MAX_WINDOW = 300  # observed outcomes


class Lookahead:
    predicted: Array | None = None

    def __init__(
        self, means: Array, root: Array, k: int, rng: np.random.Generator, sequential: bool = False
    ) -> None:
        self._means, self._root, self._k, self._rng = means, root, k, rng
        self._latents = SequentialLatents(rng) if sequential else Latents(rng)
        self._times: list[Window] = []

    def weigh(self, period: Period) -> Array:
        """Equation (18)."""
        newest = Window.of(period, self._root)
        self._times.append(newest)
        self._root = newest.state_root
        window = reduce(Window.then, self._times)
        return self._latents.weigh(window.rows, window.root, self._means, len(window.root) - len(newest.root))

    def advance(self, ancestors: Array | None) -> Callable[[], Cloud]:
        """The whole window is drawn from its truncated normal, and only its oldest time is kept."""
        oldest = self._times.pop(0) if len(self._times) > self._k else None
        leaving = len(oldest.root) if oldest else 0
        innovations = self._latents.innovations(ancestors, leaving)
        means = self._means = (
            oldest.kalman_means(self._means, innovations, ancestors)
            if oldest
            else select(self._means, ancestors)
        )
        root, rest = self._root, tuple(self._times)
        return lambda: Cloud(
            reduce(Window.then, rest).kalman_means(means, innovations[leaving:]) if rest else means, root
        )


def lookahead_filter(
    model: Model,
    y: Array,
    *,
    draws: int,
    rng: np.random.Generator,
    k: int = 1,
    sequential: bool = False,
    resampling: str = "systematic",
    ess_threshold: float | None = None,
) -> Iterator[Step]:
    totals = np.append(0, np.cumsum(np.count_nonzero(~np.isnan(y), axis=1)))
    widest = (totals[min(k + 1, model.n) :] - totals[: -min(k + 1, model.n)]).max()
    if k and widest > MAX_WINDOW and not sequential:
        raise IntractableError(
            f"k={k:,} puts {widest:,} outcomes in the window, and exact draws are limited to {MAX_WINDOW}; "
            "lower k, or set sequential=True"
        )
    particles = Lookahead(
        np.repeat(model.compact.a0[:, None], draws, axis=1), model.compact.P0_root, k, rng, sequential
    )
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
