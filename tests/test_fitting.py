import numpy as np
import pytest
from scipy import optimize

import dynprobit as dp

from support import assert_within, paper_problem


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
