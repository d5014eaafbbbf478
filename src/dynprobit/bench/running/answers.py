"""What an outside method gave, checked and put behind the library's interface for filters and smoothers."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from dynprobit.ep.paths import sketch_of
from dynprobit.filters.run import Step
from dynprobit.model.model import Model
from dynprobit.numerics.arrays import Array
from dynprobit.posterior.computed import Smoothed
from dynprobit.posterior.marginals import GaussianMarginals, Marginals

# A Gaussian approximation is scored as it is, through these quantiles, and not through noisy draws.
_NORMAL_SCORES = special.ndtri((np.arange(40_000) + 0.5) / 40_000)


class Clock(NamedTuple):
    """Seconds that the scorer takes in place of its own."""

    seconds: float
    covers: str = ""  # for the tables


class Moments(NamedTuple):
    """Gaussian marginals, and nothing of their dependence."""

    mean: Array  # (n, p)
    sd: Array


@dataclass(frozen=True)
class OutsideFilter:
    steps: Iterable[Step]
    moments: Moments | None
    clock: Clock | None

    def __iter__(self) -> Iterator[Step]:
        return iter(self.steps)


@dataclass(frozen=True)
class OutsideSmoother(Smoothed):
    clock: Clock | None = None


def quantiles_at(law: Moments | Marginals, t: int) -> Array:
    return law.mean[t, :, None] + law.sd[t, :, None] * _NORMAL_SCORES


def clock_of(result: object, measured: float) -> dict[str, Any]:
    """The scores `seconds` and `clock`."""
    clock = getattr(result, "clock", None) or Clock(measured)
    return {"seconds": clock.seconds, "clock": clock.covers}


def _checked(values: Any, shape: tuple[int, ...], what: str) -> Array:
    array = np.asarray(values, dtype=float)
    if array.shape != shape:
        raise ValueError(f"{what} have shape {array.shape}, not {shape}")
    if not np.abs(array).max() < 1e100:
        raise ValueError(f"{what} hold NaN or infinity")
    return array


def checked_moments(mean: Any, sd: Any, model: Model) -> Moments:
    shape = (model.n, model.p)
    moments = Moments(_checked(mean, shape, "the means"), _checked(sd, shape, "the sds"))
    if moments.sd.min() < 0:
        raise ValueError("an sd is negative")
    return moments


def _steps(answer: Iterable[Any], model: Model, draws: int) -> Iterator[Step]:
    t = 0
    for t, values in enumerate(answer, 1):
        if t > model.n:
            raise ValueError(f"it gave draws for more than the {model.n} times")
        states = _checked(values, (draws, model.p), f"the draws at t = {t}")
        yield Step(partial(np.array, states.T, order="C"), lambda: np.nan)
    if t < model.n:
        raise ValueError(f"it gave draws for {t} times, not {model.n}")


def as_filter(answer: Any, model: Model, draws: int, clock: Clock | None) -> OutsideFilter:
    """The steps of `Moments` give each state's quantiles, in order."""
    if not isinstance(answer, Moments):
        return OutsideFilter(_steps(answer, model, draws), None, clock)
    steps = (Step(partial(quantiles_at, answer, t), lambda: np.nan) for t in range(model.n))
    return OutsideFilter(steps, answer, clock)


def as_smoother(answer: Any, model: Model, draws: int, clock: Clock | None) -> OutsideSmoother:
    if isinstance(answer, Moments):
        marginals = GaussianMarginals(answer.mean, answer.sd[:, :, None] ** 2 * np.eye(model.p))
        return OutsideSmoother(marginals, _no_paths, clock=clock)
    paths = _checked(answer, (model.n, draws, model.p), "the paths")
    return OutsideSmoother(sketch_of(paths), lambda: paths, clock=clock)


def _no_paths() -> Array:
    raise ValueError("moments give no paths")
