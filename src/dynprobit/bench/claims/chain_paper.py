"""Claims of Heskes and Zoeter (2003)."""

from functools import partial

import numpy as np

from dynprobit.bench.claims.claim import Claim, Finding, Tables, share_within

_SOURCE = "chain paper, section 7"
_FULL = {"replicates": 2000}
_GENERATOR = (
    "The paper does not fully state its generator. Ours is stated in the docs, and is not tuned to it."
)
_SHARE = "within three standard errors of the difference, leaving out instances that no scheme solved"


def _converges(method: str, least: float, tables: Tables) -> Finding:
    shares = tables["endings"].set_index(["method", "ending"])["share"][method]
    return Finding(
        "; ".join(f"{share:.1%} {ending}" for ending, share in shares.items()),
        bool(shares["converged"] > least),
    )


def _few_iterations(tables: Tables) -> Finding:
    medians = tables["endings"].query("ending == 'converged'").set_index("method")["median_iterations"]
    text = "; ".join(f"{name} {medians[name]:g}" for name in ("ep", "damped", "double-loop"))
    return Finding(
        f"median iterations: {text}", bool(medians["ep"] <= min(5, medians["damped"], medians["double-loop"]))
    )


def _same_point(tables: Tables) -> Finding:
    shares = (
        tables["endings"]
        .query("ending == 'converged'")
        .set_index("method")["agrees_with_ep"][["damped", "double-loop"]]
    )
    return Finding(
        "; ".join(f"{name} in {share:.1%}" for name, share in shares.items()), bool(shares.min() >= 0.9)
    )


def _easy_is_closer(tables: Tables) -> Finding:
    medians = tables["pairs"].groupby("kind")["converged_kl"].median()
    return Finding(
        f"median KL {medians['easy']:.2g}, against {medians['difficult']:.2g}",
        bool(medians["easy"] < medians["difficult"]),
    )


def _damping(tables: Tables) -> Finding:
    cured = tables["pairs"].query("kind == 'difficult'")["method"] == "damped"
    return (
        Finding(f"{cured.sum()} of {cured.size} ({cured.mean():.1%})", bool(cured.mean() >= 0.9))
        if cured.size
        else Finding("no cycles", None)
    )


def _pairs(kind: str, condition: str, published: int, tables: Tables) -> Finding:
    own = tables["pairs"][tables["pairs"]["kind"] == kind].dropna(subset="converged_kl")
    return share_within(len(own.query(condition)), len(own), published, 138)


def _overlap(tables: Tables) -> Finding:
    both = tables["pairs"].pivot(index="pair", columns="kind", values="converged_kl").dropna()
    return share_within(int((both["difficult"] < both["easy"]).sum()), len(both), 8, 138)


def _linear_cost(tables: Tables) -> Finding:
    slopes = {
        name: np.diff(np.log(own.iloc[-2:][["nodes", "seconds"]]), axis=0)[0]
        for name, own in tables["accuracy"].groupby("method")
    }
    ep, exact = (slopes[name][1] / slopes[name][0] for name in ("ep", "exact"))
    return Finding(
        f"seconds grow as nodes^{ep:.1f} for EP and nodes^{exact:.1f} for the exact smoother",
        bool(ep < 1.3 and exact > 2),
    )


_BETTER, _USEFUL = "converged_kl < forward_kl", "converged_kl < 1 < forward_kl"

CLAIMS = [
    Claim(
        "Undamped EP converges",
        _SOURCE,
        "more than 95% of instances",
        "a share above 95%",
        "switching",
        partial(_converges, "ep", 0.95),
        _FULL,
        _GENERATOR,
    ),
    Claim(
        "Undamped EP needs few iterations, and the other schemes more",
        _SOURCE,
        "a couple",
        "a median of at most 5, and at most the others'",
        "switching",
        _few_iterations,
        {"replicates": 100},
        _GENERATOR,
    ),
    Claim(
        "The double loop converges",
        "chain paper, section 5",
        "guaranteed, though section 7 reports numerical trouble",
        "a share above 99%",
        "switching",
        partial(_converges, "double-loop", 0.99),
        _FULL,
        "The guarantee needs exact inner loops. Where a component of "
        "negligible weight nears an improper belief, ours stalls.",
    ),
    Claim(
        "Damping and the double loop reach undamped EP's fixed point",
        _SOURCE,
        "on a typical instance",
        "the same free energy to 1e-4 in 90% of the instances where both converge",
        "switching",
        _same_point,
        {"replicates": 100},
        "The free energy can have several minima.",
    ),
    Claim(
        "Easy instances end closer than difficult ones",
        _SOURCE,
        "typically",
        "a lower median KL",
        "switching",
        _easy_is_closer,
        _FULL,
        _GENERATOR,
    ),
    Claim(
        "A step of 0.5 cures the cycles",
        _SOURCE,
        "almost all; under 1% resist reasonable steps",
        "at least 90% of cycling instances converge",
        "switching",
        _damping,
        _FULL,
        _GENERATOR,
    ),
    *(
        Claim(
            f"{text} on {kind} instances",
            f"{_SOURCE}, Figure 9",
            f"{count} of 138",
            _SHARE,
            "switching",
            partial(_pairs, kind, condition, count),
            _FULL,
            _GENERATOR,
        )
        for text, condition, counts in (
            ("Convergence beats the forward pass", _BETTER, (138, 132)),
            ("Convergence brings KL from above 1 to below it", _USEFUL, (64, 92)),
        )
        for kind, count in zip(("easy", "difficult"), counts, strict=True)
    ),
    Claim(
        "A difficult instance ends closer than its easy twin",
        _SOURCE,
        "8 of 138",
        _SHARE,
        "switching",
        _overlap,
        _FULL,
        f"{_GENERATOR} Many of our cycles stay within components of negligible weight.",
    ),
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
