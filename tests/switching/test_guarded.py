import numpy as np
import pytest

import dynprobit as dp
from dynprobit.bench.experiments.switching.instances import random_instance, random_model
from dynprobit.switching import engine, gaussians, guarded, guarded_sweep

pytestmark = pytest.mark.xdist_group("switching")


@pytest.fixture(scope="module")
def solved():
    instances = [random_instance(np.random.default_rng(seed)) for seed in range(200)]
    return [(own, guarded.solve(own.chain, tol=1e-6, max_iter=200)) for own in instances]


def assert_proper(beliefs, N):
    log_weights, mean, cov = gaussians.unpack(beliefs.reshape(len(beliefs), -1, 1 + N + N * N), N)
    np.testing.assert_allclose(np.exp(log_weights).sum(axis=1), 1)
    assert np.isfinite(mean).all()
    assert np.linalg.eigvalsh(cov).min() > 0


def test_it_converges_where_damping_does_not_and_is_as_accurate(solved):
    damped = [engine.solve(own.chain, "damped", tol=1e-6, max_iter=200) for own, _ in solved]
    assert sum(run.ending == "converged" for _, run in solved) >= 194
    assert sum(run.ending == "converged" for run in damped) < 185
    useful = [own.divergence(run.beliefs) < 1 for own, run in solved]
    assert sum(useful) >= sum(
        own.divergence(run.beliefs) < 1 for (own, _), run in zip(solved, damped, strict=True)
    )
    for own, run in solved:
        assert_proper(run.beliefs, own.chain.N)


def test_where_undamped_ep_is_quick_it_is_undamped_ep(solved):
    quick = 0
    for own, run in solved:
        ep = engine.solve(own.chain, "ep", tol=1e-6, max_iter=7)
        if ep.ending == "converged":
            quick += 1
            assert run.narrowed == 0
            assert len(run.free_energy) <= len(ep.free_energy) + 1
            assert gaussians.divergence(ep.beliefs, run.beliefs, own.chain.N) < 1e-8
            assert run.log_likelihood == pytest.approx(ep.log_likelihood, abs=1e-6)
    assert quick > 100


def test_converged_means_that_the_moments_agree_but_for_the_variances_reported(solved, monkeypatch):
    kept, empty = [], guarded_sweep.Sites.empty
    monkeypatch.setattr(guarded_sweep.Sites, "empty", lambda chain: kept.append(empty(chain)) or kept[-1])
    narrowed = 0
    for own, _ in solved:
        chain, N = own.chain, own.chain.N
        run = guarded.solve(chain, tol=1e-6, max_iter=200)
        if run.ending != "converged":
            continue
        (alpha, beta) = next(sites for sites in kept if sites.beliefs is run.beliefs).messages
        slices = [chain.two_slice(t, alpha[t - 1], beta[t]) for t in range(chain.length)]
        apart = set()
        for t, belief in enumerate(run.beliefs[:-1]):
            for marginal in (slices[t][2], slices[t + 1][1]):
                if chain.distance(belief, marginal) > 3e-6:
                    apart.add(t)
                blocks = marginal.reshape(chain.parts, -1).copy()
                blocks[:, 1 + N :] = belief.reshape(chain.parts, -1)[:, 1 + N :]
                assert chain.distance(belief, blocks.ravel()) < 3e-6  # weights and means always agree
        assert len(apart) <= run.narrowed
        narrowed += bool(apart)
    assert narrowed > 5


def test_cut_short_it_returns_the_beliefs_that_disagreed_least(solved, monkeypatch):
    met, measure = [], guarded.sweep

    def watched(chain, sites, direction, tol):
        measure(chain, sites, direction, tol)
        if direction == guarded_sweep.MEASURE:
            met.append(
                (np.log1p(sites.gaps).sum(), sites.beliefs.copy(), sites.log_c.sum() - sites.log_z.sum())
            )

    monkeypatch.setattr(guarded, "sweep", watched)
    earlier = 0
    for own in (own for own, run in solved if len(run.free_energy) > 30):
        met.clear()
        run = guarded.solve(own.chain, tol=1e-6, max_iter=7)
        del met[8:]  # a second start, which is kept only if it converges
        _, beliefs, log_likelihood = best = min(met, key=lambda iterate: iterate[0])
        assert run.ending == "out of iterations"
        assert_proper(run.beliefs, own.chain.N)
        np.testing.assert_array_equal(run.beliefs, beliefs)
        assert run.log_likelihood == pytest.approx(log_likelihood)
        earlier += best is not met[-1]
    assert earlier > 5


def test_the_default_smooths_a_long_series_and_says_when_it_is_cut_short():
    rng = np.random.default_rng(7)
    model = random_model(4, 3, 2, rng, norm=0.95)
    switches, _, y = model.simulate(300, rng)
    result, forward = model.smooth(y), model.smooth(y, "gpb2")
    assert result.converged
    scores = [np.log(own.weights[np.arange(300), switches]).sum() for own in (result, forward)]
    assert scores[0] > scores[1]
    with pytest.warns(dp.ConvergenceWarning, match="guarded has not converged"):
        assert not model.smooth(y, max_iter=3).converged


@pytest.mark.parametrize("seed", [67, 1_000_380, 1_000_462])
def test_a_second_start_recovers_the_path_that_the_first_lost(seed):
    instance = random_instance(np.random.default_rng(seed))
    run, forward = guarded.solve(instance.chain), engine.solve(instance.chain, "forward")
    assert run.log_likelihood == pytest.approx(instance.log_likelihood, abs=0.5)
    assert instance.divergence(run.beliefs) < instance.divergence(forward.beliefs) / 10
