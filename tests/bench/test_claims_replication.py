"""The replication's further replicates, its longer series, and the grids on which its claims are judged."""

import itertools

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from dynprobit.bench.claims.table import judge
from dynprobit.bench.config.loading import resolve_config
from dynprobit.bench.experiments.replication.claims import CLAIMS
from dynprobit.bench.experiments.replication.closer import closer
from dynprobit.bench.experiments.replication.grids import Grid
from dynprobit.bench.experiments.replication.means import distances_to_grids
from dynprobit.bench.experiments.replication.post import is_its_problem
from dynprobit.bench.experiments.replication.settings import Replication

CLOSER = next(own for own in CLAIMS if own.claim == "The optimal filter is closer than the bootstrap")
SIZES = resolve_config({}).presets["paper"]["replication"]


def experiment(entry, **sections):
    config = resolve_config({"experiments": {"replication": {"also": ["spring-2018"]} | entry}} | sections)
    return Replication(config, "replication", "ci")


@pytest.mark.parametrize("count", [1, 7, 500])
def test_distances_to_a_stored_grid_are_scipys(count):
    rng = np.random.default_rng(0)
    draws = np.sort(rng.normal(0, 2, (2, count)))
    made = Grid(np.linspace([-3, 0], [3, 1], 12).T, rng.dirichlet(np.ones(12), (1, 2)))
    read = Grid.from_reference(made.as_reference())
    expected = [stats.wasserstein_distance(draws[j], made.nodes[j], None, made.masses[0, j]) for j in (0, 1)]
    np.testing.assert_allclose(
        distances_to_grids(draws, read.nodes[None], read.masses.cumsum(2))[0], expected
    )


def test_the_ratio_of_medians_has_its_textbook_error():
    rng, count, spread = np.random.default_rng(0), 5000, 0.3
    runs = [
        {"method": name, "draws": 1000, "grid 1": rng.lognormal(np.log(median), spread, (count, 1, 1))}
        for name, median in {"opt": 0.9, "boot": 1}.items()
    ]
    row, se = closer(runs, [3]).iloc[0], 0.9 * spread * np.sqrt(np.pi / count)
    assert row["ratio"] == pytest.approx(0.9, abs=5 * se)
    assert row["ratio_se"] == pytest.approx(se, rel=0.35)
    assert (row["method"], row["frequency"], row["replicates"]) == ("opt", 1, count)


@pytest.mark.parametrize(
    ("floor", "ratio", "verdict", "words"),
    [
        (0.2, 1.1, "reproduced", "Ends of ±2 are left out"),
        (0.05, 1.1, "not comparable", "does not state its grid's ends. It holds at ±3 and fails at ±2."),
        (0.05, 1.0, "not comparable", "too noisy to decide at ±2. More runs would settle it"),
    ],
)
def test_only_a_floor_above_the_posts_distances_rules_a_grid_out(floor, ratio, verdict, words):
    table = pd.DataFrame(itertools.product([2, 3], [1, 2]), columns=["end", "state"])
    table = table.assign(method="opt", opponent="boot", draws=1000, ratio_se=0.01)
    table = table.assign(floor=[floor, floor, 0.03, 0.06], ratio=[ratio, ratio, 0.9, 0.9])
    result = judge(CLOSER, {"ends": table, "closer": table}, SIZES)
    assert result.verdict == verdict
    assert words in result.note


def test_the_boxes_go_on_only_with_a_series_that_continues_the_experiments_own():
    assert experiment({}).longer.problem.model.n == 97
    for own in ({"bundled": "rain", "days": 30}, {"simulated": {"days": 30, "states": 3}}):
        assert experiment({}, datasets={"fifty-days": own}).longer is None
    assert experiment({"dataset": "year-2018"}).longer is None


@pytest.mark.parametrize(
    ("entry", "expected"), [({}, True), ({"model": "fast"}, False), ({"dataset": "rain"}, False)]
)
def test_the_posts_figures_go_only_with_its_own_problem(entry, expected):
    (series,) = experiment(entry).problems.values()
    assert is_its_problem(series.problem) == expected
