import numpy as np
import pytest
from scipy import optimize

import dynprobit as dp

from support import assert_within, paper_problem, shared_table


def test_an_optimum_on_the_boundary_is_reached():
    fit = dp.fit(*paper_problem(97))
    assert fit.converged
    assert fit.model.W[0, 0, 0] == 0
    exact = dp.log_likelihood(fit.model, paper_problem(97)[1], "grid").value
    assert_within(fit.log_likelihood, exact, fit.log_likelihood_se, 7)
    for W in ([0, 0], [0, 0.0002], [0, 0.001], [0.0002, 0.0005]):
        assert dp.log_likelihood(*paper_problem(97, W=W), "grid").value < exact


def test_w_and_g_are_recovered_from_a_long_series():
    truth = dp.Model(np.ones((6000, 1)), W=0.1, G=0.9, P0=0.5)
    y = truth.simulate(1)[1]
    fit = dp.fit(truth.replace(W=0.01, G=1), y, estimate_G=True)
    gain = dp.log_likelihood(fit.model, y, "ep").value - dp.log_likelihood(truth, y, "ep").value
    assert 0 <= 2 * gain < 30  # a chi-squared variable with 2 degrees of freedom
    assert 0.8 < fit.model.G[0, 0, 0] < 0.97


# Under so large a W, EP's optimum is 2% below the exact one.
RUNS = dp.Model(np.ones(10)), [1, 1, 1, 1, 0, 0, 0, 0, 1, 0]


@pytest.mark.parametrize("method", ["ep", "grid"])
def test_each_method_finds_the_peak_of_its_own_likelihood(method):
    (model, y), fit = RUNS, dp.fit(*RUNS, method)
    peak = optimize.minimize_scalar(
        lambda W: -dp.log_likelihood(model.replace(W=W), y, method).value, bounds=(0.5, 2)
    )
    assert fit.model.W[0, 0, 0] == pytest.approx(peak.x, rel=0.002)
    if method == "grid":
        assert (fit.log_likelihood, fit.log_likelihood_se) == (pytest.approx(-peak.fun), 0)


def test_the_seed_moves_only_the_estimate_of_the_likelihood():
    first, again, other = (dp.fit(*RUNS, seed=seed) for seed in (1, 1, 2))
    np.testing.assert_array_equal(first.model.W, other.model.W)
    assert first.log_likelihood == again.log_likelihood != other.log_likelihood


@pytest.mark.parametrize("estimate_G", [False, True])
def test_g_is_fitted_only_on_request_and_only_on_its_diagonal(estimate_G):
    truth = dp.Model(np.broadcast_to(np.eye(2), (150, 2, 2)), W=0.3, G=[[0.7, 0.2], [-0.1, 0.6]])
    model, y = truth.replace(G=[[0.8, 0.2], [-0.1, 0.8]]), truth.simulate(0)[1]
    fitted = dp.fit(model, y, estimate_G=estimate_G).model
    np.testing.assert_array_equal(fitted.G[0] != model.G[0], np.eye(2) * estimate_G)
    if estimate_G:
        peak = dp.log_likelihood(fitted, y, "ep").value
        for step in np.r_[np.eye(2), -np.eye(2)] * 0.01:
            assert dp.log_likelihood(fitted.replace(G=fitted.G[0] + np.diag(step)), y, "ep").value < peak


def test_a_series_without_outcomes_is_refused():
    with pytest.raises(dp.InputError, match="nothing to fit"):
        dp.fit(dp.Model(np.ones((3, 1))), [np.nan] * 3)


def ep(model, y):
    return dp.log_likelihood(model, y, "ep").value


def test_the_slope_of_a_trend_gets_its_own_w():
    model = dp.Model(np.tile([1.0, 0], (600, 1)), G=[[1, 1], [0, 1]], P0=[1, 0.01])
    y = 2 * np.sin(np.arange(600) / 30) + np.random.default_rng(0).normal(size=600) > 0
    fitted = dp.fit(model, y)
    level, slope = fitted.model.W[0].diagonal()
    peak = optimize.minimize_scalar(lambda x: -ep(model.replace(W=[level, 10**x]), y), bounds=(-7, -1))
    assert fitted.converged
    assert slope == pytest.approx(10**peak.x, rel=0.02)


def test_a_state_two_steps_from_the_outcome_is_reached():
    truth = dp.Model(np.tile([1.0, 0, 0], (200, 1)), G=np.eye(3, k=1) + np.diag([0, 0, 0.9]), W=[0, 0, 0.5])
    y = truth.simulate(0)[1]
    assert ep(dp.fit(truth.replace(W=0), y).model, y) >= ep(truth, y)


@pytest.mark.parametrize("method", ["ep", "grid"])
def test_a_fit_ends_below_neither_its_start_nor_the_model_it_contains(method, monkeypatch):
    # A search that cannot move stands for one that every start leads to a lesser peak.
    def stay(loss, start, **_):
        return optimize.OptimizeResult(x=start, fun=loss(start), success=True, nit=0)

    y, best = RUNS[1], dp.fit(*RUNS, method)
    monkeypatch.setattr(optimize, "minimize", stay)
    for estimate_G in (False, True):
        fitted = dp.fit(best.model, y, method, estimate_G=estimate_G).model
        assert (
            dp.log_likelihood(fitted, y, method).value
            >= dp.log_likelihood(best.model, y, method).value - 1e-9
        )


@pytest.mark.slow
def test_estimating_g_on_seattles_rain_keeps_what_the_given_g_reaches():
    wet = shared_table("data/series/seattle_rain_daily.csv").set_index("date")["y"]
    days = wet.to_frame().assign(yesterday=wet.shift()).loc["2013":"2018"].dropna()
    angle, ones = 2 * np.pi * np.arange(len(days)) / 365.25, np.ones(len(days))
    F, y = np.c_[ones, np.cos(angle), np.sin(angle), days["yesterday"], ones], days["y"].to_numpy()
    model = dp.Model(F, W=[1e-5, 0, 0, 0, 0.2], G=[1, 1, 1, 1, 0.7], P0=[1, 1, 1, 1, 0.4])
    held, free = (ep(dp.fit(model, y, estimate_G=flag).model, y) for flag in (False, True))
    assert free >= held >= ep(model, y)
    assert free > -1007.45
