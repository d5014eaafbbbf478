"""A particle filter that takes one observation at a time, in constant memory."""

from typing import Any

import numpy as np

from dynprobit import registry
from dynprobit.errors import InputError
from dynprobit.filters.bootstrap import Bootstrap
from dynprobit.filters.lookahead import Lookahead
from dynprobit.filters.optimal import Optimal
from dynprobit.filters.particle import ParticleFilter, Particles
from dynprobit.filters.run import forecast_from, prior_draws
from dynprobit.model import Model, Period, as_binary, signs_of
from dynprobit.numerics.arrays import Array, Seed, as_count, as_floats, as_generator, lower_root
from dynprobit.numerics.limits import check_memory
from dynprobit.posterior import GaussianMarginals, Posterior

METHODS = ("bootstrap", "optimal", "rao-blackwell", "lookahead")


def _starting_draws(start: Any, p: int, size: int, rng: np.random.Generator) -> Array:
    if isinstance(start, Posterior):
        if start.draws is not None:
            start = start.draws[-1]
        elif isinstance(start._marginals, GaussianMarginals):
            start = start._marginals.sample(-1, size, rng).T
        else:
            raise InputError("start has no draws; compute it with keep_draws=True")
    states = as_floats(start, "start")
    if states.ndim != 2 or states.shape[1] != p or states.size == 0:
        raise InputError(f"start must be draws of shape (count, {p}), not {states.shape}")
    return np.ascontiguousarray(states[np.arange(size) * len(states) // size].T)


class OnlineFilter:
    """Filter observations as they arrive.

    `model` describes the times to come. Past its last time G, W and V keep their last values, and each
    call needs F. `start` replaces the prior of θ_0: it is a smoother's or filter's result, or (count, p)
    draws. `method` is bootstrap, optimal, rao-blackwell or lookahead, with the options of `filter`.

    `mean`, `sd` (p,) and `draws` (draws, p) describe the current state, after `t` observations.
    """

    def __init__(
        self,
        model: Model,
        method: str = "lookahead",
        *,
        draws: int = 10_000,
        seed: Seed = None,
        start: Any = None,
        **options: Any,
    ) -> None:
        if not isinstance(model, Model):
            raise InputError(f"model must be a dynprobit.Model, not {type(model).__name__}")
        _, options = registry.resolve({name: registry.FILTERS[name] for name in METHODS}, method, options)
        size, rng = as_count(draws, "draws"), as_generator(seed)
        check_memory(size * (8 * model.p + 10 * model.m), "draws")
        states = (
            prior_draws(model, size, rng) if start is None else _starting_draws(start, model.p, size, rng)
        )
        particles: Particles
        if method in ("bootstrap", "optimal"):
            particles = Bootstrap(states, rng) if method == "bootstrap" else Optimal(states, rng)
        else:
            prior = np.repeat(model._a0[:, None], size, axis=1), model._P0_root
            means, root = prior if start is None else (states, np.zeros_like(model._P0))
            particles = Lookahead(means, root, options.get("k", int(method == "lookahead")), rng)
        self._filter = ParticleFilter(
            particles, rng, options.get("resampling", "systematic"), options.get("ess_threshold")
        )
        self._model, self._states, self.t = model, states, 0

    @property
    def draws(self) -> Array:
        return self._states.T.copy()

    @property
    def mean(self) -> Array:
        return self._states.mean(axis=1)

    @property
    def sd(self) -> Array:
        return self._states.std(axis=1)

    @property
    def log_likelihood(self) -> float:
        """The estimated log probability of the observations so far."""
        return self._filter.log_likelihood

    def _designs(self, F: Any, steps: int | None) -> Array:
        model = self._model
        if F is None:
            if self.t + (steps or 1) > model.n:
                raise InputError(f"F is needed, because the model has only {model.n} times")
            return model._F[self.t : self.t + (steps or 1)]
        designs, one = as_floats(F, "F"), (model.m, model.p)
        shape = designs.shape
        if not (shape[-2:] == one and len(shape) <= 3) and not (
            model.m == 1 and shape[-1:] == one[1:] and len(shape) <= 2
        ):
            raise InputError(f"F must have shape {one[model.m == 1 :]} for each time, not {shape}")
        designs = designs.reshape(-1, *one)
        if len(designs) not in (1, steps or len(designs)):
            raise InputError(f"F must hold 1 or {steps} times, not {len(designs)}")
        return np.broadcast_to(designs, (steps or len(designs), *one))

    def _period(self, t: int, F: Array, signs: Array) -> Period:
        stacks = self._model._G, self._model._W_root, self._model._V_root
        G, W_root, V_root = (stack[min(t, len(stack) - 1)] for stack in stacks)
        return Period(F, G, W_root, V_root, signs)

    def update(self, y: Any, F: Any = None) -> "OnlineFilter":
        """Take the next outcome, a number or (m,), with NaN or None for missing."""
        outcomes = as_binary(y).ravel()
        if outcomes.size != self._model.m:
            raise InputError(f"y must hold {self._model.m} outcome(s) for one time, not {outcomes.size}")
        self._states = self._filter.step(
            self._period(self.t, self._designs(F, 1)[0], signs_of(outcomes))
        ).draw()
        self.t += 1
        return self

    def forecast(self, steps: int | None = None, F: Any = None) -> Array:
        """P(y = 1) at each of the next `steps` times: (steps,), or (steps, m). It changes nothing.

        F holds those times' rows, or one for them all; `steps` defaults to their number.
        """
        designs = self._designs(F, None if steps is None else as_count(steps, "steps"))
        G, root, probabilities = np.eye(self._model.p), np.zeros_like(self._model._P0), []
        for ahead, design in enumerate(designs):
            period = self._period(self.t + ahead, design, np.zeros(self._model.m))
            G, root = period.G @ G, lower_root(np.hstack([period.G @ root, period.W_root]))
            probabilities.append(forecast_from(self._states, period._replace(G=G, W_root=root)))
        return np.array(probabilities)[:, 0] if self._model.m == 1 else np.array(probabilities)
