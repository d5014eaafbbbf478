"""EP's adjoint form agrees with its two-filter form, and every answer of its entry point with the rest."""

import numpy as np
import pytest

import dynprobit as dp
from dynprobit.ep.fit import EP

from support import general_problem


def assert_equals_two_filter_form(model, y):
    post, posterior = dp.smooth(model, y), EP(model, y.reshape(model.n, model.m)).posterior()
    expected = posterior.marginals(model.p)
    assert post.converged
    assert np.all(np.abs([post.mean - expected.mean, post.sd - expected.sd]) <= 2e-5 * expected.sd + 1e-12)
    assert post.log_likelihood == pytest.approx(posterior.log_evidence(), abs=1e-6)
    assert dp.log_likelihood(model, y, "ep").value == pytest.approx(post.log_likelihood, abs=1e-9)


@pytest.mark.parametrize("seed", range(30))
def test_ep_agrees_with_its_two_filter_form_at_any_width_of_prior(seed):
    rng = np.random.default_rng(seed)
    n, m, p = 60, rng.integers(1, 3), rng.integers(1, 5)
    model = dp.Model(
        rng.normal(size=(n, m, p)) * (rng.random((n, m, p)) < 0.7),
        G=rng.uniform(0.5, 1.05, p) * np.eye(p) + seed % 2 * 0.05 * rng.normal(size=(p, p)),
        W=rng.choice([0, 0.01, 0.5], p),
        P0=10.0 ** (seed % 10 - 1),
        a0=rng.normal(size=p),
        V=np.eye(m) + 0.4 * (seed % 3 == 0),
    )
    y = np.where(rng.random((n, m)) < 0.15, np.nan, rng.random((n, m)) < 0.4)
    assert_equals_two_filter_form(model, y)


def test_an_explosive_state_that_the_data_hold_in_check():
    rng = np.random.default_rng(0)
    model = dp.Model(rng.normal(size=(1500, 3)), G=[1.05, 1.03, 0.9], W=0.05)
    assert_equals_two_filter_form(model, (rng.random(1500) < 0.5) * 1.0)


def test_a_warm_start_keeps_the_work_that_was_done():
    model, y = general_problem()
    fitted, hasty = EP(model, y, tol=1e-12).posterior(), EP(model, y, max_iter=1)
    np.testing.assert_allclose(hasty.posterior(start=fitted.sites).sites, fitted.sites, atol=1e-10)
    assert not np.allclose(hasty.posterior().sites, fitted.sites, atol=1e-6)
