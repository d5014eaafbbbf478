import numpy as np
import pytest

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


def test_the_grid_can_finish_the_search():
    model = dp.Model(np.ones((60, 1)), W=0.3)
    y = model.replace(G=0.8).simulate(4)[1]
    rough, exact = dp.fit(model, y), dp.fit(model, y, "grid")
    assert exact.log_likelihood >= dp.log_likelihood(rough.model, y, "grid").value - 1e-9


def test_a_series_without_outcomes_is_refused():
    with pytest.raises(dp.InputError, match="nothing to fit"):
        dp.fit(dp.Model(np.ones((3, 1))), [np.nan] * 3)
