"""How strongly each state acts on the outcomes, which sets the scale of the parameters that act on it."""

import numpy as np
from numpy.linalg import matrix_power

from dynprobit.model.model import Model
from dynprobit.model.timed import per_unit
from dynprobit.numerics.arrays import Array


def leverage(model: Model, units: Array | float = np.nan) -> tuple[Array, Array]:
    """Return what a unit of each state's variance adds to that of Fθ, in units of V: soon, and late.

    The two (p,) arrays differ only for a state that reaches Fθ through G alone, such as the slope of a trend.
    Both are 0 for a state that never does. Each of the (m,) `units` that is not NaN stands in for V.
    """
    unit, span = per_unit(model)
    variances = np.where(np.isnan(units), unit.compact.V.diagonal(axis1=1, axis2=2), units)
    rows, G = unit.F / np.sqrt(variances)[:, :, None], unit.compact.dynamics.G
    with np.errstate(over="ignore"):
        direct = (rows**2).mean(axis=(0, 1))
        if direct.all() or G.is_diagonal:
            return direct, direct
        typical = G.at(0) if len(G) == 1 else np.abs(G.packed).mean(axis=0)
        typical = typical / max(np.abs(np.linalg.eigvals(typical)).max(), 1.0)
        lags = [*range(1, model.p), int(span * model.n / 2)]
        lagged = np.array([((rows @ matrix_power(typical, lag)) ** 2).mean(axis=(0, 1)) for lag in lags])
    soon, late = (np.where(direct > 0, direct, own.max(axis=0)) for own in (lagged[:-1], lagged))
    return soon, np.maximum(soon, late)
