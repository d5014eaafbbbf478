"""The law that `OnlineFilter` holds with a particle method. The filtering is that of `particle`."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from dynprobit.errors import IntractableError
from dynprobit.exact.scale import ScaleWatch
from dynprobit.filters.bootstrap import Bootstrap
from dynprobit.filters.cloud import Cloud, Weighted, forecast_of
from dynprobit.filters.collapse import CollapseWatch
from dynprobit.filters.lookahead import MAX_WINDOW, Lookahead
from dynprobit.filters.optimal import Optimal
from dynprobit.filters.particle import ParticleFilter
from dynprobit.model.model import Model, Period
from dynprobit.numerics.arrays import Array, lower_root

_LARGEST = 1e150  # its square is still a double


class ParticleLaw:
    """A particle filter's law of the current state, with its checks of scale and of collapse.

    Parameters
    ----------
    model, method, options, check_collapse
        As for `OnlineFilter`, already checked.
    states : (p, count) array
        Draws of the starting state.
    is_prior
        Whether they are of the model's prior, whose moments are then used where they can be.
    rng
        The source of randomness.
    """

    def __init__(
        self,
        model: Model,
        method: str,
        options: dict[str, Any],
        check_collapse: bool,
        states: Array,
        is_prior: bool,
        rng: np.random.Generator,
    ) -> None:
        if is_prior:
            mean, cov = model.a0, model.P0
        else:
            mean, cov = states.mean(axis=1), np.atleast_2d(np.cov(states, ddof=0))
        self._model, self._states, self._scale = model, states, ScaleWatch(cov)
        self._watch = CollapseWatch(mean, cov, model.outcomes) if check_collapse else None
        k, sequential = options.get("k", int(method == "lookahead")), options.get("sequential", False)
        self._exact_k = 0 if sequential else k
        self._particles: Bootstrap | Optimal | Lookahead
        if method in ("bootstrap", "optimal"):
            self._particles = Bootstrap(states, rng) if method == "bootstrap" else Optimal(states, rng)
        else:
            prior = np.repeat(model.compact.a0[:, None], states.shape[1], axis=1), model.compact.P0_root
            means, root = prior if is_prior else (states, np.zeros_like(model.compact.P0))
            self._particles = Lookahead(means, root, k, rng, sequential=sequential)
        self._filter = ParticleFilter(
            self._particles, rng, options.get("resampling", "systematic"), options.get("ess_threshold")
        )

    @property
    def log_likelihood(self) -> float:
        """The estimated log probability of the outcomes so far."""
        return self._filter.log_likelihood

    def mean(self) -> Array:
        """Return the (p,) mean."""
        return self._states.mean(axis=1)

    def sd(self) -> Array:
        """Return the (p,) standard deviations."""
        return self._states.std(axis=1)

    def draws(self, t: int) -> Array:
        """Return the (count, p) equally weighted draws. They do not depend on the number `t` of updates."""
        return self._states.T.copy()

    def admit(self, t: int, period: Period) -> None:
        """Filter `period`, which is update `t`, or else raise `IntractableError`."""
        with np.errstate(over="ignore"):
            if not np.abs(period.G).sum(axis=1).max() * np.abs(self._states).max() < _LARGEST:
                raise IntractableError("the state overflows; check that G is not explosive")
        if self._exact_k and (min(self._exact_k, t) + 1) * len(period.F) > MAX_WINDOW:
            raise IntractableError(
                f"exact draws are limited to a window of {MAX_WINDOW} outcomes; "
                "lower k, or set sequential=True"
            )
        self._scale.admit(t, period)
        self._states = self._filter.step(period).draw()

    def check(self, period: Period) -> None:
        """Warn if the particles have collapsed, after `period` has been admitted."""
        if self._watch:
            self._watch.admit(period, self._states, self.log_likelihood)

    def forecasts(self, periods: Iterable[Period]) -> Iterator[Array | None]:
        """Yield the (m,) means of the outcomes at each of the next `periods`, or None on overflow."""
        G = np.eye(len(self._states))
        root = np.zeros_like(G)
        for period in periods:
            with np.errstate(over="ignore", invalid="ignore"):
                G, root = period.G @ G, lower_root(np.hstack([period.G @ root, period.W_root]))
                reach = np.abs(period.F @ np.hstack([G, root])).max()
            ahead = period._replace(G=G, W_root=root)
            yield forecast_of(Weighted(Cloud(self._states)), ahead, self._model) if reach < _LARGEST else None

    def snapshot(self) -> dict[str, Any]:
        """Return all that has changed since the start, under the names that saved files use."""
        return {
            "draws": self._states,
            "particles": self._particles.snapshot(),
            "filter": self._filter.snapshot(),
            "scale": self._scale.snapshot(),
            "collapse": self._watch and self._watch.snapshot(),
        }

    def restore(self, saved: dict[str, Any]) -> None:
        """Go on from a `snapshot`. The generator's state is for its owner to restore."""
        self._states = saved["draws"]
        self._particles.restore(saved["particles"])
        self._filter.restore(saved["filter"])
        self._scale.restore(saved["scale"])
        if self._watch:
            self._watch.restore(saved["collapse"])
