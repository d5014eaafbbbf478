"""The three routes to the truth, its cache, and the named problems."""

import numpy as np
import pandas as pd
import pytest

import dynprobit as dp
from dynprobit.bench.config.loading import resolve_config
from dynprobit.bench.dag.benchmark import Benchmark
from dynprobit.bench.experiments.smoothing import certify
from dynprobit.bench.running.problem import StoredProblem
from dynprobit.scoring import truth
from dynprobit.scoring.reference import ROLES, Reference

from support import assert_within, brute_force, general_problem, paper_problem

WANTED = truth.Wanted(ROLES, [0, 5, 11], 1000)


def twelve_days():
    model, y = paper_problem(12)
    y[0] = np.nan
    return model, y[:, None]


@pytest.mark.parametrize("kind", ["exact draws", "hmc"])
def test_a_drawn_reference_matches_the_grid_within_its_own_error(kind):
    sampler = truth.LongChains(20_000) if kind == "hmc" else None
    records = truth.from_grid(*twelve_days(), WANTED), truth.from_draws(*twelve_days(), WANTED, sampler)
    for role in ROLES:
        grid, drawn = (Reference(record, role) for record in records)
        assert (drawn.kind, grid.error) == (kind, 0)
        assert_within([drawn.mean, drawn.sd], [grid.mean, grid.sd], grid.sd / 15_000**0.5)
        levels = np.arange(0.5, 500) / 500
        distance = np.mean(np.abs(drawn.quantile(levels) - grid.quantile(levels)) / grid.sd)
        assert distance / 5 < drawn.error < distance * 5


def test_past_the_grid_and_exact_draws_the_reference_comes_from_chains():
    """The third state is never observed, so the other two have the grid's law."""
    model, y = paper_problem(250)
    wider = dp.Model(np.vstack([np.column_stack([model.F[:, 0], np.zeros(250)])] * 7))
    wanted = truth.Wanted(["filter"], [249, 1749], 500, 4000)
    found = Reference(truth.compute_truth(wider, np.tile(y, 7)[:, None], wanted), "filter")
    exact = dp.filter(model, y, "grid")
    assert found.kind == "hmc"
    for name in ("mean", "sd"):  # by then the state has forgotten the first six repeats
        assert_within(getattr(found, name)[:, :2], getattr(exact, name)[-1], exact.sd[-1] / 2000**0.5)


def test_chains_that_disagree_are_no_reference(monkeypatch):
    explore = truth.PathGaussian.explore

    def apart(self, chains, rng):
        return (own + np.arange(chains) % 2 for own in explore(self, chains, rng))

    monkeypatch.setattr(truth.PathGaussian, "explore", apart)
    with pytest.raises(dp.IntractableError, match="R-hat"):
        truth.from_draws(*twelve_days(), WANTED, truth.LongChains(2000))


def test_the_certificate_of_hmc_has_teeth():
    (model, y), rng = twelve_days(), np.random.default_rng(0)
    exact = Reference(truth.from_grid(model, y, WANTED), "smoother").parts
    assert len(certify.compare(StoredProblem(model, y, [], []), exact, rng)) == 4
    with pytest.raises(ArithmeticError, match="standard errors from the grid"):
        certify.compare(StoredProblem(model.replace(P0=2), y, [], []), exact, rng)


def test_three_states_with_correlated_and_missing_outcomes_match_brute_force():
    problem, brute = dp.Problem(*general_problem()), brute_force()
    reference, (moments, se) = problem.reference("filter"), np.moveaxis(brute.filtered, 0, 2)
    assert reference.kind == "exact draws"
    assert_within([reference.mean, reference.sd], moments, np.hypot(se, reference.sd / 20_000**0.5))
    forecast, forecast_se = np.moveaxis(brute.forecast, 0, 1)
    scores = problem.score({"forecast": forecast, "log_likelihood": brute.log_likelihood})
    assert scores["forecast_error"] < 4 * np.hypot(forecast_se, 0.5 / 20_000**0.5).mean()
    assert_within(scores["log_likelihood_error"], 0, brute.log_likelihood_se)
    paths = problem.score(brute.paths.swapaxes(0, 1), "smoother")
    assert paths[["law_error", "path_error"]].lt(5 * (1 / len(brute.paths) + 1 / 20_000) ** 0.5).all()


def test_a_score_within_the_references_error_prints_as_a_bound():
    problem, levels = dp.Problem(*general_problem()), np.linspace(0.001, 0.999, 200)
    reference = problem.reference("filter")
    close, far = (
        problem.score({"levels": levels, "quantiles": reference.quantile(levels) + shift}) for shift in (0, 1)
    )
    assert str(close).splitlines()[0].split() == ["law_error", "<", f"{2 * reference.error:.2g}"]
    assert "<" not in str(far)
    rows = problem.score({"levels": levels, "quantiles": reference.quantile(levels)}, by_time=True)
    assert f"< {2 * reference.error:.2g}" in rows._repr_html_().replace("&lt;", "<")
    with pd.option_context("display.max_columns", None):
        assert "< " in str(rows)
    assert rows["law_error"].mean() == pytest.approx(close["law_error"])
    assert close["reference_error"] == reference.error > 0


def tiny(y=(1, 0), **matrices):
    return dp.Problem(dp.Model([1, 1], **matrices), y)


def test_the_cache_is_reused_and_keyed_on_the_whole_problem(cache_folder, monkeypatch):
    changes = [{}, {"y": (1, np.nan)}, *({name: 0.5} for name in ("W", "G", "P0", "a0", "V"))]
    means = [tiny(**change).reference().mean for change in changes]
    assert len(list(cache_folder.iterdir())) == len(changes)
    monkeypatch.setattr("dynprobit.scoring.problem.compute_truth", None)
    np.testing.assert_array_equal([tiny(**change).reference().mean for change in changes], means)


@pytest.mark.parametrize("kept", [0, 5000])
def test_a_damaged_cache_is_rewritten(cache_folder, kept):
    mean, (file,) = tiny().reference().mean, cache_folder.iterdir()
    file.write_bytes(file.read_bytes()[:kept])
    np.testing.assert_array_equal(tiny().reference().mean, mean)
    assert file.stat().st_size > kept


def test_a_cache_that_cannot_be_written_is_done_without(cache_folder):
    cache_folder.parent.write_text("a file, where the folder should be")
    assert tiny().reference().kind == "grid"


def test_the_named_problems_are_the_benchmarks():
    entries, found = resolve_config({}).experiments, {}
    capped = [name for name, entry in entries.items() if entry.kind in ("race", "stress")]
    whole = {name: {"sizes": {"paper": {"max_days": 10**6}}} if name in capped else {} for name in entries}
    benchmark = Benchmark(resolve_config({"experiments": whole}))
    for name in (name for name, entry in entries.items() if entry.kind != "sweep"):
        for series in benchmark.experiment("paper", name).problems.values():
            found.setdefault(series.name, []).append(series.problem)
    assert set(found) == set(dp.problems())
    for name, stored in found.items():
        own = dp.problem(name)
        for other in stored:
            np.testing.assert_array_equal(own.y.ravel(), other.y.ravel(), name)
            for part in ("F", "G", "W", "V", "a0", "P0"):
                mine, theirs = (getattr(each.model.compact, part) for each in (own, other))
                np.testing.assert_allclose(mine, theirs, err_msg=f"{part} of {name}")


def test_results_load_with_their_text_intact(tmp_path):
    with pytest.raises(dp.InputError, match="cannot be read"):
        dp.load_results(tmp_path)
    header = "experiment,problem,role,method,status,reason,law_error"
    (tmp_path / "scores.csv").write_text(f"{header}\nNA,2018,filter,'=x,ok,,0.5\n")
    assert dp.load_results(tmp_path).iloc[0].tolist() == ["NA", "2018", "filter", "=x", "ok", "", 0.5]
