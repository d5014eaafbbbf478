"""Exact densities on a grid: the recursion is repeated, finer and wider, until two runs agree."""

from collections.abc import Callable, Iterator
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from dynprobit.errors import IntractableError
from dynprobit.exact.field import ALTERNATIVE, Density
from dynprobit.exact.sweeps import ForwardStep, Resolution, Stored, backward, forward
from dynprobit.model.model import Model
from dynprobit.model.system import has_correlated_noise
from dynprobit.numerics.arrays import Array
from dynprobit.numerics.limits import check_memory, recycle_large_arrays

Item = TypeVar("Item")

TOLERANCE = 1e-6  # on means and sds, in sds, and on each term of the log-likelihood
MAX_TIMES = 50_000
_RESOLUTIONS = [Resolution(*pair) for pair in ((0.52, 26), (0.42, 40), (0.34, 100), (0.28, 300), (0.24, 600))]
_MAX_WORK = 1.5e9  # points over one sweep; a few minutes
_COST_OF_CORRELATED = {3: 3, 4: 40, 5: 600}  # of Φ_m at a point, against the rest of a step


class GridSolution(NamedTuple, Generic[Item]):
    items: list[Item]  # one for each time
    log_likelihood: float
    error: float  # the largest difference from the coarser run


def check_reach(model: Model) -> None:
    """Refuse the models that no resolution can handle."""
    if model.p > 2:
        raise IntractableError(
            f"the grid holds at most 2 states, and this model has {model.p}; {ALTERNATIVE}"
        )
    if model.n > MAX_TIMES:
        raise IntractableError(f"the grid takes at most {MAX_TIMES:,} times, not {model.n:,}; {ALTERNATIVE}")
    if has_correlated_noise(model) and model.m > max(_COST_OF_CORRELATED):
        raise IntractableError(f"the grid takes at most 5 correlated outcomes, not {model.m}; {ALTERNATIVE}")


def _budgeted(model: Model, y: Array, resolution: Resolution) -> Iterator[ForwardStep]:
    cost, work = _COST_OF_CORRELATED.get(model.m, 1) if has_correlated_noise(model) else 1, 0
    for t, step in enumerate(forward(model, y, resolution)):
        points = step.filtered.masses.size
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
    """Filter, keeping `describe(t, step)` for each time, unless it is None."""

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
    """Smooth, keeping `describe(t, density)` for each time, unless it is None. `watch` sees the filter."""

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
