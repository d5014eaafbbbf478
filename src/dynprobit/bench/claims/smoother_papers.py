"""Claims of Fasano and Rebaudo (2021), and of Anceschi, Fasano and Rebaudo (2023)."""

from functools import partial

import numpy as np

from dynprobit.bench.claims.claim import Claim, Finding, Tables, listing

_VB, _EP = "variational paper, section 4", "EP paper, financial illustration"
_NEEDS = {"draws": 10_000, "times": 241}


def _errors(method: str, column: str, published: list[float], rounding: float, tables: Tables) -> Finding:
    """The papers' reference is 10,000 exact draws, whose own error is that of our iid row."""
    exact, drawn = (tables[name].set_index("method")[column] for name in ("accuracy", "accuracy_vs_draws"))
    holds = np.abs(exact[method].to_numpy() - published) <= rounding + 2 * exact["iid"].to_numpy()
    return Finding(
        f"{listing(drawn[method], '.2g')} against draws; {listing(exact[method], '.2g')} against exact",
        bool(holds.all()),
    )


def _ahead(better: str, worse: str, tables: Tables) -> Finding:
    errors = tables["accuracy"].set_index("method")[["mean_error", "log_sd_error"]]
    ratios = errors.loc[worse].to_numpy() / errors.loc[better].to_numpy()
    return Finding(f"errors {ratios.min():.3g} to {ratios.max():.3g} times smaller", bool(ratios.min() > 1))


def _shrinkage(tables: Tables) -> Finding:
    own = tables["paths"].query("method == 'mf-vb'")
    shares = (own["mean"].abs() < own["exact_mean"].abs()).mean(), (own["sd"] < own["exact_sd"]).mean()
    return Finding(f"means at {shares[0]:.0%} and sds at {shares[1]:.0%} of times", bool(min(shares) >= 0.9))


def _seconds(methods: list[str], tables: Tables) -> Finding:
    seconds = tables["accuracy"].groupby("method")["seconds"].first()[methods]
    return Finding(
        "; ".join(f"{name} {value:.2g} s" for name, value in seconds.items()), seconds.is_monotonic_increasing
    )


def _similar_times(tables: Tables) -> Finding:
    seconds = tables["accuracy"].groupby("method")["seconds"].first()
    ratio = seconds["pfm-vb"] / seconds["mf-vb"]
    return Finding(f"{ratio:.2f} times as long", bool(1 / 3 < ratio < 3))


def _same_fixed_point(tables: Tables) -> Finding:
    means = tables["paths"].pivot_table("mean", ["t", "state"], "method")
    gap = (means["ep-dense-1"] - means["ep-dense-2"]).abs().max()
    return Finding(f"the means differ by at most {gap:.1g}", bool(gap < 1e-6))


def _about_errors(name: str, what: str, published: list[float], rounding: float) -> Claim:
    rule = "ours against exact is within rounding plus twice the error of 10,000 exact draws"
    measure = partial(_errors, name.lower(), f"{what.replace(' ', '_')}_error", published, rounding)
    why = "The paper's figure carries the noise of its draws, and a loose tolerance."
    return Claim(
        f"{name}'s average error in the {what}",
        _VB,
        listing(published),
        rule,
        "smoothing",
        measure,
        _NEEDS,
        why,
    )


_ALL_SMALLER = "smaller errors in mean and log sd, for both states"
_IN_ORDER = "the same order of seconds"
_TIMES = (
    "Times depend on the implementation. Our variational methods are linear in n, and the papers' are not."
)

CLAIMS = [
    _about_errors("PFM-VB", "mean", [0.003, 0.008], 0.0005),
    _about_errors("MF-VB", "mean", [0.009, 0.031], 0.0005),
    _about_errors("PFM-VB", "log sd", [0.04, 0.05], 0.005),
    _about_errors("MF-VB", "log sd", [0.14, 0.16], 0.005),
    Claim(
        "PFM-VB is more accurate than MF-VB",
        _VB,
        "yes",
        _ALL_SMALLER,
        "smoothing",
        partial(_ahead, "pfm-vb", "mf-vb"),
    ),
    Claim(
        "PFM-VB is much faster than exact draws",
        _VB,
        "1.1 s against 115.4 s",
        _IN_ORDER,
        "smoothing",
        partial(_seconds, ["pfm-vb", "iid"]),
        _NEEDS,
        _TIMES,
    ),
    Claim(
        "MF-VB shrinks the moments towards zero",
        _EP,
        "some over-shrinkage",
        "means and sds are nearer zero than exact at 90% of times",
        "smoothing",
        _shrinkage,
    ),
    Claim(
        "EP is more accurate than PFM-VB",
        f"{_EP}, Figure 2",
        "slightly",
        _ALL_SMALLER,
        "smoothing",
        partial(_ahead, "ep", "pfm-vb"),
    ),
    Claim(
        "The order of the run times",
        _EP,
        "mf-vb 0.20 s; pfm-vb 0.27 s; EP's Algorithm 2 0.43 s; iid 36.28 s",
        _IN_ORDER,
        "smoothing",
        partial(_seconds, ["mf-vb", "pfm-vb", "ep-dense-2", "iid"]),
        _NEEDS,
        _TIMES,
    ),
    Claim(
        "PFM-VB takes about as long as MF-VB",
        _VB,
        "similar",
        "within a factor of 3",
        "smoothing",
        _similar_times,
        _NEEDS,
        _TIMES,
    ),
    Claim(
        "Algorithm 2 is faster than Algorithm 1",
        "EP paper, section 3.3",
        "always more efficient",
        _IN_ORDER,
        "smoothing",
        partial(_seconds, ["ep-dense-2", "ep-dense-1"]),
        _NEEDS,
        "At this size fixed costs hide the difference.",
    ),
    Claim(
        "Algorithms 1 and 2 give the same approximation",
        "EP paper, Algorithms 1 and 2",
        "equivalent",
        "their means agree to 1e-6",
        "smoothing",
        _same_fixed_point,
    ),
]
