"""The filter `grid`, which presents the densities of `dynprobit.exact.grid` as a filter's run."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from dynprobit.exact.grid import solve_filter
from dynprobit.exact.marginal import GridMarginals, Summary
from dynprobit.exact.sweeps import ForwardStep, forecast
from dynprobit.filters.run import Solved, Step
from dynprobit.model.model import Model
from dynprobit.numerics.arrays import Array
from dynprobit.posterior.computed import FilterSummary


class GridRun(Solved):
    """A run of the grid filter. The densities are computed when it is iterated over or summarised."""

    def __init__(self, model: Model, y: Array, draws: int, rng: np.random.Generator) -> None:
        self._model, self._y, self._draws, self._rng = model, y, draws, rng

    def __iter__(self) -> Iterator[Step]:
        total = 0.0
        for density in solve_filter(self._model, self._y, lambda _, step: step.filtered).items:
            total += density.log_total
            yield Step(partial(density.sample, self._draws, self._rng), partial(float, total))

    def summary(self, keep_draws: bool) -> FilterSummary:
        """Return exact marginals, forecasts and log-likelihood, with draws too if `keep_draws`."""

        def describe(t: int, step: ForwardStep) -> tuple:
            laws = step.filtered, step.predicted
            kept = [law.sample(self._draws, self._rng).T for law in laws if keep_draws]
            return *map(Summary.of, laws), forecast(step), *kept

        solution = solve_filter(self._model, self._y, describe)
        filtered, predicted, forecasts, *draws = map(list, zip(*solution.items, strict=True))
        laws = GridMarginals(filtered), GridMarginals(predicted)
        return FilterSummary(*laws, np.array(forecasts), solution.log_likelihood, *map(np.array, draws))


def grid_filter(model: Model, y: Array, *, draws: int, rng: np.random.Generator) -> GridRun:
    """Filter one or two states by numerical integration; `dynprobit.filters.run` has the arguments."""
    return GridRun(model, y, draws, rng)
