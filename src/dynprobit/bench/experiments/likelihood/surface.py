"""The log-likelihood over the first two diagonal entries of W, and at three points of note."""

import contextlib
import itertools
import warnings

import numpy as np

from dynprobit.bench.running import seeds
from dynprobit.bench.running.methods import Seeding
from dynprobit.bench.running.problem import StoredProblem
from dynprobit.data import store
from dynprobit.errors import IntractableError
from dynprobit.learning import likelihood
from dynprobit.learning.fitting import fit
from dynprobit.learning.twisted import by_twisting
from dynprobit.model.model import Model
from dynprobit.model.timed import per_unit
from dynprobit.numerics.arrays import Array
from dynprobit.numerics.estimate import Estimate

_MAX_GRID_TIMES = 5000


def _variances(model: Model) -> dict[str, float]:
    return {f"W{j}{j}": value for j, value in enumerate(model.W[0].diagonal()[:2], 1)}


def _precisely(model: Model, y: Array, draws: int, rng: np.random.Generator) -> tuple[str, Estimate]:
    with contextlib.suppress(IntractableError):
        if model.n <= _MAX_GRID_TIMES:
            return "grid", likelihood.by_grid(model, y, draws=1, rng=rng)
    return "twisted", by_twisting(model, y, draws=10 * draws, rng=rng)


def survey(problem: StoredProblem, seeding: Seeding, surface_points: int, draws: int) -> store.Record:
    """Return the rows of the `surface`, with `surface_points` along each side, and of the three `points`."""
    (model, y, *_), rng = problem, seeds.generator(*seeding, "surface")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        fitted = fit(model, y, seed=rng).model
    notable, points = {"chosen": model, "maximum": fitted, "static": model.replace(W=0)}, []
    for name, own in notable.items():
        source, estimate = _precisely(own, y, draws, rng)
        note = "; ".join(str(warning.message) for warning in caught) if own is fitted else ""
        points.append(
            {
                "point": name,
                **_variances(own),
                "log_likelihood": estimate.value,
                "se": estimate.se,
                "method": source,
                "reason": note,
            }
        )
    top = 10 * max(*(per_unit(own)[0].W.max() for own in (model, fitted)), 1e-4)
    levels, rows = np.append(0.0, np.geomspace(top / 1e4, top, surface_points - 1)), []
    for varied in itertools.product(levels, repeat=min(model.p, 2)):
        own = model.replace(W=np.append(varied, fitted.W[0].diagonal()[2:]))
        estimate = by_twisting(own, y, draws=draws, rng=rng)
        rows.append(_variances(own) | {"log_likelihood": estimate.value, "se": estimate.se})
    return {"surface": rows, "points": points}
