"""Each form of answer and each metric, against closed forms, quadrature and POT."""

from functools import cache

import numpy as np
import ot
import pytest
from scipy import stats

import dynprobit as dp
from dynprobit.scoring.answers import read_answer

from support import paper_problem

SKEWED = stats.skewnorm(2, 0, 2)  # the law of θ ~ N(0, 4), given one outcome of 1
LEVELS = (np.arange(20_000) + 0.5) / 20_000


@cache
def skewed():
    return dp.Problem(dp.Model([[1.0]], W=0, P0=4), [1])


@cache
def short():
    model, y = paper_problem(6)
    y[2] = np.nan
    return dp.Problem(model, y)


@cache
def skewed_points():
    nodes = np.linspace(-8, 14, 200_001)
    return nodes, SKEWED.pdf(nodes) / SKEWED.pdf(nodes).sum()


def assert_scores_as(answer, values, weights):
    scores, (nodes, masses) = skewed().score(answer), skewed_points()
    distance = stats.wasserstein_distance(values, nodes, weights, masses)
    assert scores["law_error"] == pytest.approx(distance / SKEWED.std(), rel=0.005)
    tails = np.quantile(values, [0.01, 0.99], weights=weights, method="inverted_cdf")
    gap = np.abs(tails - SKEWED.ppf([0.01, 0.99])).mean()
    assert scores["tail_error"] == pytest.approx(gap / SKEWED.std(), rel=0.01, abs=0.01)
    assert scores[["wasserstein", "path_error", "forecast_error", "log_likelihood_error"]].isna().all()


@pytest.mark.parametrize(("count", "stray"), [(1000, 0), (100_000, 0), (1000, 500), (1, -1e9)])
def test_draws_agree_with_pot(count, stray):
    values, (nodes, masses) = SKEWED.rvs(count, random_state=0), skewed_points()
    values[0] += stray
    scores, expected = skewed().score(values[None, :, None]), ot.wasserstein_1d(values, nodes, None, masses)
    assert scores["wasserstein"] == pytest.approx(expected, rel=0.01)
    assert scores["law_error"] == pytest.approx(expected / SKEWED.std(), rel=0.01)


@pytest.mark.parametrize("mean", [1.4, -9, 1e4])
@pytest.mark.parametrize("sd", [0, 1e-9, 0.004, 1.4, 30, 1e7])
def test_a_gaussian_in_each_of_its_forms(mean, sd):
    moments, levels = np.reshape([mean, sd], (2, 1, 1)), np.array([0.9, 0.2, 0.5])
    quantiles = {"levels": levels, "quantiles": (mean + sd * stats.norm.ppf(levels))[:, None, None]}
    for answer in (tuple(moments), {"mean": moments[0], "sd": moments[1]}, quantiles):
        assert_scores_as(answer, mean + sd * stats.norm.ppf(LEVELS), np.ones(LEVELS.size))


@pytest.mark.parametrize(("scale", "far"), [(1, 3), (1e-300, 3), (1e300, 3), (7, 400)])
@pytest.mark.parametrize("sd", [None, 0.5])
def test_weighted_draws_and_mixtures(scale, far, sd):
    centres, weights = np.array([-0.5, 1, 2, far]), np.array([1.0, 5, 0, 2])
    answer = {"draws": centres[None, :, None], "weights": scale * weights[None], "sd": sd and [[sd]]}
    values = centres[:, None] + (sd or 0) * stats.norm.ppf(LEVELS)
    assert_scores_as(answer, values.ravel(), weights.repeat(LEVELS.size))


def test_thin_tails_show_in_the_tail_error():
    levels = np.linspace(0.001, 0.999, 999)
    exact, ends = SKEWED.ppf(levels), SKEWED.ppf([0.04, 0.96])
    right, thin = (
        skewed().score({"levels": levels, "quantiles": own[:, None, None]})
        for own in (exact, exact.clip(*ends))
    )
    gap = np.abs(ends - SKEWED.ppf([0.01, 0.99])).mean() / SKEWED.std()
    assert max(right["law_error"], right["tail_error"]) < 1e-3
    assert thin["tail_error"] == pytest.approx(gap, abs=0.01)
    assert thin["law_error"] < gap / 10


def test_shuffled_paths_show_in_the_path_error_alone():
    problem = short()
    paths = dp.smooth(problem.model, problem.y, "iid", draws=4000, seed=1, keep_draws=True).draws
    shuffled = np.random.default_rng(0).permuted(paths, axis=1)
    right, wrong = (problem.score(own, "smoother") for own in (paths, shuffled))
    assert right["path_error"] < 5 / 4000**0.5 < 1 < wrong["path_error"]
    np.testing.assert_allclose(right.drop("path_error"), wrong.drop("path_error"))
    assert np.isnan(problem.score(paths, "filter")["path_error"])


def test_the_grids_draws_are_no_paths():
    scores = short().score(dp.smooth(short().model, short().y, "grid", draws=100, keep_draws=True))
    assert np.isnan(scores["path_error"])
    assert scores["law_error"] < 1e-3 < scores["wasserstein"]


def test_a_biased_forecast_and_a_shifted_log_likelihood():
    # Two outcomes of a constant θ ~ N(0, 1) agree with probability 2/3.
    problem = dp.Problem(dp.Model([1, 1], W=0, P0=1), [1, 1])
    scores = problem.score({"forecast": [0.6, 2 / 3 - 0.2], "log_likelihood": np.log(1 / 3) - 0.7})
    assert scores.dropna().to_dict() == pytest.approx(
        {"forecast_error": 0.15, "log_likelihood_error": -0.7, "reference_error": 0}, abs=1e-6
    )


@pytest.mark.parametrize("verb", [dp.filter, dp.smooth])
def test_the_grid_scores_nothing_and_quantiles_take_arrays(verb):
    problem, levels = short(), [0.9, 0.01, 0.5]
    result = verb(problem.model, problem.y, "grid")
    assert problem.score(result).abs().max() < 1e-3
    reference = problem.reference("filter" if verb is dp.filter else "smoother")
    expected = [result.quantile(level) for level in levels]
    np.testing.assert_array_equal(result.quantile(levels), expected)
    np.testing.assert_allclose(reference.quantile(levels), expected, atol=1e-3)
    assert reference.quantile(0.5).shape == (6, 2)


def test_a_gaussian_result_scores_as_its_moments_and_by_time():
    result = dp.filter(short().model, short().y, "adf")
    scores, rows = short().score(result), short().score(result, by_time=True)
    assert scores["law_error"] == short().score((result.mean, result.sd))["law_error"]
    assert rows[["t", "state"]].to_numpy().tolist() == [[t, j] for t in range(1, 7) for j in (1, 2)]
    np.testing.assert_allclose(rows[scores.index].mean(), scores)


@pytest.mark.parametrize(
    "method", ["bootstrap", "optimal", "rao-blackwell", "lookahead", "sqmc", "resample-move", "iid"]
)
def test_a_particle_filter_is_scored_on_its_own_run(method):
    model, y, seen = short().model, short().y, []
    result = dp.filter(model, y, method, draws=2048, seed=3, keep_draws=True)
    read_answer(result, model).rerun.visit(lambda _, step: seen.append((step.law(), step.draw().T.copy())))
    np.testing.assert_array_equal([draws for _, draws in seen], result.draws)
    scores = short().score(result)
    assert scores.equals(short().score(result))
    assert 0 < scores["law_error"] < 8 / 2048**0.5


@pytest.mark.parametrize("method", ["iid", "hmc"])
def test_a_sampler_scores_alike_with_and_without_its_draws(method):
    kept, summary = (
        short().score(dp.smooth(short().model, short().y, method, draws=4000, seed=1, keep_draws=keep))
        for keep in (True, False)
    )
    assert kept["law_error"] < 8 / 4000**0.5
    assert summary["law_error"] == pytest.approx(kept["law_error"], abs=0.01)


@pytest.mark.parametrize("role", ["filter", "smoother"])
@pytest.mark.parametrize("p", [2, 3])
def test_entries_with_no_spread_are_left_out(role, p):
    model = dp.Model(np.ones((2, p)), W=0, P0=[4] + [0] * (p - 1), a0=[-0.3, 0.3, 0][:p])
    problem = dp.Problem(model, [1, np.nan])
    draws = np.full((2, 2000, p), 55.0)
    draws[:, :, 0] = np.interp(LEVELS[5::10], skewed_points()[1].cumsum(), skewed_points()[0]) - 0.3
    scores, rows = problem.score(draws, role), problem.score(draws, role, by_time=True)
    assert scores[["law_error", "wasserstein", "tail_error"]].lt(0.06).all()
    assert np.isnan(scores["path_error"])
    assert rows["law_error"].isna().equals(rows["state"] > 1)
    np.testing.assert_allclose(problem.reference(role).quantile([0.1, 0.9])[:, :, 1], 0.3)


ONES = np.ones((6, 4, 2))


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (None, "returned nothing"),
        ("adf", "not an array"),
        (ONES[:5], "for 5 times, not 6"),
        (ONES[:, :, 0], "draws have shape"),
        (ONES[:, :0], "draws have shape"),
        (ONES * np.nan, "NaN or infinity"),
        (ONES * -np.inf, "NaN or infinity"),
        (ONES * 1j, "complex"),
        ([[[1, 2], [3]]] * 6, "draws are not an array"),
        ((ONES[:, 0], -ONES[:, 0]), "sd is negative"),
        ((ONES[:, 0].T, ONES[:, 0]), "means have shape"),
        ({}, "keys are none"),
        ({"draws": ONES, "weight": 1}, "keys are draws, weight"),
        ({"draws": ONES, "weights": np.ones(4)}, "weights have shape"),
        ({"draws": ONES, "weights": -ONES[..., 0]}, "weight is negative"),
        ({"draws": ONES, "weights": 0 * ONES[..., 0]}, "all 0"),
        ({"draws": ONES, "weights": np.inf * ONES[..., 0]}, "weights hold NaN or infinity"),
        ({"levels": [5, 95], "quantiles": np.ones((2, 6, 2))}, "between 0 and 1"),
        ({"levels": [0.9, 0.1], "quantiles": np.ones((2, 6, 2)).cumsum(axis=0)}, "quantiles fall"),
        ({"forecast": [2] * 6}, "outside 0 to 1"),
        ({"forecast": [[0.5], [0.5, 0.5]]}, "forecasts are not an array"),
        ({"log_likelihood": [1, 2]}, "one number"),
    ],
)
def test_a_malformed_answer_is_named(answer, message):
    with pytest.raises(dp.InputError, match=message):
        short().score(answer)
