"""The exact methods on ordinal, censored, continuous and mixed outcomes."""

import numpy as np
import pytest
from scipy import integrate, stats

import dynprobit as dp
from dynprobit.numerics.truncated import boxes

NAN, INF = np.nan, np.inf
ORDINAL = dp.Ordinal([-0.6, 0.7])
CASES = {
    "ordinal": ([ORDINAL] * 2, [[1, 1], [NAN, 2], [0, 1]]),
    "censored": ([dp.Censored(-0.5, 1), dp.Censored(lower=0.3)], [[0.2, 0.3], [1, NAN], [-0.5, 0.9]]),
    "mixed": ([ORDINAL, dp.Continuous(), dp.Binary()], [[1, 0.4, 1], [NAN, NAN, NAN], [1, -0.3, NAN]]),
}


def problem(name):
    kinds, y = CASES[name]
    m = len(kinds)
    F = np.random.default_rng(3).normal(size=(3, m, 2)) * 0.6
    V = 0.5 + np.diag([0.4, 0.9, 0.6][:m])
    return dp.Model(F, G=[[0.9, 0.2], [0, 0.7]], W=0.3, P0=0.8, a0=[0.3, -0.2], V=V, outcome=kinds), np.array(
        y
    )


def brute_force(model, y, size=400_000):
    """Weigh each path from the prior by the density of its points, and keep it if the rest come out as y."""
    rng = np.random.default_rng(0)
    state, weights, path = rng.multivariate_normal(model.a0, model.P0, size), np.ones(size), []
    for t, row in enumerate(y):
        state = state @ model.G[t].T + rng.multivariate_normal([0, 0], model.W[t], size)
        path.append(state)
        root, noise = np.linalg.cholesky(model.V[t]), np.zeros((size, model.m))
        for j, kind in enumerate(model.outcomes):
            centre, noise[:, j] = state @ model.F[t, j] + noise @ root[j], rng.normal(size=size)
            if getattr(kind, "lower", INF) < row[j] < getattr(kind, "upper", -INF):
                noise[:, j] = (row[j] - centre) / root[j, j]
                weights *= stats.norm.pdf(noise[:, j]) / root[j, j]
            elif not np.isnan(row[j]):
                weights *= kind.observe(centre + root[j, j] * noise[:, j]) == row[j]
    mean = np.average(path, axis=1, weights=weights)
    sd = np.sqrt(np.average((path - mean[:, None]) ** 2, axis=1, weights=weights))
    return mean, sd, np.log(weights.mean()), np.sqrt((weights**2).sum()) / weights.sum()


@pytest.mark.parametrize("name", [pytest.param("ordinal", marks=pytest.mark.slow), "censored", "mixed"])
def test_exact_methods_agree_with_brute_force_and_each_other(name):
    model, y = problem(name)
    mean, sd, log_likelihood, error = brute_force(model, y)
    grid = dp.smooth(model, y, method="grid")
    assert np.abs((grid.mean - mean) / sd).max() < 5 * error
    assert np.abs(grid.sd / sd - 1).max() < 5 * error
    assert abs(grid.log_likelihood - log_likelihood) < 5 * error
    tilting = dp.log_likelihood(model, y, method="tilting", seed=1)
    assert abs(tilting.value - grid.log_likelihood) < 6 * tilting.se + 1e-6
    filtered = dp.filter(model, y, method="grid")
    for run, exact in ((dp.smooth, grid), (dp.filter, filtered)):
        drawn = run(model, y, method="iid", draws=40_000, seed=1)
        assert np.abs((drawn.mean - exact.mean) / exact.sd).max() < 5 / 200
        assert np.abs(drawn.sd / exact.sd - 1).max() < 5 / 200
        assert drawn.log_likelihood == pytest.approx(exact.log_likelihood, abs=0.005)
    np.testing.assert_allclose(drawn.forecast, exact.forecast, atol=5 / 200)
    np.testing.assert_allclose(drawn.forecast_cdf(0.5), exact.forecast_cdf(0.5), atol=2.5 / 200)


def test_censored_laws_are_sun():
    model, y = problem("censored")
    smoothed, filtered = dp.smooth(model, y, method="grid"), dp.filter(model, y, method="grid")
    steps, whole = list(dp.sun_filter(model, y)), dp.sun_smoother(model, y)
    np.testing.assert_allclose([step.filtering.mean() for step in steps], filtered.mean, atol=1e-6)
    np.testing.assert_allclose(whole.mean().reshape(3, 2), smoothed.mean, atol=1e-6)
    terms = np.log([step.observation_probability() for step in steps])
    np.testing.assert_allclose(
        [terms.sum(), whole.marginal(0).log_normaliser().value], smoothed.log_likelihood
    )
    x = np.linspace(-8, 8, 201)
    assert integrate.trapezoid(whole.marginal(0).pdf(x), x) == pytest.approx(1, abs=1e-4)


@pytest.mark.parametrize("function", [dp.sun_filter, dp.sun_smoother])
def test_a_middle_class_has_no_sun(function):
    model = dp.Model([1, 1, 1], outcome=ORDINAL)
    function(model, [0, 2, 2])
    with pytest.raises(dp.InputError, match="row 1.*method='iid'"):
        function(model, [0, 1, 2])


def kalman(model, y):
    from statsmodels.tsa.statespace.kalman_smoother import KalmanSmoother

    G, W = model.G[0], model.W[0]
    peer = KalmanSmoother(model.m, model.p, tolerance=0)
    peer.bind(np.array(y, float).reshape(model.n, model.m))
    peer["design"], peer["obs_cov"] = np.moveaxis(model.F, 0, 2).copy(), model.V[0].copy()
    peer["transition"], peer["selection"], peer["state_cov"] = G.copy(), np.eye(model.p), W.copy()
    peer.initialize_known(G @ model.a0, G @ model.P0 @ G.T + W)
    return peer.smooth()


def assert_grid_is_kalman(model, y):
    peer = kalman(model, y)
    for run, mean, cov in (
        (dp.filter, peer.filtered_state, peer.filtered_state_cov),
        (dp.smooth, peer.smoothed_state, peer.smoothed_state_cov),
    ):
        result, sd = run(model, y, method="grid"), np.sqrt(cov.diagonal())
        assert np.abs((result.mean - mean.T) / sd).max() < 1e-5
        np.testing.assert_allclose(result.sd, sd, rtol=1e-5)
        assert result.log_likelihood == pytest.approx(peer.llf, abs=1e-5)


def test_continuous_outcomes_agree_with_statsmodels():
    model, y = problem("censored")
    model = model.replace(outcome=dp.Continuous())
    assert_grid_is_kalman(model, y)
    peer, whole = kalman(model, y), dp.sun_smoother(model, y)
    for t, (_, law) in enumerate(dp.sun_filter(model, y)):
        np.testing.assert_allclose(law.xi, peer.filtered_state[:, t])
        np.testing.assert_allclose(law.Omega, peer.filtered_state_cov[:, :, t])
    np.testing.assert_allclose(whole.mean(), peer.smoothed_state.T.ravel())
    assert whole.log_normaliser().value == pytest.approx(peer.llf)
    assert dp.log_likelihood(model, y, method="tilting").value == pytest.approx(peer.llf)
    grid, sd = dp.filter(model, y, method="grid"), np.sqrt(peer.forecasts_error_cov.diagonal())
    np.testing.assert_allclose(grid.forecast, peer.forecasts.T, atol=1e-6)
    expected = np.where(np.isnan(y), NAN, stats.norm.cdf(y, peer.forecasts.T, sd))
    np.testing.assert_allclose(grid.forecast_cdf(y), expected, atol=1e-7)


@pytest.mark.parametrize("kind", [dp.Ordinal([-0.6, 0.7]), dp.Censored(0, 2)])
def test_the_grids_forecasts_multiply_to_its_likelihood(kind):
    model = dp.Model([[1, 0.5], [0, 0], [1, -2], [1, 0]], W=0.3, V=0.1, outcome=kind)
    y = np.array([2, 0, 2, 0]) if isinstance(kind, dp.Censored) else np.array([1, 1, 2, 0])
    result = dp.filter(model, y, method="grid")
    chances = result.forecast_cdf(y) - result.forecast_cdf(y - 1e-10)
    assert np.log(chances).sum() == pytest.approx(result.log_likelihood, abs=1e-6)


@pytest.mark.parametrize(("V", "y"), [(1e-6, [0.3, -1, 0.5]), (1.0, [0, 20, 18]), (0.01, [12, 11, 11.5])])
def test_the_grid_resolves_precise_readings_and_follows_far_ones(V, y):
    assert_grid_is_kalman(dp.Model([1, 1, 1], W=0.5, P0=1, V=V, outcome=dp.Continuous()), y)


@pytest.mark.parametrize(("V", "far"), [(1.0, 200), (0.01, 60), (1.0, 1e6), (1e-12, 1), (1.0, 1e200)])
@pytest.mark.parametrize("run", [dp.filter, dp.smooth])
def test_the_grid_refuses_what_it_cannot_follow(run, V, far):
    with pytest.raises(dp.IntractableError):
        run(dp.Model([1, 1, 1], W=0.5, P0=1, V=V, outcome=dp.Continuous()), [0, far, 0], method="grid")


@pytest.mark.parametrize("width", [1e-7, 0.02, 0.5, 30.0])
@pytest.mark.parametrize("rho", [-0.9, 0.6])
def test_boxes_keep_their_accuracy_in_the_tails(width, rho):
    means = np.array([[0.2, -8, 9, 0, 1], [0.1, 3, 4, -9, 10]])
    values = boxes.log_masses(means, np.array([[1, rho], [rho, 1]]), np.array([width, 1.0]), 1e-14)
    for (a, b), value in zip(means.T, values, strict=True):
        x = np.linspace(0, width, 20_001)
        gap = np.abs(b + rho * (x - a) - 0.5)
        near, far = (stats.norm.cdf((end - gap) / np.sqrt(1 - rho**2)) for end in (0.5, -0.5))
        assert value == pytest.approx(
            np.log(integrate.simpson(stats.norm.pdf(x - a) * (near - far), x=x)), abs=1e-5
        )
