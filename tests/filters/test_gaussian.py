import numpy as np
import pytest
from scipy import stats

import dynprobit as dp

from support import general_problem


def log_likelihood(model, y, t, state):
    seen = ~np.isnan(y[t])
    signs = 2 * y[t, seen] - 1
    cov = model.V[t][np.ix_(seen, seen)] * np.outer(signs, signs)
    return (
        stats.multivariate_normal.logcdf(signs * (model.F[t, seen] @ state), cov=cov) if seen.any() else 0.0
    )


@pytest.mark.parametrize("correlated", [True, False])
def test_ekf_is_the_second_order_expansion(correlated):
    model, y = general_problem()
    model = model if correlated else model.replace(V=[0.7, 2.0])
    post, mean, cov, steps = dp.filter(model, y, "ekf"), model.a0, model.P0, 1e-3 * np.eye(3)
    for t in range(model.n):
        mean, cov = model.G[t] @ mean, model.G[t] @ cov @ model.G[t].T + model.W[t]

        def slope(point, t=t):
            return (
                np.array(
                    [
                        log_likelihood(model, y, t, point + h) - log_likelihood(model, y, t, point - h)
                        for h in steps
                    ]
                )
                / 2e-3
            )

        hessian = np.array([slope(mean + h) - slope(mean - h) for h in steps]) / 2e-3
        cov = np.linalg.inv(np.linalg.inv(cov) - hessian)
        mean = mean + cov @ slope(mean)
        np.testing.assert_allclose([post.mean[t], post.sd[t] ** 2], [mean, cov.diagonal()], atol=1e-5)
