"""Hamiltonian Monte Carlo against the grid, since it stands in for the grid where that cannot reach."""

from typing import Any

import numpy as np

from dynprobit.bench.running import seeds
from dynprobit.bench.running.methods import Seeding
from dynprobit.bench.running.problem import StoredProblem
from dynprobit.data import store
from dynprobit.scoring.reference import Reference
from dynprobit.smoothers.hmc import hmc_smoother

STANDARD_ERRORS = 7.0  # they are themselves estimated, and there may be thousands of comparisons
_MOST_DRAWS, _FEWEST_DRAWS, _BUDGET = 40_000, 2000, 2e7
# A standard error in units of sd/√ess. That of an sd is 0.7 for a Gaussian, and twice that for a skewed law.
_UNITS = {"mean": 1.0, "sd": 1.5}


def compare(problem: StoredProblem, exact: store.Record, rng: np.random.Generator) -> list[dict[str, Any]]:
    """Compare Hamiltonian Monte Carlo on `problem`, run with `rng`, with the `exact` laws.

    It returns a row for each state and summary, and raises `ArithmeticError` if converged chains differ.
    """
    draws, times = int(np.clip(_BUDGET / problem.y.size, _FEWEST_DRAWS, _MOST_DRAWS)), exact["times"]
    run: Any = hmc_smoother(problem.model, problem.y, draws=draws, rng=rng, keep_draws=False)
    rows = []
    for summary, unit in _UNITS.items():
        gaps = np.abs(getattr(run.marginals, summary)[times] - exact[summary])
        for state, largest in enumerate(
            (gaps * np.sqrt(run.ess[times]) / (unit * exact["sd"])).max(axis=0), 1
        ):
            if run.converged and not largest < STANDARD_ERRORS:
                raise ArithmeticError(
                    f"hmc's {summary} of state {state} is {largest:.1f} standard errors from the grid's"
                )
            about = {"state": state, "summary": summary, "draws": draws, "converged": run.converged}
            rows.append(about | {"largest_standard_errors": largest})
    return rows


def certify(problem: StoredProblem, reference: store.Record, seeding: Seeding) -> store.Record:
    """Return the `rows` of `compare`, or none if the `reference` is not a grid."""
    exact, rng = Reference(reference, "smoother").parts, seeds.generator(*seeding, "certificate")
    return {"rows": compare(problem, exact, rng) if exact["kind"] == "grid" else []}
