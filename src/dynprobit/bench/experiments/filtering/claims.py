"""The published claims that this experiment judges, and its findings for the report."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import pairwise, product
from typing import Any

import numpy as np
import pandas as pd

from dynprobit.bench.claims.claim import (
    Claim,
    Estimate,
    Finding,
    Tables,
    above,
    all_of,
    any_of,
    below,
    listing,
    negation,
    ratio,
)
from dynprobit.bench.claims.closest import closest
from dynprobit.bench.claims.reading import (
    figure,
    geometric_mean,
    joined,
    logarithm,
    rows,
    seconds,
    span,
    versus,
)
from dynprobit.bench.experiments.filtering.pooling import closer, mean_over_cases, unless_contradicted
from dynprobit.bench.output.bounds import law_error_text

SOURCE = "filter paper, section 5"
SIX = ["iid", "la-1", "rao-b", "opt", "boot", "ekf"]
_GROUPS = [["iid"], ["la-1", "rao-b"], ["opt", "boot"], ["ekf"]]
_FULL = {"draws": [1000, 10_000, 100_000], "replicates": 100, "times": 97}
_SMALL = {"draws": [1000, 10_000], "replicates": 20, "times": 97}
_POOLED = (
    "the geometric mean of the distance over states and R, with each R weighted by its precision, and "
    "clearly higher for no R and state"
)
_TOO_FEW = "Monte Carlo error leaves it undecided. More replicates would settle it, so the shortfall is ours."
_IN_GROUPS = "iid < la-1, rao-b < opt, boot < ekf"
_SOURCE = "replication, results"


def _table_one(tables: Tables) -> Finding:
    own = {name: figure(tables["accuracy"], "wasserstein", method=name, draws=1000) for name in SIX}
    text = "; ".join(f"{name} {values[0]:.3f}, {values[1]:.3f}" for name, (values, _) in own.items())
    return Finding(f"at R = 1,000: {text}", None, joined(*own.values()).largest_se)


def _overall_order(tables: Tables) -> Finding:
    *samplers, last = (versus(tables["accuracy"], "wasserstein", *pair) for pair in pairwise(SIX))
    # The EKF's distance does not fall with R, so weights would change what is estimated.
    over_ekf = geometric_mean(last)
    ratios, verdicts = zip(*map(closer, samplers), (over_ekf, below(over_ekf, 1)), strict=True)
    text = "; ".join(
        f"{a} / {b} {own.text('.3f')}" for (a, b), own in zip(pairwise(SIX), ratios, strict=True)
    )
    return Finding(f"ratios of distances: {text}", all_of(verdicts), joined(*ratios).largest_se)


def _always_closer(better: list[str], worse: list[str], tables: Tables) -> Finding:
    ratios = joined(*(versus(tables["accuracy"], "wasserstein", *pair) for pair in product(better, worse)))
    return Finding(f"ratios of distances {span(ratios)}", below(ratios, 1), ratios.largest_se)


def _closer_overall(better: str, worse: str, tables: Tables) -> Finding:
    mean, holds = closer(versus(tables["accuracy"], "wasserstein", better, worse))
    return Finding(f"a ratio of distances of {mean.text('.3f')}", holds, mean.se)


def _first_at_most_times(tables: Tables) -> Finding:
    for name in SIX:
        rows(tables["accuracy"], "wasserstein", method=name)
        rows(tables["ranks"], "frequency", method=name)
    shares = figure(tables["ranks"], "frequency", method="iid", rank=1)
    mean = mean_over_cases(shares)
    return Finding(
        f"first at {mean.text('.1%')} of times; {span(shares, '.0%')} by R and state",
        unless_contradicted(above(mean, 0.9), above(shares, 0.9)),
        mean.se,
    )


def _ekf_wins(tables: Tables) -> Finding:
    table = tables["accuracy"]

    def ratios(draws: int, state: int) -> Estimate:
        case = {"draws": draws, "state": state}
        return joined(*(versus(table, "wasserstein", "ekf", name, **case) for name in ("boot", "opt")))

    few = [ratios(1000, state) for state in (1, 2)]
    many = [ratios(draws, state) for draws in table["draws"].unique() if draws > 1000 for state in (1, 2)]
    if not many:
        raise KeyError("draws")
    early, late = (any_of(below(case, 1) for case in cases) for cases in (few, many))
    return Finding(
        f"its distance is {span(joined(*few))} times theirs at R = 1,000, and {span(joined(*many))} beyond",
        all_of([early, negation(late)]),
        joined(*few, *many).largest_se,
    )


def _groups_kept(name: str, columns: Sequence[str], tables: Tables) -> Finding:
    pairs = [pair for groups in pairwise(_GROUPS) for pair in product(*groups)]
    ratios = joined(
        *(geometric_mean(versus(tables[name], column, *pair)) for column in columns for pair in pairs)
    )
    return Finding(f"each over the next group: {span(ratios)}", below(ratios, 1), ratios.largest_se)


def _iid_is_dearest(tables: Tables) -> Finding:
    table = tables["accuracy"]
    exact, *others = (seconds(table, name, draws=table["draws"].max()) for name in SIX)
    ratios = ratio(exact, joined(*others))
    return Finding(
        f"{span(ratios, '.3g')} times the others' seconds",
        above(logarithm(ratios), 0),
        ratios.largest_se,
        "Exact draws start afresh at each time.",
    )


def _about_filters(
    claim: str,
    published: str,
    rule: str,
    measure: Callable[[Tables], Finding],
    needs: dict[str, Any] = _FULL,
    **notes: str,
) -> Claim:
    def measured(tables: Tables) -> Finding:
        return measure(tables)._replace(undecided=_TOO_FEW)

    return Claim(claim, SOURCE, published, rule, "filtering", measured, needs, **notes)


def _limits(tables: Tables) -> Finding:
    last = rows(tables["states"], "exact_mean", t=97).groupby("state")["exact_mean"].first().to_numpy()
    return Finding(
        f"exact means {listing(last, '.2f')} on the last day",
        below(Estimate(np.abs(last - [-0.5, 1])), 0.25),
        0.0,
    )


CLAIMS = [
    _about_filters(
        "The distances in Table 1",
        "not available",
        "none",
        _table_one,
        unstated="Table 1 was not available to compare with. The claims about the filters are the text's.",
    ),
    _about_filters(
        "The order of the six filters",
        " < ".join(SIX),
        f"each sampler lower than the next in {_POOLED}; boot lower than ekf with equal weights",
        _overall_order,
    ),
    _about_filters(
        "Exact draws are the most accurate",
        "in all settings",
        "the least distance for every R and state",
        partial(_always_closer, SIX[:1], SIX[1:]),
        _SMALL,
    ),
    _about_filters(
        "Exact draws rank first at almost every t",
        "almost all of 97 times",
        "first at more than 90% of times on average over R and states, and clearly at fewer for none",
        _first_at_most_times,
        why="At the first few times LA-1 and the Rao-Blackwellised filter are themselves nearly exact.",
    ),
    _about_filters(
        "The optimal filter improves on the bootstrap",
        "tends to",
        f"lower in {_POOLED}",
        partial(_closer_overall, "opt", "boot"),
    ),
    _about_filters(
        "LA-1 and Rao-Blackwell beat the optimal and bootstrap filters",
        "accuracy gains",
        "both below both, for every R and state",
        partial(_always_closer, SIX[1:3], SIX[3:5]),
        _SMALL,
    ),
    _about_filters(
        "LA-1 improves on Rao-Blackwell",
        "some gain",
        f"lower in {_POOLED}",
        partial(_closer_overall, "la-1", "rao-b"),
    ),
    _about_filters(
        "The EKF beats the bootstrap and optimal filters only with few particles",
        "only when R is small",
        "ahead of both for some state at R = 1,000, and at no larger R",
        _ekf_wins,
    ),
    _about_filters(
        "Other quantiles of the distance give the same results",
        "consistent",
        f"the geometric means of both quartiles keep {_IN_GROUPS}",
        partial(_groups_kept, "quartiles", ["lower_quartile", "upper_quartile"]),
    ),
    _about_filters(
        "Functionals of interest give the same results",
        "consistent",
        f"the geometric means of the errors in mean and sd keep {_IN_GROUPS}",
        partial(_groups_kept, "moments", ["mean_error", "sd_error"]),
        unstated="The paper does not say which functionals it chose.",
    ),
    _about_filters(
        "Exact draws cost the most",
        "higher complexity",
        "the most seconds among the six, at the largest R",
        _iid_is_dearest,
        _SMALL,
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


def findings(tables: Tables) -> list[str]:
    """Return the report's sentences about the `tables`."""
    return closest(tables["laws"], "filter")


def headline(tables: Tables) -> str:
    """Return what a run prints at its end about the `tables`."""
    most = tables["laws"].query("status == 'ok' and draws == draws.max()").sort_values("law_error")
    if most.empty:
        return "no method finished"
    columns = {
        "law error": most.apply(law_error_text, axis=1),
        "seconds": most["law_seconds"].map("{:.2g}".format),
    }
    rows = pd.DataFrame(columns).set_axis(most["method"].to_numpy()).to_string()
    draws = most["draws"].max()
    return f"distance to the exact marginals, in their standard deviations, with {draws:,} draws\n{rows}"
