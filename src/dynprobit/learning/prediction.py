"""Carrying a law of the state forward to later outcomes, which `forecast` and `backtest` share.

The *predictor* of an outcome is Fθ/√V. It is linear in an earlier state, plus Gaussian noise, unless F holds
a lag of an outcome that is still unknown. Then the states and the outcomes are simulated together.

`expected_outcome` serves binary outcomes. `forecast_laws` takes the predictor's law to any other kind's.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import special

from dynprobit.data.remembering import memory_of
from dynprobit.errors import IntractableError
from dynprobit.model.memory import Covariate
from dynprobit.model.model import Model
from dynprobit.model.outcomes import Binary, Outcome
from dynprobit.numerics.arrays import Array


def expected_outcome(predictor: Array, variance: Array | float = 0.0) -> Array:
    """Return P(y = 1) for a normal predictor with the mean `predictor` and this `variance`."""
    if not (np.isfinite(predictor).all() and np.isfinite(variance).all()):
        raise IntractableError("the state overflows; check that G is not explosive and the scale of F")
    return special.ndtr(predictor / np.sqrt(1 + variance))


def rows_of(stack: Array, rows: Array) -> Array:
    """Return the matrices of these `rows` from a packed `stack`, or its only one."""
    return stack if len(stack) == 1 else stack[rows]


def _times(stack: Array, rows: Array, states: Array) -> Array:
    """Multiply (origins, p, draws) `states` by the matrices of their `rows` in a packed `stack`."""
    own = rows_of(stack, rows)
    return own.mT * states if own.shape[1] == 1 else own @ states


class Stretch(NamedTuple):
    """A model's arrays for n consecutive rows. G and the roots are packed stacks, of length 1 or n."""

    F: Array  # (n, m, p)
    G: Array
    W_root: Array
    V_root: Array
    known: Array  # (n, m): the outcomes that lags may read, with NaN for missing
    first: Array  # (n,): the first row of each row's group
    lags: tuple[Covariate, ...]  # the columns of F that are lags of an outcome
    kinds: tuple[Outcome, ...]

    @classmethod
    def of(cls, model: Model, y: Array, first: Array) -> "Stretch":
        """Return all the rows of a `model`, with the outcomes `y`, (n, m)."""
        memory, known, own = memory_of(model), y.copy(), model.compact
        for row, outcome, value in memory.set_aside:
            known[row, outcome] = value if np.isnan(y[row, outcome]) else y[row, outcome]
        lags = tuple(lag for lag in memory.covariates if lag.line is not None)
        G, _, W_root = own.dynamics
        return cls(own.F, G.packed, W_root.packed, own.V_root, known, first, lags, model.outcomes)

    @property
    def is_binary(self) -> bool:
        """Whether every outcome is binary, so that a probability is a whole forecast."""
        return set(self.kinds) == {Binary()}

    def noise_sd(self, rows: Array) -> Array:
        """Return √V for these `rows`, (1 or count, m, 1)."""
        return np.linalg.norm(rows_of(self.V_root, rows), axis=2, keepdims=True)

    def projection(self, origins: Array, steps: int) -> tuple[Array, Array]:
        """Write the predictors `steps` rows after the (count,) `origins` in terms of the states there.

        Returns the (count, m, p) weights of the state, and the (count, m) variances of the noise in between.
        """
        weights = (self.F[origins + steps] / self.noise_sd(origins + steps)).mT
        variance = np.zeros((len(origins), self.F.shape[1]))
        G, W_root = (own if own.shape[1] == 1 else own.mT for own in (self.G, self.W_root))
        for step in range(steps, 0, -1):
            variance += (_times(W_root, origins + step, weights) ** 2).sum(axis=1)
            weights = _times(G, origins + step, weights)
        return weights.mT, variance

    def simulate(
        self, origins: Array, states: Array, steps: int, rng: np.random.Generator, *, blind: bool
    ) -> Iterator[Array]:
        """Yield the (count, m, draws) predictors of each of `steps` rows after the (count,) `origins`.

        `states`, (count, p, draws), are draws at the origins. If `blind`, no outcome after an origin is read.
        A missing outcome at or before an origin is drawn from the state at that origin.
        """

        def outcomes(rows: Array, signal: Array, is_read: bool) -> Array:
            latent = signal + _times(self.V_root, rows, rng.standard_normal(signal.shape))
            drawn = np.stack([kind.observe(latent[:, j]) for j, kind in enumerate(self.kinds)], axis=1)
            known = self.known[rows][:, :, None]
            return np.where(np.isnan(known), drawn, known) if is_read else drawn

        start, reach, past = states, max(lag.lag for lag in self.lags), {}
        for step in range(1, steps + 1):
            rows = origins + step
            states = _times(self.G, rows, states)
            if self.W_root.any():
                states += _times(self.W_root, rows, rng.standard_normal(states.shape))
            signal = self.F[rows] @ states
            for lag in self.lags:
                assert lag.line is not None
                source = np.maximum(rows - lag.lag, 0)
                if step - lag.lag not in past:
                    past[step - lag.lag] = outcomes(source, self.F[source] @ start, True)
                value = lag.line[0] + lag.line[1] * past[step - lag.lag][:, lag.outcome, None]
                change = (value - lag.centre) / lag.scale - self.F[rows, :, lag.state, None]
                is_inside = (rows - lag.lag >= self.first[rows])[:, None, None]
                signal += change * is_inside * states[:, lag.state, None]
            yield signal / self.noise_sd(rows)
            past.pop(step - reach, None)
            if step < steps:
                past[step] = outcomes(rows, signal, not blind)
