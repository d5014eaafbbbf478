import numpy as np
import ot
import pytest

import dynprobit as dp
from dynprobit.bench.running.problem import Problem
from dynprobit.bench.scoring import metrics, reference

from support import assert_within, paper_problem


def collect(solve, *arguments):
    model, y = paper_problem(12)
    y[0] = np.nan
    collector = reference.Collector(2, [0, 5, 11], ["filtering", "smoothing"], 1000)
    solve(Problem(model, y[:, None], [], []), collector, *arguments)
    return collector.record()


@pytest.mark.parametrize("law", ["filtering", "smoothing"])
def test_the_reference_from_draws_matches_the_grid_within_its_own_error(law):
    grid, drawn = collect(reference._from_grid), collect(reference._from_draws, 20_000)
    for name in ("mean", "sd"):
        assert_within(drawn[f"{law}_{name}"], grid[f"{law}_{name}"], grid[f"{law}_sd"] / 20_000**0.5)
    nodes = [
        own[f"{law}_low"][-1, 0] + own[f"{law}_width"][-1, 0] * np.arange(1000) / 1000
        for own in (grid, drawn)
    ]
    distance = ot.wasserstein_1d(*nodes, grid[f"{law}_masses"][-1, 0], drawn[f"{law}_masses"][-1, 0])
    assert distance < 0.03 * grid[f"{law}_sd"][-1, 0]
    assert 0 < drawn[f"{law}_own_error"][-1, 0] < distance + 0.02


def test_the_sliced_score_agrees_with_pot_and_sees_wrong_dependence():
    record, (model, y) = collect(reference._from_grid), paper_problem(12)
    y[0] = np.nan
    draws = dp.smooth(model, y, "iid", draws=200_000, seed=0, keep_draws=True).draws[-1]
    shuffled = np.column_stack([draws[:5000, 0], draws[5000:10_000, 1]])
    exact, directions = metrics.Histograms.at(record, -1, "filtering_sliced_"), record["directions"]
    wrong, right = (metrics.sliced_wasserstein(own.T, directions, exact) for own in (shuffled, draws[:5000]))
    assert wrong > 3 * right
    assert wrong == pytest.approx(
        ot.sliced_wasserstein_distance(shuffled, draws, projections=directions.T, p=1), rel=0.05
    )
