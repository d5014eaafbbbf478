"""The published claims that this experiment judges."""

from collections.abc import Callable
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from dynprobit.bench.claims.claim import Claim, Estimate, Finding, Tables, below, between, listing, ratio
from dynprobit.bench.claims.reading import figure, geometric_mean, joined, rows, span, versus

_SOURCE = "replication, results"
_DRAWS, _FILTERS = [1000, 10_000, 100_000], ["boot", "opt"]
_FULL = {"draws": _DRAWS, "replicates": 100, "times": 50, "coarse_points": [100]}
# By state, then by draws.
_DISTANCES = {
    "boot": [0.086, 0.036, 0.025, 0.124, 0.069, 0.062],
    "opt": [0.082, 0.034, 0.024, 0.117, 0.067, 0.061],
}
_VARIANCES = {"boot": [0.00525312, 0.00937037], "opt": [0.00380095, 0.00727529]}
_WINS = [0.59, 0.84, 0.66]
_ENDS = "The post does not state its grid's ends."
_EVERY = "on every grid tried"


def _by_end(tables: Tables) -> dict[int, pd.DataFrame]:
    table = tables["ends"]
    return dict(iter(rows(table[table["draws"].isin(_DRAWS)], "end").groupby("end")))


def _distances(method: str, tables: Tables) -> Finding:
    by_end = {
        end: joined(*(figure(own, "coarse", method=method, state=state) for state in (1, 2)))
        for end, own in _by_end(tables).items()
    }
    text = "; ".join(f"ends ±{end}: {listing(own.value, '.3f')}" for end, own in by_end.items())
    return Finding(text, None, joined(*by_end.values()).largest_se)


def _on_every_grid(
    ratios: Callable[[pd.DataFrame], Estimate], low: float, high: float, tables: Tables
) -> Finding:
    by_end = {end: ratios(own) for end, own in _by_end(tables).items()}
    answers = {end: between(own, low, high) for end, own in by_end.items()}
    texts = {end: span(own) if np.size(own.value) > 1 else own.text(".3f") for end, own in by_end.items()}
    text = "ratios with ends " + "; ".join(f"±{end}: {own}" for end, own in texts.items())
    finding = Finding(text, None, joined(*by_end.values()).largest_se)
    if len(set(answers.values())) == 1:
        return finding._replace(holds=answers.popitem()[1])
    words = {True: "holds", False: "fails", None: "is too noisy to decide"}
    parts = [
        f"{word} at {', '.join(f'±{end}' for end in ends)}"
        for answer, word in words.items()
        if (ends := [end for end in answers if answers[end] is answer])
    ]
    return finding._replace(undecided=f"{_ENDS} It {' and '.join(parts)}.")


def _rises(draws: list[int], table: pd.DataFrame) -> Estimate:
    """Each distance over that with the next fewer draws."""
    return joined(
        *(
            ratio(*(figure(table, "coarse", method=method, draws=count) for count in (more, fewer)))
            for method in _FILTERS
            for fewer, more in pairwise(draws)
        )
    )


def _late_over_early(table: pd.DataFrame) -> Estimate:
    return geometric_mean(joined(*(figure(table, "late_over_early", method=name) for name in _FILTERS)))


def _optimal_over_bootstrap(table: pd.DataFrame) -> Estimate:
    return geometric_mean(versus(table, "coarse", "opt", "boot"))


def _wins(tables: Tables) -> Finding:
    shares = figure(tables["wins"], "frequency", method="opt", opponent="boot")
    pooled = Estimate(*(part.reshape(-1, 2).mean(axis=1) for part in shares.arrays()))
    return Finding(pooled.text(".2f"), None, pooled.largest_se)


def _variances(method: str, tables: Tables) -> Finding:
    ours = figure(tables["accuracy"], "variance", method=method, draws=1000)
    return Finding(ours.text(".4f"), None, ours.largest_se)


def _lower_variance(tables: Tables) -> Finding:
    ratios = versus(tables["accuracy"], "variance", "opt", "boot", draws=1000)
    runs = rows(tables["accuracy"], "variance_replicates", method="opt", draws=1000)["variance_replicates"]
    return Finding(
        f"ratios of {ratios.text('.2f')}, over {runs.min():,.0f} runs",
        below(ratios, 1),
        ratios.largest_se,
        f"The post's ratios rest on 100 runs, which leave an error of about "
        f"{ratios.largest_se * np.sqrt(runs.min() / 100):.1g}.",
    )


def _about(
    claim: str,
    published: str,
    rule: str,
    measure: Callable[[Tables], Finding],
    needs: dict[str, Any] = _FULL,
    unstated: str = "",
) -> Claim:
    return Claim(claim, _SOURCE, published, rule, "replication", measure, needs, unstated=unstated)


CLAIMS = [
    *(
        _about(
            f"Distances of {name}, by state and then by R",
            listing(values),
            "none: ours are shown for every grid tried",
            partial(_distances, name),
            unstated=f"{_ENDS} At large R they decide these distances: see replication/ends.",
        )
        for name, values in _DISTANCES.items()
    ),
    _about(
        "The distances level off by R = 100,000",
        "0.69 to 0.91 times those at R = 10,000",
        f"each distance is more than half that at R = 10,000, where Monte Carlo error leaves 0.32, {_EVERY}",
        partial(_on_every_grid, partial(_rises, _DRAWS[1:]), 0.5, np.inf),
    ),
    _about(
        "How often the optimal filter beats the bootstrap, by R",
        listing(_WINS),
        "none: ours are the means over both states, on the grid that holds every law",
        _wins,
        unstated=f"{_ENDS} Shares from 100 runs are also very noisy.",
    ),
    *(
        _about(
            f"Variance of the means of {name} at R = 1,000",
            listing(values),
            "none: ours are medians over the 50 days",
            partial(_variances, name),
            unstated="The post does not say which days its median covers, and early ones vary more.",
        )
        for name, values in _VARIANCES.items()
    ),
    _about(
        "The optimal filter has the lower variance",
        "ratios of 0.72, 0.78",
        "lower for both states at R = 1,000",
        _lower_variance,
        needs={"draws": [1000], "replicates": 100, "times": 50},
    ),
    _about(
        "The distances fall with time",
        "they decrease",
        f"lower in the second half, in the geometric mean over methods, R and states, {_EVERY}",
        partial(_on_every_grid, _late_over_early, -np.inf, 1),
    ),
    _about(
        "The optimal filter is closer than the bootstrap",
        "mildly",
        f"lower in the geometric mean over R and states, {_EVERY}",
        partial(_on_every_grid, _optimal_over_bootstrap, -np.inf, 1),
    ),
    _about(
        "More particles give better results",
        "throughout",
        f"every distance falls at every rise in R, {_EVERY}",
        partial(_on_every_grid, partial(_rises, _DRAWS), -np.inf, 1),
    ),
]
