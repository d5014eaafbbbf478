"""The job that computes the truth about one problem."""

from dynprobit.bench.running.problem import StoredProblem
from dynprobit.data import store
from dynprobit.scoring.truth import Wanted, compute_truth, evenly_spaced


def write_reference(data: str, roles: list[str], times: int, points: int, draws: int, reference: str) -> None:
    """Store the truth about the problem in the file `data`, in the file `reference`.

    It holds the laws of these `roles` at so many evenly spaced `times`. `Wanted` explains `points` and
    `draws`.
    """
    model, y, *_ = StoredProblem.load(data)
    store.save(
        reference, compute_truth(model, y, Wanted(roles, evenly_spaced(model.n, times), points, draws))
    )
