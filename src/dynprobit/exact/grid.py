"""The exact filtering and smoothing densities of one or two states, by numerical integration on a grid.

`dynprobit.exact.sweeps` runs the Bayes recursion at one resolution. This module repeats it on finer and wider
lattices until two runs agree, in every mean, standard deviation and term of the log-likelihood, to
`TOLERANCE`. A model for which they never agree is refused.
"""

from collections.abc import Callable, Iterator
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from dynprobit.errors import IntractableError
from dynprobit.exact.field import ALTERNATIVE, Density
from dynprobit.exact.sweeps import ForwardStep, Resolution, Stored, backward, forward
from dynprobit.model.model import Model, Period
from dynprobit.model.outcomes import Continuous
from dynprobit.model.system import has_correlated_noise
from dynprobit.numerics.arrays import Array
from dynprobit.numerics.limits import check_memory, recycle_large_arrays

Item = TypeVar("Item")

TOLERANCE = 1e-6  # on means and sds, in sds, and on each term of the log-likelihood
MAX_TIMES = 50_000
_RESOLUTIONS = [Resolution(*pair) for pair in ((0.52, 26), (0.42, 40), (0.34, 100), (0.28, 300), (0.24, 600))]
_MAX_WORK = 1.5e9  # points over one sweep; a few minutes
_COST_OF_CORRELATED = {3: 3, 4: 40, 5: 600}  # by the intervals m: that of Φ_m, relative to the rest of a step


class GridSolution(NamedTuple, Generic[Item]):
    """What the caller kept of each time in the finest run, with that run's log-likelihood and error."""

    items: list[Item]  # one for each time
    log_likelihood: float
    error: float  # the largest difference from the run before it, in the units of TOLERANCE


def check_reach(model: Model) -> None:
    """Raise `IntractableError` if `model` has too many states, times or correlated outcomes for any grid."""
    if model.p > 2:
        raise IntractableError(
            f"the grid holds at most 2 states, and this model has {model.p}; {ALTERNATIVE}"
        )
    if model.n > MAX_TIMES:
        raise IntractableError(f"the grid takes at most {MAX_TIMES:,} times, not {model.n:,}; {ALTERNATIVE}")
    count = model.m - model.outcomes.count(Continuous())
    if has_correlated_noise(model) and count > max(_COST_OF_CORRELATED):
        raise IntractableError(f"the grid takes at most 5 correlated outcomes, not {count}; {ALTERNATIVE}")


def _cost_of_correlated(period: Period) -> int:
    """The relative cost of a point of the lattice. Each interval with two ends doubles it."""
    _, width = period.bounds()
    ends = width[width > 0]
    return _COST_OF_CORRELATED.get(len(ends), 1) * 2 ** int(np.isfinite(ends).sum())


def _budgeted(model: Model, y: Array, resolution: Resolution) -> Iterator[ForwardStep]:
    """Run the forward sweep, and refuse as soon as its projected work exceeds the limit."""
    is_correlated, work = has_correlated_noise(model), 0
    for t, step in enumerate(forward(model, y, resolution)):
        points, cost = step.filtered.masses.size, _cost_of_correlated(step.period) if is_correlated else 1
        work += points * cost
        # The first lattices follow the prior, and say little about the later ones.
        if work + (model.n - t) * cost * (points if t >= 50 else 0) / 2 > _MAX_WORK:
            raise IntractableError(
                f"the grid would take too long, at {points:,} points a step; {ALTERNATIVE}"
            )
        yield step


# For each time: the density, its term of the log-likelihood, and the caller's item if it is wanted.
Sweep = Callable[[Resolution, bool], Iterator[tuple[Density, float, Item | None]]]


def _refine(model: Model, sweep: Sweep[Item]) -> GridSolution[Item]:
    """Repeat `sweep` at each resolution until two runs agree. The first run keeps no items."""
    check_reach(model)
    recycle_large_arrays()
    coarser, error, p = None, np.inf, model.p
    for resolution in _RESOLUTIONS:
        rows, items = [], []
        for density, term, item in sweep(resolution, coarser is not None):
            rows.append([*density.mean, *density.sd, term])
            if item is not None:
                items.append(item)
        finer = np.array(rows)
        if coarser is not None:
            sd = np.maximum(finer[:, p:-1], 1e-300)
            error = float(np.max(np.abs(finer - coarser) / np.hstack([sd, sd, np.ones((model.n, 1))])))
            if error < TOLERANCE:
                return GridSolution(items, float(finer[:, -1].sum()), error)
        coarser = finer
    raise IntractableError(
        f"the two finest grids differ by {error:.1g}, above the tolerance of {TOLERANCE:g}: the data pull "
        f"the state too far into its tails; {ALTERNATIVE}"
    )


def solve_filter(model: Model, y: Array, describe: Callable[[int, ForwardStep], Item]) -> GridSolution[Item]:
    """Compute the predictive and filtering densities at every time.

    Parameters
    ----------
    model
        A model with one or two states.
    y : (n, m) array
        The outcomes, with NaN for missing.
    describe
        `describe(t, step)` returns what to keep of time t, or None for nothing. It is called again for each
        finer resolution, and only the last run's items are kept.

    Returns
    -------
    GridSolution
        The kept items in order of time, the log-likelihood and the error.

    Raises
    ------
    IntractableError
        If the grid cannot reach its tolerance within its limits of size and work.
    """

    def sweep(resolution: Resolution, wanted: bool) -> Iterator[tuple[Density, float, Item | None]]:
        for t, step in enumerate(_budgeted(model, y, resolution)):
            yield step.filtered, step.filtered.log_total, describe(t, step) if wanted else None

    return _refine(model, sweep)


def solve_smoother(
    model: Model,
    y: Array,
    describe: Callable[[int, Density], Item],
    watch: Callable[[int, ForwardStep], None] | None = None,
) -> GridSolution[Item]:
    """Compute the marginal smoothing density at every time.

    Parameters
    ----------
    model, y
        As for `solve_filter`.
    describe
        `describe(t, density)` returns what to keep of time t, or None for nothing. It is called from the last
        time to the first, and again for each finer resolution.
    watch
        If given, `watch(t, step)` is shown each step of the forward sweeps.

    Returns
    -------
    GridSolution
        The kept items in order of time, the log-likelihood and the error.

    Raises
    ------
    IntractableError
        If the grid cannot reach its tolerance within its limits of size, work and memory.
    """

    def sweep(resolution: Resolution, wanted: bool) -> Iterator[tuple[Density, float, Item | None]]:
        history, terms, held = [], [], 0
        for t, step in enumerate(_budgeted(model, y, resolution)):
            if wanted and watch:
                watch(t, step)
            history.append(Stored(step.period, step.link, step.filtered.field))
            terms.append(step.filtered.log_total)
            held += step.filtered.masses.size
            check_memory(held, "the number of times, or smooth with method='ep'")
        for t, density in zip(range(model.n)[::-1], backward(history, resolution), strict=True):
            yield density, terms[t], describe(t, density) if wanted else None

    solution = _refine(model, sweep)
    return solution._replace(items=solution.items[::-1])
