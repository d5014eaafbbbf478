"""The exact smoother of `dynprobit.exact.grid`. Its draws are of each time's state, not of whole paths."""

import numpy as np

from dynprobit.exact.grid import solve_smoother
from dynprobit.exact.marginal import GridMarginals, Summary
from dynprobit.model.model import Model
from dynprobit.numerics.arrays import Array
from dynprobit.numerics.limits import check_memory
from dynprobit.posterior.computed import Smoothed


def grid_smoother(model: Model, y: Array, *, draws: int, rng: np.random.Generator) -> Smoothed:
    """Smooth by quadrature on a grid. The arguments are described in `dynprobit.smoothers`."""

    def draw() -> Array:
        # Solving again costs less than holding every density in case draws are wanted.
        check_memory(2 * model.n * model.p * draws, "draws")
        return np.array(solve_smoother(model, y, lambda _, density: density.sample(draws, rng).T).items)

    solution = solve_smoother(model, y, lambda _, density: Summary.of(density))
    return Smoothed(GridMarginals(solution.items), draw, log_likelihood=solution.log_likelihood)
