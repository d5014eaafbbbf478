"""The tasks of a smoothing experiment."""

from typing import Any

from dynprobit.bench.config import at_key
from dynprobit.bench.experiment import Experiment, Inputs

TITLE = "Smoothers"
TABLES = {
    "accuracy": "Mean absolute errors over t against the exact law, and seconds. The papers have "
    "no exact counterpart.",
    "accuracy_vs_draws": "The same against 10,000 exact draws, as in section 4 of the variational paper.",
    "paths": "One run's means and standard deviations: the data of Figure 1 of the EP and "
    "variational papers.",
    "bands": "Quartiles of the smoothing law: the data of Figure 3 of the filter paper.",
}
FIGURES = {
    "paths": "Smoothed means ± one standard deviation. Reproduces Figure 1 of the EP paper and "
    "of the variational paper.",
    "errors": "Errors in mean and log standard deviation over t. Figure 2 of the EP paper, but "
    "against the exact law.",
    "errors_vs_draws": "The same against 10,000 exact draws. Reproduces Figure 2 of the EP paper.",
    "bands": "Median and quartiles of the smoothing law. Reproduces Figure 3 of the filter paper.",
}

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
