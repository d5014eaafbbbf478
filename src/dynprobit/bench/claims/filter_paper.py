"""Claims of Fasano, Rebaudo, Durante and Petrone (2021), from its text: our copy lacks its Table 1."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import pairwise, product
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from dynprobit.bench.claims.claim import (
    Claim,
    Estimate,
    Finding,
    Tables,
    above,
    agrees,
    all_of,
    any_of,
    below,
    between,
    difference,
    negation,
    ratio,
)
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

SOURCE = "filter paper, section 5"
SIX = ["iid", "la-1", "rao-b", "opt", "boot", "ekf"]
_GROUPS = [["iid"], ["la-1", "rao-b"], ["opt", "boot"], ["ekf"]]
_FULL = {"draws": [1000, 10_000, 100_000], "replicates": 100, "times": 97}
_SMALL = {"draws": [1000, 10_000], "replicates": 20, "times": 97}


def _table_one(tables: Tables) -> Finding:
    own = {name: figure(tables["accuracy"], "wasserstein", method=name, draws=1000) for name in SIX}
    text = "; ".join(f"{name} {values[0]:.3f}, {values[1]:.3f}" for name, (values, _) in own.items())
    return Finding(f"at R = 1,000: {text}", None, joined(*own.values()).largest_se)


def _overall_order(tables: Tables) -> Finding:
    means = {name: geometric_mean(figure(tables["accuracy"], "wasserstein", method=name)) for name in SIX}
    steps = joined(*(ratio(means[a], means[b]) for a, b in pairwise(SIX)))
    order = " < ".join(sorted(SIX, key=lambda name: means[name].value))
    return Finding(f"{order}; ratios {steps.text('.3f')}", below(steps, 1), steps.largest_se)


def _always_closer(better: list[str], worse: list[str], tables: Tables) -> Finding:
    ratios = joined(*(versus(tables["accuracy"], "wasserstein", *pair) for pair in product(better, worse)))
    return Finding(f"ratios of distances {span(ratios)}", below(ratios, 1), ratios.largest_se)


def _closer_overall(better: str, worse: str, tables: Tables) -> Finding:
    mean = geometric_mean(versus(tables["accuracy"], "wasserstein", better, worse))
    return Finding(f"a ratio of distances of {mean.text('.3f')}", below(mean, 1), mean.se)


def _first_at_most_times(tables: Tables) -> Finding:
    for name in SIX:
        rows(tables["accuracy"], "wasserstein", method=name)
        rows(tables["ranks"], "frequency", method=name)
    shares = figure(tables["ranks"], "frequency", method="iid", rank=1)
    return Finding(f"first at {span(shares, '.0%')} of times", above(shares, 0.9), shares.largest_se)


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


def _medians(tables: Tables, state: int) -> pd.DataFrame:
    """By date, with the error of a sample median from a nearly normal law."""
    own, sizes = rows(tables["bands"], "median", state=state).set_index("date"), tables["sizes"].iloc[0]
    sd = (own["upper_quartile"] - own["lower_quartile"]) / (2 * special.ndtri(0.75))
    return own[["median"]].assign(se=sd * np.sqrt(np.pi / 2 / sizes.get("band_draws", sizes["draws"])))


def _signs(tables: Tables) -> Finding:
    first, second = (Estimate(*_medians(tables, state).to_numpy().T) for state in (1, 2))
    return Finding(
        f"θ1 at most {first.value.max():.2f}; θ2 at least {second.value.min():.2f}",
        all_of([below(first, 0), above(second, 0)]),
        joined(first, second).largest_se,
    )


def _decay(tables: Tables) -> Finding:
    def change(own: pd.DataFrame) -> Estimate:
        # A month's errors are taken to add in full, since they come from the same paths.
        return difference(
            *(Estimate(*own[own.index.str[:7] == key].mean()) for key in ("2018-05", "2018-04"))
        )

    changes = joined(*(change(_medians(tables, state)) for state in (1, 2)))
    return Finding(f"changes of {changes.text('.3f')}", below(changes, 0), changes.largest_se)


def _gain(tables: Tables, point: str, over: str) -> tuple[str, Estimate]:
    points = tables["points"].set_index("point")
    first, second = (Estimate(*points.loc[name, ["log_likelihood", "se"]]) for name in (point, over))
    return f"{first.value:.3f}, against {second.value:.3f}", difference(first, second)


def _peak(tables: Tables) -> Finding:
    best = tables["points"].set_index("point").loc["maximum", ["W11", "W22"]].to_numpy()
    text, gain = _gain(tables, "maximum", "chosen")
    return Finding(
        f"peak at W = diag({best[0]:.2g}, {best[1]:.2g}): {text}",
        between(Estimate(best), 0.01 / 3, 0.03),
        gain.largest_se,
    )


def _dynamic_is_better(tables: Tables) -> Finding:
    text, gain = _gain(tables, "chosen", "static")
    return Finding(f"log-likelihood {text} at W = 0", above(gain, 0), gain.largest_se)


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


def _about_filters(
    claim: str,
    published: str,
    rule: str,
    measure: Callable[[Tables], Finding],
    needs: dict[str, Any] = _FULL,
    **notes: str,
) -> Claim:
    return Claim(claim, SOURCE, published, rule, "filtering", measure, needs, **notes)


_GEOMETRIC = "the geometric mean of the distance over draws and states"
_IN_GROUPS = "iid < la-1, rao-b < opt, boot < ekf"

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
        f"each below the next in {_GEOMETRIC}",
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
        "first at more than 90% of times, for every R and state",
        _first_at_most_times,
        why="At the first few times LA-1 and the Rao-Blackwellised filter are themselves nearly exact.",
    ),
    _about_filters(
        "The optimal filter improves on the bootstrap",
        "tends to",
        f"lower in {_GEOMETRIC}",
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
        f"lower in {_GEOMETRIC}",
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
        "θ1 stays negative and θ2 positive",
        f"{SOURCE}, Figure 3",
        "over the whole window",
        "the smoothed medians have those signs at every t",
        "smoothing",
        _signs,
    ),
    Claim(
        "Both states fall in April and May 2018",
        f"{SOURCE}, Figure 3",
        "a decay",
        "each smoothed median averages less in May than in April",
        "smoothing",
        _decay,
    ),
    Claim(
        "The marginal likelihood peaks at W = 0.01 I",
        SOURCE,
        "0.01, 0.01",
        "both entries of the maximiser within a factor of 3",
        "likelihood",
        _peak,
        unstated="The paper's search was graphical, and it does not say which values of W it tried.",
    ),
    Claim(
        "The data support a dynamic model over a static one",
        SOURCE,
        "the association varies in time",
        "a higher marginal likelihood at W = 0.01 I than at W = 0",
        "likelihood",
        _dynamic_is_better,
        why="The paper argues from the smoothed paths, which move under any positive W.",
    ),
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
