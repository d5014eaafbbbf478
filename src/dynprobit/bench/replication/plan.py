"""The tasks of a replication experiment."""

from collections.abc import Iterator
from typing import Any

from dynprobit.bench.experiment import Experiment, Inputs
from dynprobit.bench.filtering.plan import replicate_chunks

TITLE = "The replication"
TABLES = {
    "accuracy": "Distances on a fine grid and on a coarse one that holds every law to four standard "
    "deviations, the floor that this grid sets, and the variance of the means. The counterpart of the "
    "replication's two tables.",
    "ends": "The same distances on coarse grids from −end to end in each state. The replication does not "
    "state its ends, so this is a sensitivity and no row is a match.",
    "floors": "The floor of each of those grids at each time.",
    "wins": "How often each method is closer than each other one on the coarse grid, as in "
    "Figure 4 of the replication.",
    "boxes": "Quantiles of one run's draws at the largest R: the data of the box plots.",
}
FIGURES = {
    "floor": "Distance against the draws on a coarse grid and a fine one. Draws the replication's first "
    "table.",
    "ends": "How the floor depends on the coarse grid's ends. A narrow grid cuts the tails of the wide "
    "early laws, so its floor falls with time, as the distances do in Figure 5 of the replication. "
    "A wide grid's floor is a quarter of its spacing at all times.",
    "boxes": "One run's draws at each time, at the largest R, with whiskers at 2.5% and 97.5%. The "
    "counterpart of Figures 3 and 6 of the replication.",
}

_MEANS_PER_JOB = 2500


def _further_means(experiment: Experiment, inputs: Inputs) -> Iterator[str]:
    """The replicates beyond the scored ones that the variance rests on, at the fewest draws."""
    sizes = experiment.sizes
    last, draws = sizes.get("variance_replicates", 0), min(sizes["draws"])
    for method in experiment.methods("filter"):
        for start in range(sizes["replicates"], last, _MEANS_PER_JOB):
            span = {"start": start, "stop": min(start + _MEANS_PER_JOB, last)}
            settings = experiment.seeding | span | {"method": method, "draws": draws}
            yield experiment.job(
                "replication_run", f"{method.label}-means", "replication.run:write_means", settings, **inputs
            )


def plan(experiment: Experiment) -> tuple[dict[str, Any], Inputs]:
    sizes, (problem, data) = experiment.sizes, experiment.own_series
    series = {"data": [data], "reference": [experiment.reference(problem, data, ["filtering"])]}
    points = {"coarse_points": sizes["coarse_points"]}
    grids = experiment.job("reference", "coarse-grids", "replication.grids:write", points, **series)
    inputs = series | {"grids": [grids]}
    runs = {
        "runs": replicate_chunks(experiment, "replication", {}, inputs),
        "means": list(_further_means(experiment, series)),
    }
    counts = {"replicates": sizes["replicates"], "variance_replicates": sizes.get("variance_replicates", 0)}
    return points | counts, inputs | runs
