"""The tasks of a smoothing experiment."""

from typing import Any

from dynprobit.bench.config import at_key
from dynprobit.bench.experiment import Experiment, Inputs

TABLES = ("accuracy", "accuracy_vs_draws", "paths", "bands")
FIGURES = ("paths", "errors", "errors_vs_draws", "bands")

_REPLICATES_PER_JOB = 20


def plan(experiment: Experiment) -> tuple[dict[str, Any], Inputs]:
    sizes, (problem, data) = experiment.sizes, experiment.own_series
    reference = experiment.reference(problem, data, ["smoothing"])
    with at_key(f"{experiment.key}.split"):
        days = (
            problem.batch_size(experiment.entry["split"]) if "split" in experiment.entry else problem.model.n
        )
    inputs = {"data": [data], "reference": [reference]}
    settings: dict[str, Any] = experiment.seeding | {
        "band_days": days,
        "band_draws": sizes.get("band_draws", sizes["draws"]),
    }
    inputs["sampled"] = [
        experiment.job("smoothing_draws", experiment.name, "smoothing.sampled:write", settings, **inputs)
    ]
    runs: list[str] = []
    for method in experiment.methods("smoother"):
        settings = experiment.seeding | {"method": method, "draws": sizes["draws"]}
        runs += experiment.chunks(
            "smoothing_run", method.label, "smoothing.run:write", settings, _REPLICATES_PER_JOB, **inputs
        )
    return {"methods": experiment.describe("smoother"), "replicates": sizes["replicates"]}, inputs | {
        "runs": runs
    }
