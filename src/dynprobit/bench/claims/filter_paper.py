"""Claims of Fasano, Rebaudo, Durante and Petrone (2021). None is a figure from its Table 1."""

from collections.abc import Callable
from functools import partial
from itertools import pairwise

import numpy as np
import pandas as pd

from dynprobit.bench.claims.claim import Claim, Finding, Tables, listing

SOURCE = "filter paper, section 5"
SIX = ["iid", "la-1", "rao-b", "opt", "boot", "ekf"]
_FULL = {"draws": [1000, 10_000, 100_000], "replicates": 100, "times": 97}
_SMALL = {"draws": [1000, 10_000], "replicates": 20, "times": 97}


def _cases(table: pd.DataFrame, column: str = "wasserstein") -> pd.DataFrame:
    """A row for each number of draws and state, and a column for each of the six."""
    return table.pivot_table(column, ["draws", "state"], "method")[SIX]


def _order(values: pd.Series) -> str:
    return " < ".join(values.sort_values().index)


def _overall_order(tables: Tables) -> Finding:
    order = _order(np.log(_cases(tables["accuracy"])).mean())
    return Finding(order, order == " < ".join(SIX))


def _closer(better: list[str], worse: list[str], tables: Tables, every: bool = True) -> Finding:
    cases = _cases(tables["accuracy"])
    ratios = cases[better].max(axis=1) / cases[worse].min(axis=1)
    holds = (ratios < 1).all() if every else np.log(ratios).mean() < 0
    return Finding(
        f"ratio of distances {ratios.min():.2f} to {ratios.max():.2f}; "
        f"below 1 in {(ratios < 1).sum()} of {len(ratios)} cases",
        bool(holds),
    )


def _first_at_most_times(tables: Tables) -> Finding:
    shares = tables["ranks"].query("method == 'iid' and rank == 1")["frequency"]
    return Finding(f"first at {shares.min():.0%} to {shares.max():.0%} of times", bool(shares.min() >= 0.9))


def _ekf_wins(tables: Tables) -> Finding:
    cases = _cases(tables["accuracy"])
    wins = cases.index[cases["ekf"] < cases[["boot", "opt"]].min(axis=1)]
    text = "; ".join(f"R = {draws:,}, state {state}" for draws, state in wins) or "in no case"
    return Finding(f"ahead of both: {text}", set(wins.get_level_values("draws")) == {1000})


def _other_summaries(tables: Tables) -> Finding:
    summaries = {"quartiles": ("lower_quartile", "upper_quartile"), "moments": ("mean_error", "sd_error")}
    means = [
        np.log(_cases(tables[name], column)).mean()
        for name, columns in summaries.items()
        for column in columns
    ]
    groups = [["iid"], ["la-1", "rao-b"], ["opt", "boot"], ["ekf"]]
    kept = sum(all(own[a].max() < own[b].min() for a, b in pairwise(groups)) for own in means)
    return Finding(f"kept by {kept} of {len(means)} summaries", kept == len(means))


def _iid_is_dearest(tables: Tables) -> Finding:
    seconds = _cases(tables["accuracy"], "seconds").iloc[-1]
    return Finding(
        f"{seconds['iid']:.3g} s, against at most {seconds.drop('iid').max():.3g} s",
        seconds.idxmax() == "iid",
    )


def _signs(tables: Tables) -> Finding:
    medians = tables["bands"].groupby("state")["median"]
    top, bottom = medians.max()[1], medians.min()[2]
    return Finding(f"θ1 at most {top:.2f}; θ2 at least {bottom:.2f}", bool(top < 0 < bottom))


def _decay(tables: Tables) -> Finding:
    medians = tables["bands"].pivot_table("median", "date", "state")
    changes = medians.loc["2018-05-01":"2018-05-31"].mean() - medians.loc["2018-04-01":"2018-04-30"].mean()
    return Finding(f"changes of {listing(changes, '+.2f')}", bool((changes < 0).all()))


def _peak(tables: Tables) -> Finding:
    points = tables["points"].set_index("point")
    best, chosen = points.loc["maximum"], points.loc["chosen", "log_likelihood"]
    text = (
        f"peak at W = diag({best['W11']:.2g}, {best['W22']:.2g}): "
        f"{best['log_likelihood']:.3f}, against {chosen:.3f}"
    )
    return Finding(text, bool(best[["W11", "W22"]].between(0.01 / 3, 0.03).all()))


def _dynamic_is_better(tables: Tables) -> Finding:
    values = tables["points"].set_index("point")["log_likelihood"]
    return Finding(
        f"log-likelihood {values['chosen']:.3f}, against {values['static']:.3f} at W = 0",
        bool(values["chosen"] > values["static"]),
    )


def _classification(tables: Tables) -> Finding:
    correct = tables["scores"].set_index("method")["correct"]
    text = "; ".join(
        f"{name} {correct[name]:.0f} of 202 ({correct[name] / 202:.2%})"
        for name in ("la-1", "exact filter", "y = x")
    )
    return Finding(text, bool(correct["exact filter"] == 134))


def _about_filters(
    claim: str,
    published: str,
    rule: str,
    measure: Callable[[Tables], Finding],
    needs: dict = _FULL,
    why: str = "",
) -> Claim:
    return Claim(claim, SOURCE, published, rule, "filtering", measure, needs, why)


_CLOSE = "On this series the two are nearly equal, so Monte Carlo error can decide their order."
_GEOMETRIC = "the geometric mean of the distance over draws and states"

CLAIMS = [
    _about_filters(
        "The order of the six filters",
        " < ".join(SIX),
        f"the same order of {_GEOMETRIC}",
        _overall_order,
        why=_CLOSE,
    ),
    _about_filters(
        "Exact draws are the most accurate",
        "in all settings",
        "the least distance for every R and state",
        partial(_closer, SIX[:1], SIX[1:]),
        _SMALL,
    ),
    _about_filters(
        "Exact draws rank first at almost every t",
        "almost all of 97 times",
        "first at 90% of times or more, for every R and state",
        _first_at_most_times,
        why="At the first few times LA-1 and the Rao-Blackwellised filter are themselves nearly exact.",
    ),
    _about_filters(
        "The optimal filter improves on the bootstrap",
        "tends to",
        f"lower in {_GEOMETRIC}",
        partial(_closer, ["opt"], ["boot"], every=False),
        why=_CLOSE,
    ),
    _about_filters(
        "LA-1 and Rao-Blackwell beat the optimal and bootstrap filters",
        "accuracy gains",
        "both below both, for every R and state",
        partial(_closer, SIX[1:3], SIX[3:5]),
        _SMALL,
    ),
    _about_filters(
        "LA-1 improves on Rao-Blackwell",
        "some gain",
        f"lower in {_GEOMETRIC}",
        partial(_closer, ["la-1"], ["rao-b"], every=False),
        why=_CLOSE,
    ),
    _about_filters(
        "The EKF beats the bootstrap and optimal filters only with few particles",
        "only when R is small",
        "ahead of both for some state at R = 1,000, and at no larger R",
        _ekf_wins,
        why="At R = 1,000 the three are close.",
    ),
    _about_filters(
        "Other quantiles and functionals give the same results",
        "consistent",
        "geometric means of the quartiles and moments' errors keep iid < la-1, rao-b < opt, boot < ekf",
        _other_summaries,
        why="The EKF's standard deviations are close to exact, and its bias is in the mean.",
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
        why=(
            "The exact likelihood peaks near W = 0. The paper's search "
            "was graphical, and its range is not stated."
        ),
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
        "66.34%, by LA-1",
        "the exact filter, which LA-1 approximates, is right on 134 of the 202 days",
        "online",
        _classification,
        why=(
            "On 2018-10-17 the exact forecast is within 0.001 of one "
            "half, so a particle filter gets 133 or 134."
        ),
    ),
]
