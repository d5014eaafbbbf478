"""Claims of Courvoisier, Thabut and Vong (2023), on their 50 days and their grid of 100 points."""

from functools import partial

import numpy as np

from dynprobit.bench.claims.claim import Claim, Finding, Tables, listing

_SOURCE = "replication, results"
_FULL = {"draws": [1000, 10_000, 100_000], "replicates": 100, "times": 50}
# By state, then by draws.
_DISTANCES = {
    "boot": [0.086, 0.036, 0.025, 0.124, 0.069, 0.062],
    "opt": [0.082, 0.034, 0.024, 0.117, 0.067, 0.061],
}
_VARIANCES = {"boot": [0.00525312, 0.00937037], "opt": [0.00380095, 0.00727529]}
_WINS = [0.59, 0.84, 0.66]


def _distances(method: str, tables: Tables) -> Finding:
    ours = tables["accuracy"][tables["accuracy"]["method"] == method].sort_values(["state", "draws"])[
        "coarse"
    ]
    holds = bool(np.allclose(ours, _DISTANCES[method], rtol=0.25, atol=0)) if len(ours) == 6 else None
    return Finding(listing(ours, ".3f"), holds)


def _floor(tables: Tables) -> Finding:
    last = tables["accuracy"].query("method == 'boot' and draws == draws.max()")
    text = (
        f"bootstrap {listing(last['coarse'], '.3f')} on 100 points, but "
        f"{listing(last['wasserstein'], '.3f')} on a fine grid"
    )
    return Finding(
        f"{text}; the grid alone gives {listing(last['floor'], '.3f')}",
        bool((last["wasserstein"] > last["coarse"] / 2).all()),
    )


def _optimal_is_closer(tables: Tables) -> Finding:
    cases = tables["accuracy"].pivot_table("coarse", ["draws", "state"], "method")
    ratios = cases["opt"] / cases["boot"]
    return Finding(f"ratios of {ratios.min():.2f} to {ratios.max():.2f}", bool(np.log(ratios).mean() < 0))


def _more_is_better(tables: Tables) -> Finding:
    steps = tables["accuracy"].sort_values("draws").groupby(["method", "state"])["coarse"].diff().dropna()
    return Finding(f"lower at {(steps < 0).sum()} of {steps.size} rises in R", bool((steps < 0).all()))


def _wins(tables: Tables) -> Finding:
    ours = tables["wins"].query("method == 'opt' and opponent == 'boot'").groupby("draws")["frequency"].mean()
    return Finding(
        listing(ours, ".2f"), bool(np.allclose(ours, _WINS, rtol=0, atol=0.2)) if len(ours) == 3 else None
    )


def _variances(method: str, tables: Tables) -> Finding:
    ours = tables["accuracy"].set_index(["method", "draws"]).sort_index().loc[(method, 1000), "variance"]
    return Finding(
        listing(ours, ".2g"), bool(np.all(np.abs(np.log(ours / _VARIANCES[method])) < np.log(1.5)))
    )


def _lower_variance(tables: Tables) -> Finding:
    ours = tables["accuracy"].query("draws == 1000").pivot_table("variance", "state", "method")
    ratios = ours["opt"] / ours["boot"]
    return Finding(f"ratios of {listing(ratios, '.2f')}", bool((ratios < 1).all()))


def _grows(tables: Tables) -> Finding:
    ratios = tables["accuracy"].query("method in ['boot', 'opt']")["late_over_early"]
    return Finding(
        f"the second half's distance is {ratios.min():.2f} to {ratios.max():.2f} times the first's",
        bool(np.log(ratios).mean() < 0),
    )


def _limits(tables: Tables) -> Finding:
    last = tables["states"].query("t == t.max()").groupby("state")["exact_mean"].first()
    return Finding(
        f"exact means {listing(last, '.2f')} on the last day",
        bool(np.allclose(last, [-0.5, 1], rtol=0, atol=0.25)),
    )


_ENDS = (
    "At large R these distances are mostly the grid's floor, "
    "which depends on ends that the post does not state."
)
_DAYS = "The post does not say which days its median covers. Early ones vary more: see filtering/variance."
_NOISY = "A variance from 100 runs has a standard error of about 14%."

CLAIMS = [
    *(
        Claim(
            f"Distances of {name}, by state and then by R",
            _SOURCE,
            listing(values),
            "each within 25%, on 50 days and 100 points",
            "replication",
            partial(_distances, name),
            _FULL,
            _ENDS,
        )
        for name, values in _DISTANCES.items()
    ),
    Claim(
        "The distances level off by R = 100,000",
        _SOURCE,
        "bootstrap 0.025, 0.062",
        "a fine grid too leaves more than half of that distance",
        "replication",
        _floor,
        _FULL,
        "The floor comes from the grid: point masses lie a quarter of their spacing from any smooth law.",
    ),
    Claim(
        "How often the optimal filter beats the bootstrap, by R",
        _SOURCE,
        listing(_WINS),
        "each within 0.2",
        "replication",
        _wins,
        _FULL,
        "The two filters are close, and their errors persist in "
        "time, so these shares vary widely between runs.",
    ),
    *(
        Claim(
            f"Variance of the means of {name} at R = 1,000",
            _SOURCE,
            listing(values),
            "each within a factor of 1.5",
            "replication",
            partial(_variances, name),
            _FULL,
            f"{_NOISY} {_DAYS}",
        )
        for name, values in _VARIANCES.items()
    ),
    Claim(
        "The optimal filter has the lower variance",
        _SOURCE,
        "ratios of 0.72, 0.78",
        "lower for both states at R = 1,000",
        "replication",
        _lower_variance,
        _FULL,
        _NOISY,
    ),
    Claim(
        "The distances fall with time",
        _SOURCE,
        "they decrease",
        "lower in the second half, in the geometric mean over methods, R and states",
        "replication",
        _grows,
        _FULL,
        "Resampling error builds up as the laws narrow, and the coarse grid's floor does not change.",
    ),
    Claim(
        "The optimal filter is closer than the bootstrap",
        _SOURCE,
        "mildly",
        "lower in the geometric mean over R and states",
        "replication",
        _optimal_is_closer,
        _FULL,
        "The two are close.",
    ),
    Claim(
        "More particles give better results",
        _SOURCE,
        "throughout",
        "every distance falls at every rise in R",
        "replication",
        _more_is_better,
        _FULL,
        _ENDS,
    ),
    Claim(
        "The states tend to −0.5 and 1",
        _SOURCE,
        "−0.5, 1",
        "the exact filtering means on day 97 are within 0.25",
        "filtering",
        _limits,
    ),
]
