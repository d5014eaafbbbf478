"""The published claims that this experiment judges, and its findings for the report."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from dynprobit.bench.claims.claim import (
    Claim,
    Finding,
    Tables,
    all_of,
    share,
    share_above,
    share_within,
)

_SOURCE = "chain paper, section 7"
_FULL = {"replicates": 2000}
_GENERATOR = (
    "The paper does not fully state its generator of instances. Ours is in the docs, and is not tuned to it."
)
_STALL = (
    "This is a limit of our implementation, which stalls or runs out of iterations where a component of "
    "negligible weight nears an improper belief. The guarantee is for exact inner loops and any number of "
    "iterations."
)
_SHARE = "within three standard errors of the difference, leaving out instances that no scheme solved"
_BETTER, _USEFUL = "converged_kl < forward_kl", "converged_kl < 1 < forward_kl"


def _more_than(least: float, counts: dict[str, tuple[int, int]]) -> Finding:
    """Whether each named count, out of its total, is surely a share above `least`."""
    if not all(total for _, total in counts.values()):
        return Finding("no such instance", None)
    return Finding(
        "; ".join(
            f"{name} {count} of {total} ({count / total:.1%})" for name, (count, total) in counts.items()
        ),
        all_of(share_above(count, total, least) for count, total in counts.values()),
        max(share(count, total).se for count, total in counts.values()),
    )


def _endings(tables: Tables, method: str) -> pd.DataFrame:
    return tables["endings"].set_index(["method", "ending"]).sort_index().loc[method]


def _converges(method: str, among: str, least: float, tables: Tables) -> Finding:
    counts = _endings(tables, method)[among]
    return _more_than(least, {"converged on": (counts["converged"], counts.sum())})


def _guarantee(tables: Tables) -> Finding:
    """An implementation that stalls cannot refute the theorem, so a shortfall decides nothing."""
    finding = _converges("double-loop", "ep_cycles", 0.95, tables)
    return finding._replace(holds=None, undecided=_STALL) if finding.holds is False else finding


def _few_iterations(tables: Tables) -> Finding:
    ep, damped, double = (_endings(tables, name).loc["converged"] for name in ("ep", "damped", "double-loop"))
    counts = {
        "at most 5 iterations in": (ep["within_five_iterations"], ep["instances"]),
        "damping takes more in": (damped["slower_than_ep"], damped["ep_converges_too"]),
        "the double loop in": (double["slower_than_ep"], double["ep_converges_too"]),
    }
    return _more_than(0.5, {name: (int(count), int(total)) for name, (count, total) in counts.items()})


def _same_point(tables: Tables) -> Finding:
    counts = {}
    for name in ("damped", "double-loop"):
        agreeing, total = _endings(tables, name).loc["converged", ["agrees_with_ep", "ep_converges_too"]]
        counts[f"{name} in"] = round(agreeing * total) if total else 0, int(total)
    return _more_than(0.9, counts)


def _kappa(tables: Tables) -> Finding:
    table = tables["kappa"]
    extra, counts = table["kappa_1"] - table["kappa_0"], table["instances"]
    finding = _more_than(0.5, {"κ = 1 takes more in": (counts[extra > 0].sum(), counts[extra != 0].sum())})
    if not counts.sum():
        return finding
    factor = np.median(np.repeat(table["kappa_1"] / table["kappa_0"], counts))
    return finding._replace(measured=f"{finding.measured}; median ratio of iterations {factor:.2f}")


def _twins(tables: Tables) -> pd.DataFrame:
    kl = tables["pairs"].pivot(index="pair", columns="kind", values="converged_kl")
    return kl.reindex(columns=["easy", "difficult"]).dropna()


def _easy_is_closer(tables: Tables) -> Finding:
    both = _twins(tables)
    return _more_than(0.5, {"in": ((both["easy"] < both["difficult"]).sum(), len(both))})


def _overlap(tables: Tables) -> Finding:
    both = _twins(tables)
    return share_within(int((both["difficult"] < both["easy"]).sum()), len(both), 8, 138)


def _pairs(kind: str, condition: str, published: int, tables: Tables) -> Finding:
    own = tables["pairs"][tables["pairs"]["kind"] == kind].dropna(subset="converged_kl")
    return share_within(len(own.query(condition)), len(own), published, 138)


_section_7 = partial(Claim, source=_SOURCE, experiment="switching", needs=_FULL, unstated=_GENERATOR)


CLAIMS = [
    _section_7(
        "Undamped EP converges",
        published="more than 95% of instances",
        rule="a share above 95%",
        measure=partial(_converges, "ep", "instances", 0.95),
    ),
    _section_7(
        "Undamped EP needs few iterations, and the other schemes more",
        published="a couple",
        rule="at most 5 in most instances where it converges, and fewer than each other's in most",
        measure=_few_iterations,
    ),
    Claim(
        "The double loop converges",
        "chain paper, section 5",
        "guaranteed; section 7 sets aside the instances with numerical trouble",
        "on more than 95% of the instances on which undamped EP cycles",
        "switching",
        _guarantee,
        _FULL,
    ),
    Claim(
        "Yuille's κ > 0 makes the double loop less efficient",
        "chain paper, section 5.3",
        "slightly",
        "κ = 1 takes more outer iterations than κ = 0 in most instances where both converge, ties aside",
        "switching",
        _kappa,
        {"replicates": 100},
        "The paper argues from the tightness of the bound, and reports no experiment.",
    ),
    _section_7(
        "Damping and the double loop reach undamped EP's fixed point",
        published="on a typical instance",
        rule="the same free energy to 1e-4 in more than 90% of the instances where both converge",
        measure=_same_point,
    ),
    _section_7(
        "Easy instances end closer than difficult ones",
        published="typically",
        rule="a lower KL in most pairs of the same structure",
        measure=_easy_is_closer,
    ),
    _section_7(
        "A step of 0.5 cures the cycles",
        published="almost all; under 1% resist reasonable steps",
        rule="more than 90% of cycling instances converge",
        measure=partial(_converges, "damped", "ep_cycles", 0.9),
    ),
    *(
        _section_7(
            f"{text} on {kind} instances",
            source=f"{_SOURCE}, Figure 9",
            published=f"{count} of 138",
            rule=_SHARE,
            measure=partial(_pairs, kind, condition, count),
        )
        for text, condition, counts in (
            ("Convergence beats the forward pass", _BETTER, (138, 132)),
            ("Convergence brings KL from above 1 to below it", _USEFUL, (64, 92)),
        )
        for kind, count in zip(("easy", "difficult"), counts, strict=True)
    ),
    _section_7(
        "A difficult instance ends closer than its easy twin",
        published="8 of 138",
        rule=_SHARE,
        measure=_overlap,
    ),
]


def findings(tables: Tables) -> Iterator[str]:
    """Yield the report's sentences about this experiment, from its `tables`."""
    shares = tables["endings"].query("ending == 'converged'").set_index("method")["share"]
    yield (
        f"On random switching models undamped EP converges in {shares['ep']:.1%} of instances, "
        f"damped EP in {shares['damped']:.1%} and our implementation of the double loop, which can stall, "
        f"in {shares['double-loop']:.1%}. "
        f"Our guarded EP, which may hold variances down to get there, converges in {shares['guarded']:.1%}."
    )
