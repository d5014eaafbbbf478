"""The grid against the definition: the SUN density of equation (10), evaluated directly."""

from typing import Any

import numpy as np

from dynprobit.bench.running import seeds
from dynprobit.bench.running.methods import Seeding
from dynprobit.bench.running.problem import StoredProblem
from dynprobit.data import store
from dynprobit.exact.recursions import sun_filter
from dynprobit.exact.sun import logpdf_with_error
from dynprobit.model.outcomes import intervals_of

# Each standard error has 31 degrees of freedom, so a true grid fails about once in 30,000 runs.
STANDARD_ERRORS = 6.0
_GRID_SLACK = 1e-5


def compare(
    problem: StoredProblem, probes: list[dict[str, Any]], rng: np.random.Generator
) -> list[dict[str, Any]]:
    """Compare the grid's `probes` with the exact density of `problem`, estimated with `rng`.

    It returns a row for each probed point, and raises `ArithmeticError` where the two differ.
    """
    by_time, rows = {probe["t"]: probe for probe in probes}, []
    for t, (_, law) in zip(
        range(1, max(by_time, default=0) + 1), sun_filter(problem.model, problem.y), strict=False
    ):
        if t in by_time:
            values, errors = logpdf_with_error(law, np.array(by_time[t]["points"]), rng)
            for point, (grid, sun, se) in enumerate(
                zip(by_time[t]["log_density"], values, errors, strict=True), 1
            ):
                if not abs(grid - sun) <= STANDARD_ERRORS * se + _GRID_SLACK:
                    raise ArithmeticError(
                        f"at t = {t} the grid's log density is {grid:.6f}, but the SUN formula gives "
                        f"{sun:.6f} with a standard error of {se:.2g}"
                    )
                rows.append({"t": t, "point": point, "grid": grid, "sun": sun, "sun_se": se})
    return rows


def certify(problem: StoredProblem, reference: store.Record, seeding: Seeding) -> store.Record:
    """Return the `rows` of `compare`, for the points that the `reference` has probed.

    There are none if an outcome lies between two cut points, since the law is then not SUN.
    """
    width = intervals_of(problem.model.outcomes, problem.y).width
    if np.any((width > 0) & np.isfinite(width)):
        return {"rows": []}
    return {"rows": compare(problem, reference["probes"], seeds.generator(*seeding, "certificate"))}
