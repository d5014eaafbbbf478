"""The published claims that this experiment judges, and its finding for the report."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from dynprobit.bench.claims.claim import (
    Claim,
    Estimate,
    Finding,
    Tables,
    above,
    all_of,
    below,
    ratio,
)


def _slope(table: pd.DataFrame, method: str) -> Estimate:
    """Of log seconds on log nodes, over the two largest sizes."""
    own = table[table["method"] == method].sort_values("nodes")
    large, small = own.iloc[-1], own.iloc[-2]
    growth, se = ratio(*(Estimate(row["seconds"], row["seconds_se"]) for row in (large, small)))
    span = np.log(large["nodes"] / small["nodes"])
    return Estimate(np.log(growth) / span, se / growth / span)


def _linear_cost(tables: Tables) -> Finding:
    ep, exact = (_slope(tables["accuracy"], method) for method in ("ep", "exact"))
    return Finding(
        f"seconds grow with the nodes to the power {ep.text('.2f')} for EP "
        f"and {exact.text('.2f')} for the exact smoother",
        all_of([below(ep, 1.3), above(exact, 2)]),
        max(ep.largest_se, exact.largest_se),
    )


CLAIMS = [
    Claim(
        "EP is linear in the nodes, and exact inference cubic",
        "chain paper, section 3.3.2",
        "N against N^3",
        "over the two largest sizes, a slope under 1.3 for EP and over 2 for exact",
        "hierarchical",
        _linear_cost,
        {"max_exact_nodes": 1000},
        "Timings at these sizes still hold fixed costs.",
    ),
]


def findings(tables: Tables) -> Iterator[str]:
    """Yield the report's sentence about the `tables`."""
    own = tables["accuracy"].query("method == 'ep'").dropna(subset="log_sd_error")
    for row in own.nlargest(1, "nodes").itertuples():
        yield (
            f"With {row.nodes:,} nodes, expectation propagation is within {row.mean_error:.1g} of the exact "
            f"means and {row.log_sd_error:.1g} of the exact log standard deviations, in the median."
        )
