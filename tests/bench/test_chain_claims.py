"""Each rule about the chain paper, on made-up tables on both sides of its limit and too near it to tell."""

from collections import Counter

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

from dynprobit.bench.claims import table as claims
from dynprobit.bench.claims.table import judge
from dynprobit.bench.experiments.switching import figures, shares
from dynprobit.bench.experiments.switching.amplitude import amplitude
from dynprobit.bench.experiments.switching.generators import GENERATORS, MAIN
from dynprobit.bench.experiments.switching.instances import random_instance
from dynprobit.switching.engine import solve

CLAIMS = [own for own in claims.CLAIMS if own.source.startswith("chain paper")]
SIZES = {"replicates": 5000, "max_exact_nodes": 1000}


def claim(start):
    (found,) = (own for own in CLAIMS if own.claim.startswith(start))
    return found


def counted(endings=None, kappa=None, pairs=None, converged=1000, cures=(1000, 1000), cycles=1000):
    """The tables of a run in which all that is claimed holds, but for what is given."""
    tables = {
        "endings": ending_rows() if endings is None else endings,
        "kappa": pd.DataFrame({"kappa_0": [1], "kappa_1": 2, "instances": 99}) if kappa is None else kappa,
        "pairs": pair_rows(200, 300, (5, 0.5, 2), (5, 2, 0.5)) if pairs is None else pairs,
    }
    screened = {
        "endings": Counter({"converged": converged, "cycling": 1000 - converged}),
        "graded": [{"forward_kl": 0.5}],
        "difficult": [
            {
                scheme: "converged" if index < cured else "out of iterations"
                for scheme, cured in zip(("damped", "double-loop"), cures, strict=True)
            }
            for index in range(cycles)
        ],
    }
    return tables | {"generators": shares.shares(screened, tables).assign(generator=MAIN)}


def ending_rows(method="", **changes):
    counts = ["instances", "within_five_iterations", "ep_converges_too", "slower_than_ep"]
    good = dict.fromkeys(counts, 1000) | {"ending": "converged", "agrees_with_ep": 1.0}
    names = ("ep", "damped", "double-loop")
    return pd.DataFrame([{"method": name} | good | (changes if name == method else {}) for name in names])


def test_shares_of_the_screened_instances():
    converges = [claim("Undamped EP converges").measure(counted(converged=own)) for own in (975, 955, 925)]
    cured = [claim("A step of 0.5").measure(counted(cures=(own, 1000))) for own in (935, 905, 865)]
    assert [own.holds for own in converges] == [own.holds for own in cured] == [True, None, False]


@pytest.mark.parametrize(
    ("start", "method", "column", "values"),
    [
        ("Undamped EP needs", "ep", "within_five_iterations", (555, 510, 445)),
        ("Undamped EP needs", "damped", "slower_than_ep", (555, 510, 445)),
        ("Undamped EP needs", "double-loop", "slower_than_ep", (555, 510, 445)),
        ("Damping and", "damped", "agrees_with_ep", (0.935, 0.905, 0.865)),
        ("Damping and", "double-loop", "agrees_with_ep", (0.935, 0.905, 0.865)),
    ],
)
def test_shares_of_endings(start, method, column, values):
    findings = [claim(start).measure(counted(ending_rows(method, **{column: value}))) for value in values]
    assert [finding.holds for finding in findings] == [True, None, False]
    assert all(0.004 < finding.se < 0.02 for finding in findings)


def test_the_guarantee_is_judged_on_the_cycling_instances_and_a_stall_is_our_limit():
    guarantee = claim("The double loop converges")
    assert judge(guarantee, counted(converged=500, cures=(500, 1000)), SIZES).verdict == "reproduced"
    stalled = judge(guarantee, counted(cures=(1000, 500)), SIZES)
    assert stalled.verdict == "not comparable" and "limit of our implementation" in stalled.note
    assert "500 of 1,000" in stalled.measured
    assert "our shortfall" in judge(guarantee, counted(cures=(1000, 955)), SIZES).note
    assert judge(guarantee, counted(cycles=0), SIZES).verdict == "not comparable"


@pytest.mark.parametrize(
    ("slower", "faster", "verdict"),
    [(70, 30, "reproduced"), (60, 40, "not comparable"), (30, 70, "differs"), (0, 0, "not comparable")],
)
def test_kappa(slower, faster, verdict):
    table = pd.DataFrame({"kappa_0": 20, "kappa_1": [30, 20, 10], "instances": [slower, 500, faster]})
    assert judge(claim("Yuille"), counted(kappa=table), SIZES).verdict == verdict


def pair_rows(hits, total, hit, miss):
    """Easy and difficult twins. `hit` and `miss` are (forward KL, easy KL, difficult KL)."""
    rows = [
        {"pair": pair, "kind": kind, "forward_kl": own[0], "converged_kl": kl}
        for pair, own in enumerate([hit] * hits + [miss] * (total - hits) + [(5, np.nan, np.nan)] * 50)
        for kind, kl in zip(("easy", "difficult"), own[1:], strict=True)
    ]
    return pd.DataFrame(rows)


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
    holds = [claim(start).measure(counted(pairs=pair_rows(*size, hit, miss))).holds for size in sizes]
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


@pytest.mark.parametrize(
    ("main", "other", "verdict", "note"),
    [(990, 700, "reproduced", "fails: 700 of 1,000"), (700, 990, "differs", "holds: 990 of 1,000")],
)
def test_the_main_generator_decides_and_the_others_are_in_the_note(main, other, verdict, note):
    rows = [counted(converged=other)["generators"].assign(generator="scaled")]
    tables = counted(converged=main)
    tables["generators"] = pd.concat([*rows, tables["generators"]])
    judgement = judge(claim("Undamped EP converges"), tables, SIZES)
    assert judgement.verdict == verdict and f"On scaled, {note}" in judgement.note
    for own in CLAIMS:
        assert own.experiment != "switching" or "On scaled" in judge(own, tables, SIZES).note


@pytest.mark.slow
def test_the_main_generator_is_the_first_whose_forward_pass_is_typically_useful():
    rng, size = np.random.default_rng(0), 300
    for generator in list(GENERATORS)[: list(GENERATORS).index(MAIN) + 1]:
        instances = [random_instance(rng, generator) for _ in range(size)]
        useful = np.mean([own.divergence(solve(own.chain, "forward").beliefs) < 1 for own in instances])
        assert (useful - 0.5) * (1 if generator == MAIN else -1) > -2 * 0.5 / size**0.5


@pytest.mark.parametrize(
    ("ending", "kl", "expected"),
    [
        ("cycling", [900, 1, 8, 2, 8, 2, 8, 2], 4),
        ("out of iterations", [1, 2, 4, 8, 16, 32], 1),
        ("out of iterations", [1, 50, 1, 50, 7, 7, 7, 7], 1),
        ("cycling", [1e-9, 1e-3] * 4, 1),
        ("converged", [8, 2] * 4, 1),
    ],
)
def test_amplitude_ignores_drift_transients_and_negligible_cycles(ending, kl, expected):
    assert amplitude(ending, kl) == pytest.approx(expected)


def test_figure_9_draws_each_point_at_its_value_and_counts_those_lost_in_rounding():
    kl = [1e-3, 1e-10, 1e-12, -1e-16]
    figure = figures.forward_and_converged(
        pd.DataFrame({"kind": "easy", "forward_kl": 2, "converged_kl": kl})
    )
    top, _, axis, _ = figure.axes
    assert list(axis.lines[0].get_ydata()) == kl[:3] and "Not drawn: 1 " in top.get_title()
    plt.close(figure)
