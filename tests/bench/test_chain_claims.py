"""Each rule about the chain paper, on made-up tables on both sides of its limit and too near it to tell."""

import numpy as np
import pandas as pd
import pytest

from dynprobit.bench.claims import table as claims
from dynprobit.bench.claims.table import judge

CLAIMS = [own for own in claims.CLAIMS if own.source.startswith("chain paper")]
SIZES = {"replicates": 5000, "max_exact_nodes": 1000}


def claim(start):
    (found,) = (own for own in CLAIMS if own.claim.startswith(start))
    return found


def endings(method="", **changes):
    """Every scheme does all that is claimed on 1,000 instances, but for the changes to one."""
    counts = ["instances", "ep_cycles", "within_five_iterations", "ep_converges_too", "slower_than_ep"]
    rows = []
    for name in ("ep", "damped", "double-loop"):
        good = dict.fromkeys(counts, 1000) | {"agrees_with_ep": 1.0} | (changes if name == method else {})
        rest = {count: 1000 - good[count] for count in counts}
        rows += [{"method": name, "ending": "converged"} | good, {"method": name, "ending": "cycling"} | rest]
    return {"endings": pd.DataFrame(rows)}


@pytest.mark.parametrize(
    ("start", "method", "column", "values"),
    [
        ("Undamped EP converges", "ep", "instances", (975, 955, 925)),
        ("A step of 0.5", "damped", "ep_cycles", (935, 905, 865)),
        ("Undamped EP needs", "ep", "within_five_iterations", (555, 510, 445)),
        ("Undamped EP needs", "damped", "slower_than_ep", (555, 510, 445)),
        ("Undamped EP needs", "double-loop", "slower_than_ep", (555, 510, 445)),
        ("Damping and", "damped", "agrees_with_ep", (0.935, 0.905, 0.865)),
        ("Damping and", "double-loop", "agrees_with_ep", (0.935, 0.905, 0.865)),
    ],
)
def test_shares_of_endings(start, method, column, values):
    findings = [claim(start).measure(endings(method, **{column: value})) for value in values]
    assert [finding.holds for finding in findings] == [True, None, False]
    assert all(0.004 < finding.se < 0.02 for finding in findings)


def test_the_guarantee_is_judged_on_the_cycling_instances_and_a_stall_is_our_limit():
    guarantee = claim("The double loop converges")
    assert judge(guarantee, endings("double-loop", instances=500), SIZES).verdict == "reproduced"
    stalled = judge(guarantee, endings("double-loop", ep_cycles=500), SIZES)
    assert stalled.verdict == "not comparable" and "limit of our implementation" in stalled.note
    assert "500 of 1000" in stalled.measured
    assert "Monte Carlo" in judge(guarantee, endings("double-loop", ep_cycles=955), SIZES).note
    no_cycles = {"endings": endings()["endings"].assign(ep_cycles=0)}
    assert judge(guarantee, no_cycles, SIZES).verdict == "not comparable"


@pytest.mark.parametrize(
    ("slower", "faster", "verdict"),
    [(70, 30, "reproduced"), (60, 40, "not comparable"), (30, 70, "differs"), (0, 0, "not comparable")],
)
def test_kappa(slower, faster, verdict):
    table = pd.DataFrame({"kappa_0": 20, "kappa_1": [30, 20, 10], "instances": [slower, 500, faster]})
    assert judge(claim("Yuille"), {"kappa": table}, SIZES).verdict == verdict


def pairs(hits, total, hit, miss):
    """Easy and difficult twins. `hit` and `miss` are (forward KL, easy KL, difficult KL)."""
    rows = [
        {"pair": pair, "kind": kind, "forward_kl": own[0], "converged_kl": kl}
        for pair, own in enumerate([hit] * hits + [miss] * (total - hits) + [(5, np.nan, np.nan)] * 50)
        for kind, kl in zip(("easy", "difficult"), own[1:], strict=True)
    ]
    return {"pairs": pd.DataFrame(rows)}


@pytest.mark.parametrize(
    ("start", "hit", "miss", "inside", "outside", "few"),
    [
        ("Easy instances", (5, 1, 2), (5, 2, 1), 180, 120, 3),
        ("Convergence beats the forward pass on easy", (5, 4, 6), (5, 6, 4), 290, 270, 4),
        ("Convergence beats the forward pass on difficult", (5, 6, 4), (5, 4, 6), 270, 245, 4),
        ("Convergence brings KL from above 1 to below it on easy", (5, 0.5, 2), (5, 2, 0.5), 175, 195, 2),
        ("Convergence brings KL from above 1 to below it on diff", (5, 2, 0.5), (0.9, 2, 0.5), 230, 245, 3),
        ("A difficult instance", (5, 2, 1), (5, 1, 2), 40, 60, 0),
    ],
)
def test_shares_of_pairs(start, hit, miss, inside, outside, few):
    sizes = (inside, 300), (outside, 300), (few, 4)
    holds = [claim(start).measure(pairs(*size, hit, miss)).holds for size in sizes]
    # Where the paper has all 138, any run without a miss agrees with it exactly.
    assert holds == [True, False, True if start.endswith("pass on easy") else None]


@pytest.mark.parametrize(
    ("ep", "exact", "noise", "verdict"),
    [
        (1.2, 2.1, 0.01, "reproduced"),
        (1.4, 2.1, 0.01, "differs"),
        (1.2, 1.9, 0.01, "differs"),
        (1.2, 2.1, 0.2, "not comparable"),
        (1.2, 2.1, np.nan, "not comparable"),
    ],
)
def test_cost(ep, exact, noise, verdict):
    rows = [
        {"method": method, "nodes": nodes, "seconds": nodes**power, "seconds_se": noise * nodes**power}
        for method, power in (("ep", ep), ("exact", exact))
        for nodes in (100, 1000)
    ]
    assert judge(claim("EP is linear"), {"accuracy": pd.DataFrame(rows)}, SIZES).verdict == verdict


def test_what_rests_on_the_generator_is_measured_but_not_judged():
    tables = endings() | pairs(200, 300, (5, 0.5, 2), (5, 2, 0.5))
    resting = [own for own in CLAIMS if "section 7" in own.source]
    assert len(resting) == 10
    for own in resting:
        judgement = judge(own, tables, SIZES)
        assert judgement.verdict == "not comparable"
        assert " of " in judgement.measured
        assert "generator" in judgement.note
