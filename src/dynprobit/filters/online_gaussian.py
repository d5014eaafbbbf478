"""The law that `OnlineFilter` holds with method="adf": one Gaussian, updated as in `dynprobit.ep.forward`.

An update costs O(p²) for each outcome if G and W are diagonal, and otherwise a product of p × p matrices.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from scipy import linalg

from dynprobit.ep.forward import Moments, Trace, Track, filter_sites
from dynprobit.ep.rules import MOMENTS
from dynprobit.ep.sites import Sites
from dynprobit.errors import IntractableError
from dynprobit.exact.scale import ScaleWatch
from dynprobit.model.model import Period
from dynprobit.model.outcomes import Intervals, Outcome
from dynprobit.model.system import scaled_sites, split_noise
from dynprobit.numerics.algebra.kalman import System
from dynprobit.numerics.algebra.stacks import diagonals_of
from dynprobit.numerics.arrays import Array
from dynprobit.numerics.limits import check_memory
from dynprobit.numerics.sampling.streams import new_key
from dynprobit.posterior.marginals import GaussianMarginals

_LARGEST = 1e150  # its square is still a double


def _moved(mean: Array, cov: Array, period: Period) -> tuple[Array, Array]:
    """Return the moments one time later, under the state equation of `period`."""
    G, root = period.G, period.W_root
    rates, sds = diagonals_of(G[None]), diagonals_of(root[None])
    with np.errstate(over="ignore", invalid="ignore"):
        cov = G @ cov @ G.T if rates is None else cov * (rates.T * rates)
        cov = (cov + cov.T) / 2 if rates is None else cov
        return G @ mean, cov + (root @ root.T if sds is None else np.diag(sds[0] ** 2))


def _sites(mean: Array, cov: Array, period: Period) -> System:
    """Return the outcomes of `period` as sites on a state that stands still; see `dynprobit.model.system`."""
    V, rows, m = period.V_root @ period.V_root.T, period.F, len(period.F)
    noise_sd = np.sqrt(V.diagonal())
    if diagonals_of(V[None]) is None:
        (noise_sd,), (remainder,) = split_noise(V[None])
        rows = np.hstack([rows, np.eye(m)])
        mean, cov = np.append(mean, np.zeros(m)), linalg.block_diag(cov, remainder)
    intervals = Intervals(period.signs[None], period.low[None], period.width[None])
    sites, still = (
        scaled_sites(np.ascontiguousarray(rows[None]), intervals, noise_sd),
        np.zeros((1, 1, len(mean))),
    )
    return System(G=still + 1, W=still, W_root=still, a0=mean, P0=np.ascontiguousarray(cov), **sites)


class GaussianLaw:
    """The assumed-density filter's law of the current state.

    Parameters
    ----------
    mean, cov : (p,) and (p, p) arrays
        The moments of the starting state.
    kinds
        The kind of each of the m outcomes.
    size
        The number of draws that `draws` gives.
    rng
        It gives one key, from which the draws of every time follow, so that looking at them changes nothing.
    """

    def __init__(
        self, mean: Array, cov: Array, kinds: Sequence[Outcome], size: int, rng: np.random.Generator
    ) -> None:
        check_memory(12 * len(mean) ** 2, "the number of states")
        self._mean, self._cov, self._size, self._key = mean, cov, size, new_key(rng)
        self._kinds, self._scale, self.log_likelihood = kinds, ScaleWatch(cov), 0.0

    def _marginals(self) -> GaussianMarginals:
        return GaussianMarginals(self._mean[None], self._cov[None])

    def mean(self) -> Array:
        """Return the (p,) mean."""
        return self._mean.copy()

    def sd(self) -> Array:
        """Return the (p,) standard deviations."""
        return self._marginals().sd[0]

    def draws(self, t: int) -> Array:
        """Return (size, p) draws, which depend only on the key and on the number `t` of updates."""
        check_memory(3 * self._size * len(self._mean), "draws")
        return self._marginals().sample(0, self._size, np.random.default_rng([self._key, t])).T

    def admit(self, t: int, period: Period) -> None:
        """Filter `period`, which is update `t`, or else raise `IntractableError` and change nothing."""
        mean, cov = _moved(self._mean, self._cov, period)
        if not (np.abs(mean).max() < _LARGEST and np.isfinite(cov).all()):
            raise IntractableError("the state overflows; check that G is not explosive")
        system, p = _sites(mean, cov, period), len(mean)
        track, q = Track(Moments.empty(0, p), Moments.empty(1, p), np.zeros(1)), len(system.a0)
        filter_sites(system, Sites.flat(0), MOMENTS, Trace.empty(0, q), track, np.empty((5, q, q)))
        self._scale.admit(t, period)
        self._mean, self._cov = track.filtered.mean[0], track.filtered.cov[0]
        self.log_likelihood += float(track.log_terms[0])

    def check(self, period: Period) -> None:
        """Do nothing, since there are no particles to collapse."""

    def forecasts(self, periods: Iterable[Period]) -> Iterator[Array | None]:
        """Yield the (m,) means of the outcomes at each of the next `periods`, or None on overflow."""
        mean, cov = self._mean, self._cov
        for period in periods:
            mean, cov = _moved(mean, cov, period)
            with np.errstate(over="ignore", invalid="ignore"):
                centre, variance = period.F @ mean, np.maximum(np.vecdot(period.F @ cov, period.F), 0.0)
            sd = np.sqrt(variance + np.vecdot(period.V_root, period.V_root))
            laws = zip(self._kinds, centre[:, None], sd[:, None], strict=True)
            is_finite = np.isfinite([centre, sd]).all()
            yield np.concatenate([kind.mean(*law) for kind, *law in laws]) if is_finite else None

    def snapshot(self) -> dict[str, Any]:
        """Return all that has changed since the start, under the names that saved files use."""
        moments = {"mean": self._mean, "cov": self._cov, "scale": self._scale.snapshot()}
        return moments | {"key": self._key, "log_likelihood": self.log_likelihood}

    def restore(self, saved: dict[str, Any]) -> None:
        """Go on from a `snapshot`."""
        self._mean, self._cov, self._key = saved["mean"], saved["cov"], saved["key"]
        self.log_likelihood = saved["log_likelihood"]
        self._scale.restore(saved["scale"])
