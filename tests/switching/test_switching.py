import itertools

import numpy as np
import pytest
from scipy import stats

import dynprobit as dp
from dynprobit.bench.experiments.switching.instances import random_instance, random_model
from dynprobit.switching import engine

from support import assert_within

pytestmark = pytest.mark.xdist_group("switching")
ITERATIVE = ["guarded", "ep", "damped", "saddle", "saddle-joint", "double-loop"]


def problem(M, seed=0, T=4):
    model = random_model(M, 2, 3, np.random.default_rng(seed))
    y = model.simulate(T, seed)[2]
    y[1], y[2, 0] = np.nan, np.nan
    return model, y


def gentle(seed, transition=((0.8, 0.2), (0.3, 0.7)), initial=(0.6, 0.4)):
    rng, unit = np.random.default_rng(seed), np.tile(np.eye(2), (2, 1, 1))
    return dp.SwitchingModel(
        initial,
        transition,
        rng.normal(size=(2, 2)),
        unit,
        0.4 * rng.normal(size=(2, 2, 2)),
        unit,
        rng.normal(size=(2, 2, 2)),
        unit,
    )


def dense_path(parameters, path, y):
    """The log weight of a path of switches, and the states' moments, from the joint Gaussian."""
    initial, transition, mean0, cov0, dynamics, noise, emission, emission_cov = parameters
    (T, D), N = y.shape, mean0.shape[1]
    inverse, shocks, C, R = (
        np.eye(T * N),
        np.zeros((T * N, T * N)),
        np.zeros((T * D, T * N)),
        np.zeros((T * D, T * D)),
    )
    for t, s in enumerate(path):
        now, seen = slice(t * N, (t + 1) * N), slice(t * D, (t + 1) * D)
        shocks[now, now] = noise[path[t - 1], s] if t else cov0[s]
        C[seen, now], R[seen, seen] = emission[s], emission_cov[s]
        if t:
            inverse[now, (t - 1) * N : t * N] = -dynamics[path[t - 1], s]
    spread, seen = np.linalg.inv(inverse), ~np.isnan(y.ravel())
    mean, cov, C = spread[:, :N] @ mean0[path[0]], spread @ shocks @ spread.T, C[seen]
    S = C @ cov @ C.T + R[np.ix_(seen, seen)]
    gain, prior = cov @ C.T @ np.linalg.inv(S), initial[path[0]] * transition[path[:-1], path[1:]].prod()
    weight = prior * stats.multivariate_normal(C @ mean, S).pdf(y.ravel()[seen])
    blocks = np.einsum("titj->tij", (cov - gain @ C @ cov).reshape(T, N, T, N))
    return weight, (mean + gain @ (y.ravel()[seen] - C @ mean)).reshape(T, N), blocks


def test_enumeration_matches_the_dense_joint_gaussian():
    model, y = problem(2)
    paths = np.array(list(itertools.product(range(2), repeat=4)))
    weights, means, covs = map(
        np.array, zip(*(dense_path(model.parameters, path, y) for path in paths), strict=True)
    )
    exact, shares = model.smooth(y, "exact"), (paths[:, :, None] == np.arange(2)) * weights[:, None, None]
    assert exact.log_likelihood == pytest.approx(np.log(weights.sum()))
    np.testing.assert_allclose(exact.weights, shares.sum(axis=0) / weights.sum())
    shares /= shares.sum(axis=0)
    np.testing.assert_allclose(exact.mean, np.einsum("ptm,pti->tmi", shares, means))
    second = np.einsum("ptm,ptij->tmij", shares, covs + means[..., None] * means[..., None, :])
    np.testing.assert_allclose(exact.cov + exact.mean[..., None] * exact.mean[..., None, :], second)


@pytest.mark.parametrize("method", ["gpb2", *ITERATIVE])
def test_one_switch_state_gives_the_kalman_filter_or_smoother(method):
    model, y = problem(1, T=6)
    result = model.smooth(y, method)
    for t in range(6):
        known = y[: t + 1] if method == "gpb2" else y
        weight, mean, cov = dense_path(model.parameters, np.zeros(len(known), int), known)
        np.testing.assert_allclose(result.mean[t, 0], mean[t], atol=1e-5)
        np.testing.assert_allclose(result.cov[t, 0], cov[t], atol=1e-5)
    assert result.converged
    assert result.log_likelihood == pytest.approx(np.log(weight))


@pytest.mark.parametrize("seed", range(5))
def test_the_schemes_agree_and_are_close_to_exact(seed):
    model = gentle(seed)
    y = model.simulate(6, seed)[2]
    first, *others = [model.smooth(y, method) for method in ITERATIVE] + [
        model.smooth(y, "double-loop", kappa=1)
    ]
    for other in others:
        assert other.converged
        assert other.log_likelihood == pytest.approx(first.log_likelihood, abs=1e-8)
        np.testing.assert_allclose(other.weights[..., None] * (other.mean - first.mean), 0, atol=1e-5)
    np.testing.assert_allclose(first.weights, model.smooth(y, "exact").weights, atol=0.05)


@pytest.mark.parametrize("kappa", [0, 1])
def test_the_double_loop_never_raises_the_free_energy(kappa):
    steps = 0
    for seed in range(12):
        run = engine.solve(
            random_instance(np.random.default_rng(seed)).chain, "double-loop", kappa=kappa, max_iter=30
        )
        assert np.all(np.diff(run.free_energy) < 1e-7)
        steps += len(run.free_energy)
    assert steps > 100


def test_every_ending_occurs_without_nan_and_cycles_can_be_cured():
    endings, cured = set(), 0
    for seed in range(150):
        instance = random_instance(np.random.default_rng(seed))
        runs = [
            engine.solve(instance.chain, scheme, max_iter=60) for scheme in ("ep", "damped", "saddle-joint")
        ]
        assert all(np.isfinite(instance.divergence(run.beliefs) + sum(run.free_energy)) for run in runs)
        endings.add(runs[0].ending)
        cured += runs[0].ending == "cycling" and runs[1].ending == "converged"
    assert endings == set(engine.ENDINGS)
    assert cured > 0


@pytest.mark.parametrize("method", ["gpb2", *ITERATIVE])
def test_impossible_switches_and_a_single_time(method):
    model = gentle(1, transition=[[0, 1], [1, 0]], initial=[1, 0])
    y = model.simulate(5, 0)[2]
    for known in (y, y[:1]):
        result, exact = model.smooth(known, method), model.smooth(known, "exact")
        np.testing.assert_allclose(result.weights, exact.weights, atol=1e-12)
        np.testing.assert_allclose(result.mean[-1], exact.mean[-1], atol=1e-5)


def test_simulation_has_the_prior_moments():
    model = gentle(2)
    switches, states, _ = map(np.array, zip(*(model.simulate(3, seed) for seed in range(3000)), strict=True))
    prior = model.smooth(np.full((3, 2), np.nan), "exact")
    assert_within(switches.mean(axis=0), prior.weights[:, 1], 0.5 / 3000**0.5)
    assert_within(
        states.mean(axis=0),
        np.einsum("tm,tmi->ti", prior.weights, prior.mean),
        states.std(axis=0) / 3000**0.5,
    )


def test_refusals_and_warnings():
    model = gentle(0)
    y = model.simulate(10_000, 0)[2]
    assert model.smooth(y, "ep").converged
    with pytest.raises(dp.IntractableError, match="too many"):
        model.smooth(y, "exact")
    with pytest.warns(dp.ConvergenceWarning, match="out of iterations"):
        assert not model.smooth(y[:9], max_iter=1).converged
    with pytest.raises(dp.InputError, match="transition must hold probabilities"):
        gentle(0, transition=np.ones((2, 2)))
    with pytest.raises(dp.InputError, match="y must"):
        model.smooth(y[:, 0])
    unit = np.ones((1, 1, 1))
    with pytest.raises(dp.IntractableError, match="centre"):
        dp.SwitchingModel([1], [[1]], [[1e8]], unit, unit, unit, unit, unit).smooth([1e8, 1e8], "gpb2")


def test_a_run_that_is_called_cycling_has_come_back():
    for seed in range(300):
        seen = []
        run = engine.solve(
            random_instance(np.random.default_rng(seed)).chain, "ep", max_iter=40, watch=seen.append
        )
        if run.ending == "cycling":
            assert any(np.allclose(earlier, seen[-1], rtol=0.01, atol=0.01) for earlier in seen[:-2])
