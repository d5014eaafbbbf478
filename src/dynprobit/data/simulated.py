"""Series that are simulated from a known model."""

from typing import Any

import numpy as np

from dynprobit.model.model import Model
from dynprobit.numerics.arrays import Array, Seed
from dynprobit.numerics.limits import check_memory


def simulate_series(
    days: int, outcomes: int = 1, states: int = 2, seed: Seed = 0, **truth: Any
) -> tuple[Array, Array]:
    """Simulate outcomes with an intercept and standard normal covariates, which differ between outcomes.

    Parameters
    ----------
    days, outcomes, states
        The sizes n, m and p.
    seed
        The seed of the covariates and the outcomes.
    **truth
        The true model's matrices, as `Model` takes them.

    Returns
    -------
    F : (n, m, p) array
        The covariates.
    y : (n, m) array
        The outcomes.
    """
    check_memory(days * outcomes * states, "days")
    rng = np.random.default_rng(seed)
    F = rng.standard_normal((days, outcomes, states))
    F[:, :, 0] = 1.0
    return F, Model(F, **truth).simulate(rng)[1].reshape(days, outcomes)
