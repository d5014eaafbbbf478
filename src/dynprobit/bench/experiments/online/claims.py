"""The published claims that this experiment judges, and its findings for the report."""

from collections.abc import Iterator

import numpy as np
from scipy import special

from dynprobit.bench.claims.claim import (
    SIGMAS,
    Claim,
    Estimate,
    Finding,
    Tables,
    agrees,
)
from dynprobit.bench.claims.reading import (
    rows,
)
from dynprobit.bench.output.names import in_words

SOURCE = "filter paper, section 5"


def _classification(tables: Tables) -> Finding:
    """The count's error comes from the days whose exact forecast is within LA-1's noise of one half."""
    correct = {
        name: rows(tables["scores"], "correct", method=name)["correct"].item()
        for name in ("la-1", "exact filter", "y = x")
    }
    noisy, exact = (
        rows(tables["forecasts"], "forecast", method=name)["forecast"].to_numpy()
        for name in ("la-1", "exact filter")
    )
    crossing = special.ndtr(-np.abs(exact - 0.5) / np.sqrt(np.mean((noisy - exact) ** 2)))
    se = float(np.sqrt(crossing @ (1 - crossing)))
    return Finding(
        "; ".join(f"{name} {count:.0f} of 202 ({count / 202:.2%})" for name, count in correct.items()),
        agrees(Estimate(correct["la-1"], se), Estimate(134, se), resolution=4),
        se,
        f"The exact forecast comes within {np.abs(exact - 0.5).min():.1g} of one half, "
        "so a particle filter's count can vary between runs.",
    )


CLAIMS = [
    Claim(
        "The one-step classification rate",
        SOURCE,
        "66.34% (134 of 202), by LA-1",
        "LA-1's count is the paper's but for the error of both runs, if that allows at most 4 days",
        "online",
        _classification,
        {"draws": 10_000},
    ),
]


def findings(tables: Tables) -> Iterator[str]:
    """Yield the report's sentences about this experiment, from its `tables`."""
    own = tables["scores"].query("status == 'ok'")
    counted = own.dropna(subset="correct")
    if len(counted):
        rates = "; ".join(f"{row.correct:.0f} for {in_words(row.method)}" for row in counted.itertuples())
        yield f"Of {own['outcomes'].max():,.0f} one-step forecasts, the number right is {rates}."
    for rule in own[(own["method"] == "y = x") & own["correct_over_exact_se"].notna()].to_dict("records"):
        lead, se = rule["correct_over_exact"], rule["correct_over_exact_se"]
        side = "more than" if abs(lead) > SIGMAS * se else "within"
        yield (
            f"The rule y = x is right {rule['correct']:.0f} times and the exact filter "
            f"{rule['correct'] - lead:.0f}. The difference of {abs(lead):.0f} has a paired standard error of "
            f"{se:.1f}, so it is {side} {SIGMAS} standard errors."
        )
