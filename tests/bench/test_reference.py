import numpy as np
import ot
import pytest
from dynprobit.bench.scoring import metrics, reference

import dynprobit as dp
from dynprobit.bench.experiments.smoothing import certify
from dynprobit.bench.running.problem import StoredProblem, load_reference
from dynprobit.data import store

from support import assert_within, paper_problem


def collect(solve, *arguments):
    model, y = paper_problem(12)
    y[0] = np.nan
    collector = reference.Collector(2, [0, 5, 11], ["filtering", "smoothing"], 1000)
    solve(StoredProblem(model, y[:, None], [], []), collector, *arguments)
    return collector.record()


@pytest.mark.parametrize("law", ["filtering", "smoothing"])
@pytest.mark.parametrize("solve", [reference.from_draws, reference.from_chains])
def test_a_drawn_reference_matches_the_grid_within_its_own_error(law, solve):
    grid, drawn = collect(reference.from_grid), collect(solve, 20_000)
    for name in ("mean", "sd"):
        assert_within(drawn[f"{law}_{name}"], grid[f"{law}_{name}"], grid[f"{law}_sd"] / 15_000**0.5)
    nodes = [
        own[f"{law}_low"][-1, 0] + own[f"{law}_width"][-1, 0] * np.arange(1000) / 1000
        for own in (grid, drawn)
    ]
    distance = ot.wasserstein_1d(*nodes, grid[f"{law}_masses"][-1, 0], drawn[f"{law}_masses"][-1, 0])
    assert distance < 0.03 * grid[f"{law}_sd"][-1, 0]
    assert 0 < drawn[f"{law}_own_error"][-1, 0] < distance + 0.02


def test_the_sliced_score_agrees_with_pot_and_sees_wrong_dependence():
    record, (model, y) = collect(reference.from_grid), paper_problem(12)
    y[0] = np.nan
    draws = dp.smooth(model, y, "iid", draws=200_000, seed=0, keep_draws=True).draws[-1]
    shuffled = np.column_stack([draws[:5000, 0], draws[5000:10_000, 1]])
    exact, directions = metrics.Histograms.at(record, -1, "filtering_sliced_"), record["directions"]
    wrong, right = (metrics.sliced_wasserstein(own.T, directions, exact) for own in (shuffled, draws[:5000]))
    assert wrong > 3 * right
    assert wrong == pytest.approx(
        ot.sliced_wasserstein_distance(shuffled, draws, projections=directions.T, p=1), rel=0.05
    )


def written(tmp_path, model, y, times):
    data, path = tmp_path / "data.npz", tmp_path / "reference.npz"
    store.save(data, {"F": model.F, "y": y[:, None], "dates": [], "states": [], "model": {}})
    reference.write_reference(data, ["filtering", "smoothing"], times, 500, 4000, path)
    return path


def test_past_the_grid_and_exact_draws_the_reference_comes_from_chains(tmp_path):
    """The third state is never observed, so the other two have the grid's law."""
    model, y = paper_problem(250)
    wider = dp.Model(np.vstack([np.column_stack([model.F[:, 0], np.zeros(250)])] * 7))
    path = written(tmp_path, wider, np.tile(y, 7), [249, 1749])
    found, exact = load_reference(path, "filtering"), dp.filter(model, y, "grid")
    assert found["kind"] == "hmc"
    assert np.all(found["own_error"] > 0)
    for name in ("mean", "sd"):  # by then the state has forgotten the first six repeats
        assert_within(found[name][:, :2], getattr(exact, name)[-1], exact.sd[-1] / 2000**0.5)


def test_the_certificate_of_hmc_has_teeth(tmp_path):
    model, y = paper_problem(12)
    exact, rng = load_reference(written(tmp_path, model, y, [0, 11]), "smoothing"), np.random.default_rng(0)
    assert len(certify.compare(StoredProblem(model, y[:, None], [], []), exact, rng)) == 4
    with pytest.raises(ArithmeticError, match="standard errors from the grid"):
        certify.compare(StoredProblem(model.replace(P0=2), y[:, None], [], []), exact, rng)


def test_chains_that_disagree_are_no_reference(monkeypatch):
    explore = reference.PathGaussian.explore

    def apart(self, chains, rng):
        return (own + np.arange(chains) % 2 for own in explore(self, chains, rng))

    monkeypatch.setattr(reference.PathGaussian, "explore", apart)
    with pytest.raises(dp.IntractableError, match="R-hat"):
        collect(reference.from_chains, 2000)
