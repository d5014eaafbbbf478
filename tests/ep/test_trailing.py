"""The trailing window's blocked and postponed updates leave the Gaussian that its sites define."""

import numpy as np
import pytest

import dynprobit as dp
from dynprobit.ep.trailing import TrailingEP
from dynprobit.model.system import site_system


@pytest.mark.parametrize("n", [100, 400], ids=["every precision is updated", "some are kept"])
def test_the_window_holds_the_prior_times_its_sites(n):
    rng = np.random.default_rng(0)
    F, y = rng.normal(size=(n, 12)), rng.integers(2, size=n).astype(float)
    model = dp.Model(F, W=0, P0=1)
    system = site_system(model, y[:, None])
    ep, rows = TrailingEP(system, n), system.rows[:, 0]
    for t in range(n):
        ep.predict(t)
        ep.append(t, 0)
        ep.refit()
    precision, shift = ep.newest_sites(n)
    cov = np.linalg.inv(np.eye(12) + rows.T * precision @ rows)
    joint = np.vstack([np.eye(12), rows])
    assert ep.converged
    np.testing.assert_allclose(ep.state(ep.size)[0], joint @ cov @ rows.T @ shift, atol=1e-9)
    np.testing.assert_allclose(ep.state(ep.size)[1], joint @ cov @ joint.T, atol=1e-9)
    whole = dp.smooth(model, y, "ep")
    np.testing.assert_allclose(ep.mean[:12], whole.mean[-1], atol=0.002 * whole.sd[-1].min())
    np.testing.assert_allclose(np.sqrt(cov.diagonal()), whole.sd[-1], rtol=0.002)
