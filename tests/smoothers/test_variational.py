"""The linear-time variational smoothers against the paper's dense algorithms."""

import numpy as np
import pytest
from scipy import linalg, stats

import dynprobit as dp

from support import general_problem, paper_problem


def independent_noise(m, p):
    model, y = general_problem(m, p)
    return model.replace(V=np.linspace(0.5, 2, m)), y


PROBLEMS = [paper_problem(25), independent_noise(1, 3), independent_noise(2, 3)]


def stacked(model, y):
    """The prior mean and covariance of the whole path, and the signed design of the observed outcomes."""
    n, p = model.n, model.p
    loadings, rows = np.eye(p, p * (n + 1)), []
    for t in range(n):
        loadings = model.G[t] @ loadings + np.eye(p, p * (n + 1), p * (t + 1))
        rows.append(loadings)
    loadings, y = np.vstack(rows), y.ravel()
    X = linalg.block_diag(*model.F) * ((2 * y - 1) / np.sqrt(np.einsum("tii->ti", model.V)).ravel())[:, None]
    return (
        loadings[:, :p] @ model.a0,
        loadings @ linalg.block_diag(model.P0, *model.W) @ loadings.T,
        X[~np.isnan(y)],
    )


def truncated(location, scale):
    hazard = stats.norm.pdf(location / scale) / stats.norm.cdf(location / scale)
    mean = location + scale * hazard
    entropy = (
        np.log(np.sqrt(2 * np.pi * np.e) * scale * stats.norm.cdf(location / scale))
        - hazard * location / scale / 2
    )
    return mean, scale**2 - mean * (mean - location), entropy


@pytest.mark.parametrize(("model", "y"), PROBLEMS)
@pytest.mark.parametrize("method", ["pfm-vb", "mf-vb"])
def test_moments_and_elbo_match_dense_coordinate_ascent(model, y, method):
    xi, Omega, X = stacked(model, y)
    S = X @ Omega @ X.T + np.eye(len(X))
    Q = np.linalg.inv(S)
    gain, z = Omega @ X.T @ Q, np.ones(len(X))
    scale = Q.diagonal() ** -0.5 if method == "pfm-vb" else np.ones(len(X))
    for _ in range(600):
        location = z - scale**2 * (Q @ (z - X @ xi))
        z = (z + truncated(location, scale)[0]) / 2
    _, variance, entropy = truncated(location, scale)
    cov = Omega - gain @ X @ Omega + (method == "pfm-vb") * (gain * variance) @ gain.T
    elbo = stats.multivariate_normal(X @ xi, S).logpdf(z) + (entropy - variance / scale**2 / 2).sum()
    post = dp.smooth(model, y, method, tol=1e-9)
    np.testing.assert_allclose(post.mean.ravel(), xi + gain @ (z - X @ xi), atol=1e-6)
    np.testing.assert_allclose(post.sd.ravel(), cov.diagonal() ** 0.5, atol=1e-6)
    assert post.elbo == pytest.approx(elbo, abs=1e-6)


@pytest.mark.parametrize("method", ["pfm-vb", "mf-vb"])
@pytest.mark.parametrize("problem", [paper_problem(), general_problem(3, 2)])
def test_elbo_is_below_the_log_likelihood(problem, method):
    assert dp.smooth(*problem, method).elbo < dp.log_likelihood(*problem, "grid").value
