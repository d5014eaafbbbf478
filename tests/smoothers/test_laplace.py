"""Laplace's approximation against a dense optimiser, and a Hessian by differences."""

import numpy as np
import pytest
from scipy import integrate, linalg, optimize, special, stats

import dynprobit as dp

from support import general_problem


def path_prior(model):
    """The mean of the whole path, and the matrix that makes it from standard normals."""
    mean, roots = model.a0, [linalg.sqrtm(model.P0).real]
    roots += [vectors * np.sqrt(values.clip(0)) for values, vectors in map(np.linalg.eigh, model.W)]
    shocks = linalg.block_diag(*roots).reshape(model.n + 1, model.p, -1)
    means, loadings = [], [shocks[0]]
    for G, shock in zip(model.G, shocks[1:], strict=True):
        means.append(mean := G @ mean)
        loadings.append(G @ loadings[-1] + shock)
    return np.array(means), np.array(loadings[1:])


def log_box(mean, V, low, high):
    """The log-likelihood of one or two outcomes, by quadrature over the first."""
    sd = np.sqrt(V[0, 0])
    if len(mean) == 1:
        a, b = (low[0] - mean[0]) / sd, (high[0] - mean[0]) / sd
        return stats.norm.logpdf(a) - np.log(sd) if a == b else np.log(special.ndtr(b) - special.ndtr(a))
    gain = V[0, 1] / V[0, 0]
    rest = np.sqrt(V[1, 1] - gain * V[0, 1])

    def density(z):
        a, b = ((end[1] - mean[1] - gain * (z - mean[0])) / rest for end in (low, high))
        second = (
            np.exp(-(a**2) / 2) / rest / np.sqrt(2 * np.pi)
            if low[1] == high[1]
            else special.ndtr(b) - special.ndtr(a)
        )
        return np.exp(-(((z - mean[0]) / sd) ** 2) / 2) / sd / np.sqrt(2 * np.pi) * second

    ends = max(low[0], mean[0] - 9 * sd), min(high[0], mean[0] + 9 * sd)
    return np.log(integrate.fixed_quad(density, *ends, n=80)[0])


def dense_laplace(model, y):
    low, high = np.full((2, *y.shape), np.nan)
    for j, kind in enumerate(model.outcomes):
        seen = ~np.isnan(y[:, j])
        low[seen, j], high[seen, j] = kind.bounds(y[seen, j])
    mean, loadings = path_prior(model)
    centre, design = np.einsum("tij,tj->ti", model.F, mean), model.F @ loadings

    def expansion(x, h=1e-3):
        value, gradient, hessian = -x @ x / 2, -x, -np.eye(x.size)
        for t, seen in enumerate(~np.isnan(y)):
            if not seen.any():
                continue
            A, axes = design[t, seen], h * np.eye(seen.sum())

            def f(d, t=t, seen=seen, A=A):
                return log_box(
                    centre[t, seen] + A @ x + d, model.V[t][seen][:, seen], low[t, seen], high[t, seen]
                )

            bend = np.array([[f(a + b) - f(a - b) - f(b - a) + f(-a - b) for a in axes] for b in axes])
            value, gradient = value + f(0), gradient + [(f(a) - f(-a)) / (2 * h) for a in axes] @ A
            hessian += A.T @ bend @ A / (4 * h * h)
        return -value, -gradient, -hessian

    start = np.zeros(design.shape[2])
    mode = optimize.minimize(lambda x: expansion(x)[:2], start, jac=True, options={"gtol": 1e-6}).x
    value, _, hessian = expansion(mode)
    variance = np.einsum("tia,ab,tib->ti", loadings, np.linalg.inv(hessian), loadings)
    return mean + loadings @ mode, np.sqrt(variance), -value - np.linalg.slogdet(hessian)[1] / 2


@pytest.mark.parametrize("is_correlated", [False, True])
@pytest.mark.parametrize(
    "kinds", [None, [dp.Ordinal([-0.5, 0.8]), dp.Censored(lower=0)]], ids=["binary", "mixed"]
)
def test_it_is_the_gaussian_at_the_mode(kinds, is_correlated):
    model, binary = general_problem(2, 2)
    model = model.replace(outcome=kinds, V=model.V if is_correlated else model.V * np.eye(2))
    y = np.where(np.isnan(binary), np.nan, model.simulate(1)[1])
    post, (mean, sd, log_likelihood) = dp.smooth(model, y, "laplace"), dense_laplace(model, y)
    assert post.converged
    np.testing.assert_allclose([post.mean, post.sd], [mean, sd], atol=2e-5)
    assert post.log_likelihood == pytest.approx(log_likelihood, abs=2e-5)


@pytest.mark.parametrize("P0", [1, 1e6, 1e11])
def test_it_finds_the_mode_under_separation(P0):
    post = dp.smooth(dp.Model(np.ones(40), W=0, P0=P0), np.ones(40), "laplace")
    mode = optimize.brentq(lambda x: 40 * stats.norm.pdf(x) / stats.norm.cdf(x) - x / P0, 0, 20)
    assert post.converged
    np.testing.assert_allclose(post.mean, mode, rtol=1e-4)


def test_the_line_search_holds_newton_back():
    """Steep rows and a far prior mean, from which whole steps do not converge."""
    rng = np.random.default_rng(19)
    F, signs = rng.normal(size=(6, 4)) * 10 ** rng.uniform(0, 3, (6, 1)), rng.choice([-1, 1], 6)
    post = dp.smooth(dp.Model(F, W=0, P0=100, a0=300), signs > 0, "laplace", max_iter=80)
    u = signs * (F @ post.mean[0])
    pull = signs * np.exp(stats.norm.logpdf(u) - special.log_ndtr(u)) @ F
    assert post.converged
    np.testing.assert_allclose(pull, (post.mean[0] - 300) / 100, atol=1e-5)


def test_three_correlated_classes_are_near_the_independent_ones_if_barely_correlated():
    model = dp.Model(np.linspace(-1, 2, 6).reshape(2, 3, 1), outcome=dp.Ordinal([-0.5, 0.5]))
    apart, joint = (
        dp.smooth(model.replace(V=np.eye(3) + c), [[1, 0, 1], [2, 1, 1]], "laplace") for c in (0, 1e-6)
    )
    assert joint.converged
    np.testing.assert_allclose([joint.mean, joint.sd], [apart.mean, apart.sd], atol=2e-3)
