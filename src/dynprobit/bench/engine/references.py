"""The job that computes the truth about one problem."""

import numpy as np

from dynprobit.bench.running.problem import StoredProblem
from dynprobit.data import store
from dynprobit.errors import IntractableError
from dynprobit.scoring.truth import Wanted, compute_truth, evenly_spaced


def write_reference(
    data: str, roles: list[str], times: int, points: int, draws: int, required: bool, reference: str
) -> None:
    """Store the truth about the problem in the file `data`, in the file `reference`.

    It holds the laws of these `roles` at so many evenly spaced `times`. `Wanted` explains `points` and
    `draws`. If the truth is out of reach and not `required`, the file holds only the `reason`, and the runs
    are skipped.
    """
    model, y, *_ = StoredProblem.load(data)
    try:
        record = compute_truth(model, y, Wanted(roles, evenly_spaced(model.n, times), points, draws))
    except IntractableError as error:
        if required:
            raise
        record = {"reason": f"there is no reference: {error}", "kind": "none", "source": "none", "times": []}
        record |= {"log_likelihood": np.nan, "log_likelihood_se": np.nan, "own_forecast_error": np.empty(0)}
    store.save(reference, record)
