"""The published claims that this experiment judges, and its findings for the report."""

from collections.abc import Callable
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from scipy import linalg, special

from dynprobit.bench.claims.claim import (
    Claim,
    Estimate,
    Finding,
    Holds,
    Tables,
    above,
    agrees,
    all_of,
    below,
    between,
    difference,
    listing,
)
from dynprobit.bench.claims.closest import closest
from dynprobit.bench.claims.reading import (
    figure,
    joined,
    logarithm,
    rows,
    span,
    versus,
)

SOURCE = "filter paper, section 5"
_VB, _EP = "variational paper, section 4", "EP paper, financial illustration"
_ALL_TIMES = {"times": 241}
_TIMED = {"draws": [10_000], "replicates": 20, "times": 241}
_REFERENCE_DRAWS, _SIMULATIONS = 10_000, 2000
_LINEAR = (
    "Our variational methods reach the authors' approximations in linear time, and are not their dense "
    "algorithms, so the ratios are our implementation's."
)
_TOO_FEW = "The clock's noise leaves it undecided. More rounds would settle it, so the shortfall is ours."
_ALL_SMALLER = "smaller errors in mean and log sd, for both states"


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


def error_against_draws(path: pd.DataFrame, what: str) -> Estimate:
    """The mean and sd, over sets of 10,000 exact draws, of a path's average error against them.

    The draws' own error is normal, with a variance that is known. Over time it is taken as a first-order
    autoregression, with the steps of the one set that the table holds.
    """
    if what == "mean":
        ours, exact, drawn = (path[f"{source}mean"].to_numpy() for source in ("", "exact_", "draws_"))
        sd = path["exact_sd"].to_numpy() / np.sqrt(_REFERENCE_DRAWS)
    else:
        ours, exact, drawn = (np.log(path[f"{source}sd"].to_numpy()) for source in ("", "exact_", "draws_"))
        sd = np.full(len(path), (2 * _REFERENCE_DRAWS) ** -0.5)
    persistence = max(1 - np.mean(np.diff((drawn - exact) / sd) ** 2) / 2, 0)
    correlation = linalg.toeplitz(persistence ** np.arange(len(path)))
    noise = np.random.default_rng(0).multivariate_normal(0 * sd, correlation, _SIMULATIONS, method="eigh")
    averages = np.abs(ours - exact - sd * noise).mean(axis=1)
    return Estimate(averages.mean(), averages.std())


def _errors(method: str, what: str, published: list[float], rounding: float, tables: Tables) -> Finding:
    paths = [rows(tables["paths"], "draws_mean", method=method, state=state) for state in (1, 2)]
    if len(paths[0]) < 2:
        raise KeyError("times")
    expected = joined(*(error_against_draws(path, what) for path in paths))
    column = f"{what.replace(' ', '_')}_error"
    exact = rows(tables["accuracy"], column, method=method)[column]
    # The spread is that of the paper's one set of draws. Our expectation has none to speak of.
    holds = agrees(
        Estimate(expected.value),
        Estimate(published, expected.se),
        rounding=rounding,
        resolution=np.divide(published, 2),
    )
    text = f"{expected.text('.4f')} against 10,000 draws; {listing(exact, '.2g')} against exact"
    undecided = (
        "It agrees within the noise of the paper's own 10,000 draws, but that noise is too large a part of "
        "the figure for agreement to count. No run of ours can reduce it."
    )
    return Finding(text, holds, expected.largest_se, undecided=undecided)


def _ahead(better: str, worse: str, tables: Tables) -> Finding:
    columns = ("mean_error", "log_sd_error")
    ratios = joined(*(versus(tables["accuracy"], column, worse, better) for column in columns))
    return Finding(f"errors {span(ratios, '.3g')} times smaller", above(ratios, 1), ratios.largest_se)


def _shrinkage(tables: Tables) -> Finding:
    own = rows(tables["paths"], "mean", method="mf-vb")
    shares = (own["mean"].abs() < own["exact_mean"].abs()).mean(), (own["sd"] < own["exact_sd"]).mean()
    text = f"means at {shares[0]:.0%} and sds at {shares[1]:.0%} of times"
    return Finding(text, above(Estimate(shares), 0.9), 0.0)


def _time_ratio(tables: Tables, top: str, bottom: str) -> Estimate:
    """The table holds each pair once, with the slower method first."""
    table = tables["timing_ratios"]
    if ((table["method"] == top) & (table["opponent"] == bottom)).any():
        return figure(table, "ratio", method=top, opponent=bottom)
    value, se = figure(table, "ratio", method=bottom, opponent=top)
    return Estimate(1 / value, se / value**2)


def _timed(tables: Tables, methods: list[str], ratios: Estimate, holds: Holds) -> Finding:
    times = (rows(tables["timing"], "seconds", method=name)["seconds"].item() for name in methods)
    text = "; ".join(f"{name} {own:.2g} s" for name, own in zip(methods, times, strict=True))
    note = _LINEAR if "pfm-vb" in methods else ""
    return Finding(f"{text}: a ratio of {ratios.text('.2f')}", holds, ratios.largest_se, note, _TOO_FEW)


def _slower(methods: list[str], factor: float, tables: Tables) -> Finding:
    """Whether each method takes more than `factor` times as long as the one before."""
    ratios = joined(*(_time_ratio(tables, slow, fast) for fast, slow in pairwise(methods)))
    return _timed(tables, methods, ratios, above(logarithm(ratios), np.log(factor)))


def _similar_times(tables: Tables) -> Finding:
    factor = _time_ratio(tables, "pfm-vb", "mf-vb")
    return _timed(tables, ["mf-vb", "pfm-vb"], factor, between(logarithm(factor), -np.log(3), np.log(3)))


def _same_fixed_point(tables: Tables) -> Finding:
    first, second = (rows(tables["paths"], "mean", method=f"ep-dense-{i}")["mean"].to_numpy() for i in (1, 2))
    gap = np.abs(first - second).max()
    return Finding(f"the means differ by at most {gap:.1g}", below(Estimate(gap), 1e-6), 0.0)


def _about(
    claim: str,
    source: str,
    published: str,
    rule: str,
    measure: Callable[[Tables], Finding],
    needs: dict[str, Any] = _ALL_TIMES,
    **notes: str,
) -> Claim:
    return Claim(claim, source, published, rule, "smoothing", measure, needs, **notes)


def _about_errors(name: str, what: str, published: list[float], rounding: float) -> Claim:
    return _about(
        f"{name}'s average error in the {what}",
        _VB,
        listing(published),
        "equal to our expected error against 10,000 exact draws, but for rounding and the noise of "
        "those draws, if these allow at most half the figure",
        partial(_errors, name.lower(), what, published, rounding),
        why="Ours is run to convergence. The authors' script stops at a tolerance of 0.001.",
    )


CLAIMS = [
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
    _about_errors("PFM-VB", "mean", [0.003, 0.008], 0.0005),
    _about_errors("MF-VB", "mean", [0.009, 0.031], 0.0005),
    _about_errors("PFM-VB", "log sd", [0.04, 0.05], 0.005),
    _about_errors("MF-VB", "log sd", [0.14, 0.16], 0.005),
    _about(
        "PFM-VB is more accurate than MF-VB", _VB, "yes", _ALL_SMALLER, partial(_ahead, "pfm-vb", "mf-vb")
    ),
    _about(
        "PFM-VB is much faster than exact draws",
        _VB,
        "1.1 s against 115.4 s",
        "its moments come more than 10 times as fast",
        partial(_slower, ["pfm-vb", "iid"], 10),
        _TIMED,
    ),
    _about(
        "MF-VB shrinks the moments towards zero",
        _EP,
        "some over-shrinkage",
        "means and sds are nearer zero than exact at more than 90% of times",
        _shrinkage,
    ),
    _about(
        "EP is more accurate than PFM-VB",
        f"{_EP}, Figure 2",
        "slightly",
        _ALL_SMALLER,
        partial(_ahead, "ep", "pfm-vb"),
    ),
    _about(
        "The order of the run times",
        _EP,
        "mf-vb 0.20 s; pfm-vb 0.27 s; EP's Algorithm 2 0.43 s; iid 36.28 s",
        "each slower than the one before, for the moments alone",
        partial(_slower, ["mf-vb", "pfm-vb", "ep-dense-2", "iid"], 1),
        _TIMED,
    ),
    _about(
        "PFM-VB takes about as long as MF-VB",
        _VB,
        "similar",
        "within a factor of 3, for the moments alone",
        _similar_times,
        _TIMED,
    ),
    _about(
        "Algorithm 2 is faster than Algorithm 1",
        "EP paper, section 3.3",
        "always more efficient",
        "fewer seconds",
        partial(_slower, ["ep-dense-2", "ep-dense-1"], 1),
        _TIMED,
        why="The paper counts operations. At this size fixed costs can outweigh the difference.",
    ),
    _about(
        "Algorithms 1 and 2 give the same approximation",
        "EP paper, Algorithms 1 and 2",
        "equivalent",
        "their means agree to 1e-6",
        _same_fixed_point,
    ),
]


def findings(tables: Tables) -> list[str]:
    """Return the report's sentences about the `tables`."""
    return closest(tables["laws"], "smoother")
