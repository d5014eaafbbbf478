"""What the papers take from exact draws: their reference for the smoothers, and the quartile bands."""

import numpy as np

from dynprobit.bench.running import seeds, store
from dynprobit.bench.running.methods import Seeding
from dynprobit.bench.running.problem import Problem, load_reference
from dynprobit.errors import IntractableError
from dynprobit.numerics.summaries.binning import spread
from dynprobit.smoothers.ep import ep_smoother
from dynprobit.smoothers.iid import iid_smoother

REFERENCE_DRAWS = 10_000


def _reference_from_draws(problem: Problem, exact: store.Record, rng: np.random.Generator) -> store.Record:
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


def _bands(problem: Problem, draws: int, rng: np.random.Generator) -> store.Record:
    try:
        source, law = "exact draws", iid_smoother(problem.model, problem.y, draws=draws, rng=rng)
    except IntractableError:
        source, law = "EP", ep_smoother(problem.model, problem.y, draws=draws, rng=rng)
    return {"bands": np.array([law.marginals.quantile(q) for q in (0.25, 0.5, 0.75)]), "band_source": source}


def write_sampled(
    data: str, reference: str, seeding: Seeding, band_days: int, band_draws: int, sampled: str
) -> None:
    problem, rng = Problem.load(data), seeds.generator(*seeding, "reference draws")
    try:
        record = _reference_from_draws(problem, load_reference(reference, "smoothing"), rng)
    except IntractableError as error:
        record = {"reason": f"no exact draws to compare with: {error}"}
    store.save(sampled, record | _bands(problem.head(band_days), band_draws, rng))
