"""The job that computes the truth about one problem."""

from typing import Any

import numpy as np

from dynprobit.bench.running.problem import StoredProblem
from dynprobit.data import store
from dynprobit.errors import IntractableError
from dynprobit.scoring.truth import Wanted, compute_truth, evenly_spaced


def truth_about(
    problem: StoredProblem, roles: list[str], times: int, points: int, draws: int, required: bool
) -> store.Record:
    """Compute the laws of these `roles` for `problem`, at so many evenly spaced `times`.

    `Wanted` explains `points` and `draws`. If the truth is out of reach and not `required`, the record holds
    only the `reason`, and the runs are skipped.
    """
    model, y, *_ = problem
    try:
        return compute_truth(model, y, Wanted(roles, evenly_spaced(model.n, times), points, draws))
    except IntractableError as error:
        if required:
            raise
        record = {"reason": f"there is no reference: {error}", "kind": "none", "source": "none", "times": []}
        return record | {
            "log_likelihood": np.nan,
            "log_likelihood_se": np.nan,
            "own_forecast_error": np.empty(0),
        }


def write_reference(data: str, reference: str, **wanted: Any) -> None:
    """Store the truth about the problem in the file `data`, in the file `reference`.

    `wanted` has the arguments of `truth_about`.
    """
    store.save(reference, truth_about(StoredProblem.load(data), **wanted))
