"""The lookahead particle filter, which redraws each latent variable at k later times before fixing it.

An outcome y_t is the sign of a latent variable z_t = F_t θ_t + noise. Given z the model is linear and
Gaussian, so the Kalman filter gives the law of the state exactly, and only z has to be sampled. The Kalman
covariance does not depend on z, so a particle is just a Kalman mean.

A filter that fixes z_t at time t does so knowing nothing of later outcomes. When they disagree with it, the
particle gets a low weight, and resampling thins the population. This filter instead draws the latent
variables of the last k + 1 times, called the window, afresh at every step, and fixes only the oldest. That
value has then been drawn in the light of k later outcomes, so the weights are more even and the error is
smaller. The price is a truncated normal with up to m(k + 1) dimensions for each particle.

At time t a particle is a = E(θ_{t−k−1} | z_{1:t−k−1}), the Kalman mean just before the window. One step is:

1. Find the Gaussian law of z_{t−k:t} given a. `Window` does this algebra once for all particles, by
   Proposition 1 of the paper cited below.
2. Weight each particle by the probability of the newest outcome, given a and the window's other outcomes:
   p(y_{t−k:t} | a) / p(y_{t−k:t−1} | a), which is equation (18). `Latents.weigh` computes it.
3. Resample. `ParticleFilter` does this, and adds the log of the mean weight to the log-likelihood. The
   weights do not depend on the new draws, so resampling comes first and each copy gets its own draw.
4. Draw z_{t−k:t} from that Gaussian, truncated to the signs that y_{t−k:t} shows. `Latents.innovations` makes
   this one draw, which covers equations (17) and (19).
5. Update a with z_{t−k} alone, by `Window.kalman_means`, to get the next particle. Updating further, with the
   rest of the draw, gives a Gaussian law of θ_t. The mixture of these over the particles is the filtering law
   at t, and the rest of the draw is then discarded.

`ParticleFilter.step` drives this: it calls `Lookahead.weigh` for steps 1 and 2, resamples, and calls
`Lookahead.advance` for steps 4 and 5. During the first k times the window is still growing, and nothing is
fixed.

An outcome of another kind places z_t in an interval or at a point, which then stands for the sign.

The source is section 4.2.2 and Algorithm 3 of Fasano, Rebaudo, Durante and Petrone (2021), who call the
filter "partially collapsed" because θ is integrated out. With k = 0 it is the Rao-Blackwellised filter of
Andrieu and Doucet (2002), by Remark 1.
"""

from collections.abc import Callable, Iterator
from functools import reduce
from typing import Any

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


def _restored(saved: dict[str, Array]) -> Window:
    """Return a `saved` window in the memory layout of `Window.of`, on which rounding depends."""
    size = len(saved["root"])
    window = Window(
        **{"low": np.zeros(size), "width": np.full(size, np.inf)} | saved
    )  # older files are binary
    p, h = window.gain.shape
    joint = np.asfortranarray(np.block([[window.root, np.zeros((h, p))], [window.gain, window.state_root]]))
    return window._replace(root=joint[:h, :h], gain=joint[h:, :h], state_root=joint[h:, h:])


class Lookahead:
    """The lookahead filter's `Particles`: Kalman means from just before the window.

    Parameters
    ----------
    means : (p, count) array
        Each particle's mean of the starting state.
    root : (p, p) array
        A root of the starting state's covariance about those means.
    k
        The number of later times that are seen before a latent variable is fixed.
    rng
        The source of randomness.
    sequential
        Whether to use the cheaper `SequentialLatents` in place of exact weights and draws.
    """

    predicted: Array | None = None
    mixture: Cloud | None = None

    def __init__(
        self, means: Array, root: Array, k: int, rng: np.random.Generator, sequential: bool = False
    ) -> None:
        self._means, self._root, self._k, self._rng = means, root, k, rng
        self._latents = SequentialLatents(rng) if sequential else Latents(rng)
        self._times: list[Window] = []  # one for each time in the window, oldest first

    def weigh(self, period: Period) -> Array:
        """Add `period` to the window, and return the (count,) log weights of equation (18)."""
        newest = Window.of(period, self._root)
        self._times.append(newest)
        self._root = newest.state_root  # of the Kalman covariance at the newest time
        window = reduce(Window.then, self._times)
        given = len(window.root) - len(newest.root)  # the outcomes that make the denominator
        return self._latents.weigh(window.rows, window.root, self._means, window.low, window.width, given)

    def advance(self, ancestors: Array | None) -> Callable[[], Cloud]:
        """Draw the window's latent variables for each of `ancestors`, and fix those of its oldest time.

        The function that is returned applies the rest of the draw, to give the law of the newest state.
        """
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

    def snapshot(self) -> dict[str, Any]:
        """Return what the next time depends on, under the names that saved files use."""
        carried = self._latents.carried if isinstance(self._latents, SequentialLatents) else None
        window = [own._asdict() for own in self._times]
        return {"means": self._means, "root": self._root, "window": window, "carried": carried}

    def restore(self, saved: dict[str, Any]) -> None:
        """Go on from a `snapshot`."""
        self._means, self._root = saved["means"], saved["root"]
        self._times = [_restored(own) for own in saved["window"]]
        if isinstance(self._latents, SequentialLatents):
            self._latents.carried = saved["carried"]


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
    """Run the lookahead filter.

    Parameters
    ----------
    model, y, draws, rng
        As for every filter; see `dynprobit.filters.run`. `draws` is the number of particles.
    k
        The number of later times that are seen before a latent variable is fixed.
    sequential
        Whether to draw the window's latent variables one by one. That is cheaper but noisier, and is not
        Algorithm 3; see `dynprobit.filters.sequential`.
    resampling, ess_threshold
        As for `ParticleFilter`.

    Returns
    -------
    iterator of Step
        One for each time.

    Raises
    ------
    IntractableError
        If k > 0 and a window would hold more than `MAX_WINDOW` observed outcomes, unless `sequential`.
    """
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
    """Run the Rao-Blackwellised filter, which is `lookahead_filter` with k = 0 and the same arguments."""
    return lookahead_filter(
        model, y, draws=draws, rng=rng, k=0, resampling=resampling, ess_threshold=ess_threshold
    )
