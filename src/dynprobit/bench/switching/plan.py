"""The tasks of a switching experiment. Its replicates are random instances."""

from typing import Any

from dynprobit.bench.experiment import Experiment, Inputs

TITLE = "Switching models"
TABLES = {
    "endings": "How each scheme of the chain paper, and our default (guarded), ends on random instances, "
    "and how far from the exact beliefs.",
    "kappa": "Outer iterations of the double loop with κ = 0 and with Yuille's κ = 1, where both converge: "
    "section 5.3 of the chain paper.",
    "pairs": "Cycling instances and easy ones of the same structure: the data of Figure 9 of "
    "the chain paper.",
    "traces": "Divergence at each iteration: the data of Figures 7 and 8 of the chain paper.",
}
FIGURES = {
    "endings": "How each scheme ends. Draws the shares of section 7 of the chain paper.",
    "easy_and_difficult": "Undamped and damped EP on an easy and a difficult instance. Reproduces Figure 7 "
    "of the chain paper.",
    "resistant": "The cycling instance that resists damping most. Reproduces Figure 8 of the chain paper.",
    "forward_and_converged": "One forward pass against convergence. Reproduces Figure 9 of the chain paper.",
}

_INSTANCES_PER_JOB = 250


def plan(experiment: Experiment) -> tuple[dict[str, Any], Inputs]:
    settings = experiment.seeding | {
        "method": ["instances", "", "", {}],
        "draws": 0,
        "max_iter": experiment.sizes["max_iter"],
    }
    runs = list(
        experiment.chunks("switching_run", "instances", "switching.run:write", settings, _INSTANCES_PER_JOB)
    )
    count = {"replicates": experiment.sizes["replicates"]}
    examples = experiment.job(
        "switching_examples", experiment.name, "switching.examples:write", settings | count, runs=runs
    )
    return count, {"runs": runs, "examples": [examples]}
