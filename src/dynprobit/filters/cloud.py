"""The law of the state that a set of equally weighted particles stands for."""

import math
from typing import NamedTuple

import numpy as np

from dynprobit.model.model import Model, Period, is_binary
from dynprobit.numerics.algebra.linear import apply
from dynprobit.numerics.arrays import Array
from dynprobit.numerics.gaussian.central import mean_probit, probits
from dynprobit.numerics.sampling import streams
from dynprobit.numerics.summaries.sketch import Sketch
from dynprobit.posterior.outlook import Outlook


class Cloud(NamedTuple):
    """An equal mixture of Gaussians with one covariance, or of points if there is no `root`."""

    centres: Array  # (p, count)
    root: Array | None = None  # (p, any): the covariance is root rootᵀ

    def draw(self, rng: np.random.Generator) -> Array:
        """Return (p, count) states, one drawn around each centre."""
        if self.root is None or np.count_nonzero(self.root) == 0:
            return self.centres
        states = self.root @ streams.normals(rng, self.root.shape[1], self.centres.shape[1])
        states += self.centres
        return states

    def record(self, sketch: Sketch, t: int, rng: np.random.Generator) -> None:
        """Summarise one draw around each centre in row `t` of `sketch`.

        A sketch holds only marginals, so the p entries of a draw can share one standard normal.
        """
        if self.root is None:
            sketch.record(t, self.centres)
        else:
            sd = np.sqrt(np.vecdot(self.root, self.root))
            sketch.record_blurred(t, self.centres, sd, streams.normals(rng, self.centres.shape[1]))

    def moved(self, period: Period) -> "Cloud":
        """Return the law one time later, under the state equation of `period`."""
        root = period.W_root if self.root is None else np.hstack([period.G @ self.root, period.W_root])
        return Cloud(apply(period.G, self.centres), root)

    def forecast(self, period: Period) -> Array:
        """Return the (m,) probabilities that the outcomes of the next time, `period`, are 1.

        All the Gaussian noise is integrated out, so only the centres carry Monte Carlo error.
        """
        return np.array([mean_probit(row, self.centres) for row in self.forecast_rows(period)])

    def forecast_rows(self, period: Period) -> Array:
        """Return (m, p) rows such that Φ(row @ centre) is the forecast of an outcome, given one centre."""
        rows, sds = self._latent(period)
        return rows / sds[:, None]

    def outlook(self, period: Period, weights: Array | None = None) -> Outlook:
        """Return the law of the latent variables of the next time, `period`, under (count,) `weights`."""
        rows, sds = self._latent(period)
        return Outlook.binned(rows @ self.centres, sds, weights)

    def _latent(self, period: Period) -> tuple[Array, Array]:
        """Return (m, p) rows and (m,) sds: given one centre, the next z is N(rows @ centre, sds²)."""
        rows = period.F @ period.G
        noises = [period.F @ period.W_root, period.V_root, *([] if self.root is None else [rows @ self.root])]
        return rows, np.array([math.hypot(*noise) for noise in np.concatenate(noises, axis=1).tolist()])


class Weighted(NamedTuple):
    """The law that a particle filter holds, before anything is drawn from it."""

    cloud: Cloud
    weights: Array | None = None  # (count,), up to a factor; None if they are equal

    def forecast(self, period: Period) -> Array:
        """Return the (m,) probabilities that the outcomes of the next time, `period`, are 1."""
        if self.weights is None:
            return self.cloud.forecast(period)
        each = [probits(row, self.cloud.centres)[0] for row in self.cloud.forecast_rows(period)]
        return np.array(each) @ self.weights / self.weights.sum()


def forecast_of(law: Weighted, period: Period, model: Model) -> Array:
    """Return the (m,) means of the `model`'s outcomes at `period`, from the `law` of the time before."""
    if is_binary(model):
        return law.forecast(period)
    return law.cloud.outlook(period, law.weights).mean(model.outcomes)
