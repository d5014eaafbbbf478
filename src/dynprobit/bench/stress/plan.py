"""The tasks of a stress experiment. A job runs one method on every scenario."""

from typing import Any

from dynprobit.bench.experiment import Experiment, Inputs
from dynprobit.errors import InputError

TITLE = "Harder series"
TABLES = {
    "accuracy": "Errors in units of the exact standard deviation, averaged over states, times and "
    "replicates. Calibrated methods are ranked apart. Not in the papers.",
    "scenarios": "Each scenario's series and reference.",
}
FIGURES = {
    "filters": "The filters on harder series. Not in the papers.",
    "smoothers": "The smoothers on the same series. Not in the papers.",
}

_REPLICATES_PER_JOB = 10


def plan(experiment: Experiment) -> tuple[dict[str, Any], Inputs]:
    sizes, scenarios = experiment.sizes, experiment.entry.get("scenarios")
    if not scenarios:
        raise InputError(f"config key {experiment.key}.scenarios: is missing")
    inputs: Inputs = {"data": [], "reference": []}
    for name, scenario in scenarios.items():
        problem, data = experiment.series(
            scenario, f"{experiment.key}.scenarios.{name}", sizes.get("max_days")
        )
        inputs["data"].append(data)
        inputs["reference"].append(experiment.reference(problem, data, ["filtering", "smoothing"]))
    runs: Inputs = {"filter": [], "smoother": []}
    for method in experiment.methods(*runs):
        settings = experiment.seeding | {
            "method": method,
            "draws": sizes["draws"],
            "scenarios": list(scenarios),
        }
        runs[method.role] += experiment.chunks(
            "stress_run", method.label, "stress.run:write", settings, _REPLICATES_PER_JOB, **inputs
        )
    methods = {role: experiment.describe(role) for role in runs}
    return {
        "scenarios": list(scenarios),
        "methods": methods,
        "replicates": sizes["replicates"],
    }, inputs | runs
