import numpy as np
import pytest
from scipy import stats
from switching.probit_chain import ProbitChain

import dynprobit as dp
from dynprobit.bench.experiments.hierarchical.run import random_hierarchy
from dynprobit.switching import engine, gaussians
from dynprobit.switching.hierarchical import HierarchicalChain

from support import general_problem, paper_problem


@pytest.mark.parametrize(
    ("problem", "scheme"),
    [
        (paper_problem(40), "ep"),
        (paper_problem(20, W=[0, 0.1]), "damped"),
        (general_problem(2, 3), "ep"),
        (general_problem(1, 1), "double-loop"),
        (general_problem(1, 1), "saddle"),
    ],
)
def test_the_probit_chain_reaches_eps_fixed_point(problem, scheme):
    model, y = problem
    run, expected = engine.solve(ProbitChain(model, y), scheme), dp.smooth(model, y, "ep", tol=1e-9)
    _, mean, cov = gaussians.unpack(run.beliefs, model.p)
    assert run.ending == "converged"
    np.testing.assert_allclose(mean, expected.mean, atol=1e-5)
    np.testing.assert_allclose(np.einsum("tii->ti", cov) ** 0.5, expected.sd, atol=1e-5)
    assert run.log_likelihood == pytest.approx(expected.log_likelihood, abs=1e-6)


def test_a_state_without_a_density_is_refused():
    with pytest.raises(dp.IntractableError, match="singular"):
        engine.solve(ProbitChain(*paper_problem(5, W=0, P0=0)), "ep")


@pytest.mark.parametrize("scheme", engine.SCHEMES[1:])
def test_hierarchical_means_are_exact(scheme):
    rng = np.random.default_rng(1)
    model = random_hierarchy(6, rng)
    y = model.simulate(5, rng)
    y[1, 2] = y[3] = np.nan
    run, (mean, _) = engine.solve(HierarchicalChain(model, y), scheme), model.exact(y)
    assert run.ending == "converged"
    np.testing.assert_allclose(run.beliefs[:, :7], mean, atol=1e-5)


def test_a_hierarchical_slice_matches_the_dense_gaussian():
    rng = np.random.default_rng(3)
    model = random_hierarchy(4, rng)
    y, (G, root), (alpha, beta) = (
        model.simulate(2, rng),
        model.dense_dynamics(),
        rng.uniform(0.2, 2, (2, 2, 5)),
    )
    residual, seen = np.linalg.solve(root, np.hstack([-G, np.eye(5)])), np.append(0, 1 / model.noise)
    cov = np.linalg.inv(residual.T @ residual + np.diag(np.append(alpha[1], beta[1] + seen)))
    mean = cov @ np.append(alpha[0], beta[0] + seen * np.append(0, y[1]))
    _, before, after = HierarchicalChain(model, y).two_slice(1, alpha.ravel(), beta.ravel())
    np.testing.assert_allclose(np.hstack([before.reshape(2, 5), after.reshape(2, 5)]), [mean, cov.diagonal()])


def test_one_hierarchical_slice_is_exact():
    rng = np.random.default_rng(2)
    model = random_hierarchy(4, rng)
    y, (G, root) = model.simulate(1, rng), model.dense_dynamics()
    run, cov = (
        engine.solve(HierarchicalChain(model, y), "ep"),
        (G @ G.T + root @ root.T)[1:, 1:] + np.diag(model.noise),
    )
    np.testing.assert_allclose(run.beliefs, np.hstack(model.exact(y)))
    assert run.log_likelihood == pytest.approx(stats.multivariate_normal(cov=cov).logpdf(y[0]))
