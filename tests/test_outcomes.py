"""Every method on every kind of outcome, against brute force that shares no code with the library."""

from functools import cache

import numpy as np
import pytest
from scipy import stats

import dynprobit as dp
from dynprobit import registry

NAN, INF, DRAWS = np.nan, np.inf, 4000
CUTS = [-0.4, 0.1, 0.9]
# The kinds, V, y, and the ends of the interval in which each y puts its z.
CASES = {
    "ordinal": (
        dp.Ordinal(CUTS),
        [[1.5]],
        [[2], [0], [NAN], [3], [1]],
        [[(0.1, 0.9)], [(-INF, -0.4)], [None], [(0.9, INF)], [(-0.4, 0.1)]],
    ),
    "censored": (
        dp.Censored(0.5, 2),
        [[0.6]],
        [[0.5], [1.2], [NAN], [2], [0.7]],
        [[(-INF, 0.5)], [(1.2, 1.2)], [None], [(2, INF)], [(0.7, 0.7)]],
    ),
    "continuous": (
        dp.Continuous(),
        [[2.0]],
        [[1.5], [NAN], [-0.3], [0], [2.2]],
        [[(1.5, 1.5)], [None], [(-0.3, -0.3)], [(0, 0)], [(2.2, 2.2)]],
    ),
    "mixed": (
        [dp.Ordinal(CUTS), dp.Censored(lower=0)],
        [[1.0, 0.5], [0.5, 1.6]],
        [[2, 1.1], [NAN, 0], [1, 0], [NAN, NAN], [0, 0.4]],
        [
            [(0.1, 0.9), (1.1, 1.1)],
            [None, (-INF, 0)],
            [(-0.4, 0.1), (-INF, 0)],
            [None, None],
            [(-INF, -0.4), (0.4, 0.4)],
        ],
    ),
}
APPROXIMATION = 0.03  # the bias that is allowed to EP and the assumed-density filter, in sds or in log p(y)
BY_EP = ("adf", "ep")


def problem(case):
    kinds, V, y, _ = CASES[case]
    F = np.random.default_rng(3).normal(0.5, 0.6, (5, len(V), 2))
    return dp.Model(F, W=[0.2, 0.1], P0=0.7, a0=[0.3, -0.2], G=0.9, V=V, outcome=kinds), np.array(y)


@cache
def brute_force(case, count=400_000):
    """Paths from the prior, and their weights up to each time, with one z drawn after another."""
    (model, _), rng = problem(case), np.random.default_rng(0)
    state = model.a0 + rng.normal(size=(count, 2)) * np.sqrt(0.7)
    paths, weights, latent = [], [np.ones(count)], []
    for F, intervals in zip(model.F, CASES[case][3], strict=True):
        state = 0.9 * state + rng.normal(size=(count, 2)) * np.sqrt([0.2, 0.1])
        mean, V, weight = state @ F.T, model.V[0], weights[-1]
        latent.append(mean + rng.multivariate_normal(np.zeros(model.m), V, count))
        for j in (j for j, own in enumerate(intervals) if own):
            (low, high), law = intervals[j], stats.norm(mean[:, j], np.sqrt(V[j, j]))
            below, mass = law.cdf(low), law.cdf(high) - law.cdf(low)
            z = low if low == high else law.ppf((below + mass * rng.random(count)).clip(1e-15, 1 - 1e-15))
            weight = weight * (law.pdf(low) if low == high else mass)
            mean, V = mean + np.outer(z - mean[:, j], V[j] / V[j, j]), V - np.outer(V[j], V[j]) / V[j, j]
        paths.append(state)
        weights.append(weight)
    return np.array(paths), np.array(weights), np.array(latent)


def moments(values, weights):
    """The means and sds of (n, count, any) `values` under (n, count) `weights`, and the effective size."""
    weights = weights / weights.sum(axis=1, keepdims=True)
    mean = np.einsum("tr,tri->ti", weights, values)
    sd = np.sqrt(np.einsum("tr,tri->ti", weights, (values - mean[:, None]) ** 2))
    return mean, sd, 1 / (weights**2).sum(axis=1).max()


def allowance(method, size):
    """Five standard errors in units of an sd, where a method's draws count for an eighth of exact ones."""
    own = 0 if method in (*BY_EP, "grid") else 8 / DRAWS
    own_bias = 0.25 * (method == "factored-ep")  # it drops the covariances, of the noise too
    return 5 * np.sqrt(1 / size + own) + own_bias + APPROXIMATION * (method in BY_EP)


def methods(family):
    return [name for name, method in family.items() if not method.binary_only]


@pytest.mark.parametrize("method", methods(registry.FILTERS))
@pytest.mark.parametrize("case", CASES)
def test_filters_match_brute_force(case, method):
    (model, y), (paths, weights, latent) = problem(case), brute_force(case)
    post = dp.filter(model, y, method, draws=DRAWS, seed=1)
    mean, sd, size = moments(paths, weights[1:])
    limit = allowance(method, size)
    assert np.abs([(post.mean - mean) / sd, post.sd / sd - 1]).max() < limit
    assert post.log_likelihood == pytest.approx(np.log(weights[-1].mean()), abs=limit)
    observed = {
        "ordinal": lambda z: (z[..., None] > CUTS).sum(axis=-1),
        "censored": lambda z: z.clip(0.5, 2),
        "continuous": lambda z: z,
        "mixed": lambda z: np.stack([(z[..., :1] > CUTS).sum(axis=-1), z[..., 1].clip(0)], axis=-1),
    }[case](latent)
    mean, sd, _ = moments(observed, weights[:-1])
    assert np.abs((post.forecast - mean) / sd).max() < limit
    for value in (0, 0.5, 2):
        chances = moments(observed <= value, weights[:-1])[0]
        assert np.abs(post.forecast_cdf(value) - chances).max() < limit / 2


@pytest.mark.parametrize("method", methods(registry.SMOOTHERS))
@pytest.mark.parametrize("case", CASES)
def test_smoothers_match_brute_force(case, method):
    (model, y), (paths, weights, _) = problem(case), brute_force(case)
    post = dp.smooth(model, y, method, draws=DRAWS, seed=1)
    mean, sd, size = moments(paths, weights[[-1] * 5])
    assert np.abs([(post.mean - mean) / sd, post.sd / sd - 1]).max() < allowance(method, size)


@pytest.mark.parametrize("method", registry.ESTIMATORS)
@pytest.mark.parametrize("case", CASES)
def test_likelihoods_match_brute_force(case, method):
    estimate, weights = dp.log_likelihood(*problem(case), method, seed=1), brute_force(case)[1][-1]
    se = np.hypot(estimate.se, stats.sem(weights) / weights.mean())
    limit = 5 * se + APPROXIMATION * (method in BY_EP)
    assert estimate.value == pytest.approx(np.log(weights.mean()), abs=limit)


@pytest.mark.parametrize(("verb", "family"), [(dp.filter, registry.FILTERS), (dp.smooth, registry.SMOOTHERS)])
def test_the_other_methods_refuse_and_name_one_that_can(verb, family):
    for method in family.keys() - methods(family):
        with pytest.raises(dp.InputError, match=r"only binary.*'ep'"):
            verb(*problem("ordinal"), method)


@pytest.mark.parametrize("level", [0, 1e7])
def test_ep_is_the_kalman_smoother_for_continuous_outcomes_at_any_level(level):
    y, times = np.random.default_rng(1).normal(size=30), np.arange(1, 31)
    prior = 2 + 0.3 * np.minimum.outer(times, times)
    joint = prior + 0.5 * np.eye(30)
    post = dp.smooth(dp.Model(np.ones(30), 0.3, 2, level, V=0.5, outcome=dp.Continuous()), y + level)
    np.testing.assert_allclose(post.mean[:, 0] - level, prior @ np.linalg.solve(joint, y), atol=1e-6)
    assert post.log_likelihood == pytest.approx(stats.multivariate_normal(cov=joint).logpdf(y), abs=1e-6)


def test_two_classes_cut_at_zero_are_binary():
    model, y = dp.Model([1, 0.5, -1, 2]), [1, 0, NAN, 1]
    binary, ordinal = (dp.filter(own, y, "adf") for own in (model, model.replace(outcome=dp.Ordinal([0]))))
    np.testing.assert_array_equal(binary.mean, ordinal.mean)
    for value in (-1, 0, 0.5, 1, y):
        np.testing.assert_allclose(binary.forecast_cdf(value), ordinal.forecast_cdf(value))


@pytest.mark.parametrize("case", CASES)
def test_simulated_outcomes_have_the_forecast_law(case):
    model = problem(case)[0]
    first = dp.Model(np.repeat(model.F[:1], 20_000, 0), W=0.5, G=0, V=model.V[0], outcome=model.outcomes)
    y = first.simulate(1)[1]
    post = dp.filter(first, y, "adf")
    assert np.all(np.abs(y.mean(axis=0) - post.forecast[0]) < 5 * stats.sem(y))
    assert np.abs((y <= 1).mean(axis=0) - post.forecast_cdf(1)[0]).max() < 5 * 0.5 / np.sqrt(len(y))


@pytest.mark.parametrize(
    ("outcome", "y", "message"),
    [
        (dp.Ordinal([0, 1]), [0, 3, 1], "from 0 to 2.* 3 in row 1"),
        (dp.Ordinal([0, 1]), [0, 1, 0.5], "0.5 in row 2"),
        (dp.Censored(lower=0), [-1, 0, 1], "at least 0.* -1 in row 0"),
        (dp.Censored(0, 1), [0, 1, 1.5], "at most 1.* 1.5 in row 2"),
        (dp.Continuous(), [0, INF, 1], "inf at index 1"),
    ],
)
def test_a_value_of_another_kind_is_refused_with_its_row(outcome, y, message):
    with pytest.raises(dp.InputError, match=message):
        dp.smooth(dp.Model([1, 1, 1], outcome=outcome), y)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: dp.Ordinal([1, 0]), "increasing"),
        (lambda: dp.Ordinal([]), "one or more"),
        (lambda: dp.Ordinal([0, INF]), "cuts"),
        (dp.Censored, "needs a limit"),
        (lambda: dp.Censored(1, 0), "below upper"),
        (lambda: dp.Censored(dp.Free(0)), "fixed number"),
        (lambda: dp.Model([1], outcome="ordinal"), "outcome must be"),
        (lambda: dp.Model([1], outcome=[dp.Binary()] * 2), "lists 2 kinds"),
    ],
)
def test_a_malformed_kind_is_refused(build, message):
    with pytest.raises(dp.InputError, match=message):
        build()


def test_the_reference_from_draws_keeps_its_digits_under_a_wide_prior():
    rng = np.random.default_rng(0)
    model, y = dp.Model(rng.normal(size=(8, 3)), W=0.1, P0=1e8, outcome=dp.Continuous()), rng.normal(size=8)
    np.testing.assert_allclose(
        dp.Problem(model, y).reference("smoother").sd, dp.smooth(model, y).sd, rtol=1e-3
    )


def test_the_chance_of_a_one_is_refused_for_classes():
    with pytest.raises(dp.InputError, match="cut points"):
        dp.smooth(*problem("ordinal")).probability([1, 0])
