"""The log-likelihood over the first two diagonal entries of W, and at three points of note."""

import contextlib
import itertools
import warnings

import numpy as np

from dynprobit import likelihood
from dynprobit.bench import seeds, store
from dynprobit.bench.problem import Problem
from dynprobit.bench.tasks import Task
from dynprobit.errors import IntractableError
from dynprobit.fitting import fit
from dynprobit.model import Model
from dynprobit.numerics.arrays import Array
from dynprobit.numerics.estimate import Estimate

_MAX_GRID_TIMES = 5000


def _variances(model: Model) -> dict[str, float]:
    return {f"W{j}{j}": value for j, value in enumerate(model.W[0].diagonal()[:2], 1)}


def _precisely(model: Model, y: Array, draws: int, rng: np.random.Generator) -> tuple[str, Estimate]:
    with contextlib.suppress(IntractableError):
        if model.n <= _MAX_GRID_TIMES:
            return "grid", likelihood.by_grid(model, y, draws=1, rng=rng)
    return "twisted", likelihood.by_twisting(model, y, draws=10 * draws, rng=rng)


def write(task: Task) -> None:
    (model, y, *_), settings = Problem.load(task.input("data")), task.settings
    rng = seeds.generator(settings["seed"], settings["experiment"], "surface")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        fitted = fit(model, y, seed=rng).model
    notable, points = {"chosen": model, "maximum": fitted, "static": model.replace(W=0)}, []
    for name, own in notable.items():
        source, estimate = _precisely(own, y, settings["draws"], rng)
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
    top = 10 * max(model.W.max(), fitted.W.max(), 1e-4)
    levels, surface = np.append(0.0, np.geomspace(top / 1e4, top, settings["points"] - 1)), []
    for varied in itertools.product(levels, repeat=min(model.p, 2)):
        own = model.replace(W=np.append(varied, fitted.W[0].diagonal()[2:]))
        estimate = likelihood.by_twisting(own, y, draws=settings["draws"], rng=rng)
        surface.append(_variances(own) | {"log_likelihood": estimate.value, "se": estimate.se})
    store.save(task.output, {"surface": surface, "points": points})
