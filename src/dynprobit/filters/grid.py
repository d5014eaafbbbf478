"""The filter `grid`, which presents the densities of `dynprobit.exact.grid` as a filter's run."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from dynprobit.exact.grid import solve_filter
from dynprobit.exact.marginal import GridMarginals, Marginal, Summary
from dynprobit.exact.sweeps import ForwardStep, forecast
from dynprobit.filters.run import Solved, Step
from dynprobit.model.model import Model, is_binary
from dynprobit.numerics.arrays import Array
from dynprobit.numerics.limits import check_memory
from dynprobit.posterior.computed import FilterSummary
from dynprobit.posterior.outlook import Outlook


def _predictors(step: ForwardStep) -> list[tuple[Array, Array]]:
    """The weights and nodes of the predictive law of each entry of Fθ."""
    return [
        Marginal.of(step.predicted, row).quadrature() if row.any() else (np.ones(1), np.zeros(1))
        for row in step.period.F
    ]


def _outlook(model: Model, predictors: list[list[tuple[Array, Array]]]) -> Outlook:
    """The law of each z, as the noise around every node. Nodes of no weight fill up the shorter rows."""
    size = max(nodes.size for time in predictors for _, nodes in time)
    check_memory(5 * model.n * model.m * size, "the number of times or P0, or use method='ep'")
    weights, locations = np.zeros((2, model.n, model.m, size))
    for t, time in enumerate(predictors):
        for j, (own, nodes) in enumerate(time):
            weights[t, j, : own.size], locations[t, j, : own.size] = own, nodes
    sds = np.sqrt(model.compact.V.diagonal(axis1=1, axis2=2))
    return Outlook(weights, locations, np.broadcast_to(sds[:, :, None], weights.shape))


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
        binary = is_binary(self._model)

        def describe(t: int, step: ForwardStep) -> tuple:
            laws = step.filtered, step.predicted
            kept = [law.sample(self._draws, self._rng).T for law in laws if keep_draws]
            return *map(Summary.of, laws), forecast(step), None if binary else _predictors(step), *kept

        solution = solve_filter(self._model, self._y, describe)
        filtered, predicted, forecasts, predictors, *draws = map(list, zip(*solution.items, strict=True))
        laws = GridMarginals(filtered), GridMarginals(predicted)
        first, second = map(np.array, draws) if keep_draws else (None, None)
        outlook = None if binary else _outlook(self._model, predictors)
        return FilterSummary(*laws, np.array(forecasts), solution.log_likelihood, first, second, outlook)


def grid_filter(model: Model, y: Array, *, draws: int, rng: np.random.Generator) -> GridRun:
    """Filter one or two states by numerical integration; `dynprobit.filters.run` has the arguments."""
    return GridRun(model, y, draws, rng)
