from dataclasses import astuple

import numpy as np
import pytest

import dynprobit as dp

from support import assert_replicates_match, assert_within, brute_force, general_problem, paper_problem


@pytest.mark.parametrize("shape", [(2, 3), (1, 1), (3, 2)], ids=str)
@pytest.mark.parametrize("method", ["tilting", "particle", "twisted"])
def test_estimators_match_brute_force(method, shape):
    truth, estimate = brute_force(*shape), dp.log_likelihood(*general_problem(*shape), method, seed=0)
    assert_within(estimate.value, truth.log_likelihood, np.hypot(estimate.se, truth.log_likelihood_se), 7)


@pytest.mark.parametrize("method", ["tilting", "particle", "twisted"])
def test_estimators_are_unbiased_and_know_their_error(method):
    model, y = paper_problem(25, W=0.5)
    exact = dp.log_likelihood(model, y, "grid").value
    values, errors = np.array(
        [astuple(dp.log_likelihood(model, y, method, draws=1000, seed=seed)) for seed in range(40)]
    ).T
    assert_replicates_match(np.exp(values - exact), 1.0)
    assert_within(np.log(values.std(ddof=1) / np.sqrt(np.mean(errors**2))), 0, 0.15)


def test_twisted_filter_and_ep_are_sharp_on_the_papers_data():
    model, y = paper_problem(241)
    exact = dp.log_likelihood(model, y, "grid").value
    errors = [
        dp.log_likelihood(model, y, "twisted", draws=1000, seed=seed).value - exact for seed in range(10)
    ]
    assert np.sqrt(np.mean(np.square(errors))) < 0.01
    assert dp.log_likelihood(model, y, "ep").value == pytest.approx(exact, abs=0.01)


@pytest.mark.parametrize("method", ["grid", "tilting", "ep", "particle", "twisted"])
def test_nothing_observed_has_probability_one(method):
    assert dp.log_likelihood(dp.Model(np.ones((3, 1))), [np.nan] * 3, method).value == pytest.approx(
        0, abs=1e-8
    )
