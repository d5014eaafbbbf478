"""What the papers take from exact draws: their reference for the smoothers, and the quartile bands."""

import numpy as np

from dynprobit.bench.running import seeds
from dynprobit.bench.running.methods import Seeding
from dynprobit.bench.running.problem import StoredProblem
from dynprobit.data import store
from dynprobit.errors import IntractableError
from dynprobit.numerics.summaries.binning import spread
from dynprobit.scoring.reference import Reference
from dynprobit.smoothers.ep import ep_smoother
from dynprobit.smoothers.iid import iid_smoother

REFERENCE_DRAWS = 10_000


def _reference_from_draws(
    problem: StoredProblem, exact: store.Record, rng: np.random.Generator
) -> store.Record:
    paths = iid_smoother(problem.model, problem.y, draws=REFERENCE_DRAWS, rng=rng).draw()[exact["times"]]
    points = exact["masses"].shape[-1]
    grids = zip(paths, exact["low"], exact["width"], strict=True)
    masses = np.array([spread(draws.T.copy(), low, width / points, points)[0] for draws, low, width in grids])
    return {
        "mean": paths.mean(axis=1),
        "sd": paths.std(axis=1),
        "masses": masses,
        "low": exact["low"],
        "width": exact["width"],
    }


def _bands(problem: StoredProblem, draws: int, rng: np.random.Generator) -> store.Record:
    try:
        source, law = "exact draws", iid_smoother(problem.model, problem.y, draws=draws, rng=rng)
    except IntractableError:
        source, law = "EP", ep_smoother(problem.model, problem.y, draws=draws, rng=rng)
    return {"bands": np.array([law.marginals.quantile(q) for q in (0.25, 0.5, 0.75)]), "band_source": source}


def sample(
    problem: StoredProblem, reference: store.Record, seeding: Seeding, band_days: int, band_draws: int
) -> store.Record:
    """Make the papers' reference of 10,000 exact draws, and the quartiles of the first `band_days`.

    The reference is under `laws`, which the runs are also scored against. If it is out of reach, `reason`
    says why.
    """
    rng = seeds.generator(*seeding, "reference draws")
    try:
        drawn = _reference_from_draws(problem, Reference(reference, "smoother").parts, rng)
        record: store.Record = {"laws": {"wasserstein_vs_draws": drawn}}
    except IntractableError as error:
        record = {"reason": f"no exact draws to compare with: {error}"}
    return record | _bands(problem.head(band_days), band_draws, rng)
