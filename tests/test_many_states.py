"""hmc, the EP filter and resample-move, against the grid: directly, and on many states in a rotated basis."""

import tracemalloc
from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import signal, stats

import dynprobit as dp
from dynprobit.numerics.summaries.diagnostics import Diagnostics

from support import assert_replicates_match, assert_within, general_problem, paper_problem


@cache
def rotated(P0, n=12, pairs=5):
    """Independent pairs of states that each see the same series, mixed by a rotation."""
    rng = np.random.default_rng(0)
    pair, y = dp.Model(np.column_stack([np.ones(n), rng.normal(size=n)]), P0=P0), rng.integers(2, size=n)
    rotation = stats.ortho_group.rvs(2 * pairs, random_state=1)

    @cache
    def exact(verb):
        law = verb(pair, y, "grid")
        return SimpleNamespace(mean=np.tile(law.mean, pairs), sd=np.tile(law.sd, pairs))

    return (
        dp.Model(np.kron(np.eye(pairs), pair.F) @ rotation.T, P0=P0),
        np.tile(y[:, None], pairs),
        rotation,
        exact,
    )


def test_hmc_matches_the_grid_where_ep_does_not():
    model, y = dp.Model(np.ones(30), P0=100), np.zeros(30)
    exact, run = dp.smooth(model, y, "grid"), dp.smooth(model, y, "hmc", draws=20_000, seed=0)
    se = exact.sd / np.sqrt(run.ess)
    assert run.converged
    assert_within(run.mean, exact.mean, se)
    assert_within(run.sd, exact.sd, 1.5 * se)
    assert_within(run.quantile(0.95), exact.quantile(0.95), 2 * se)
    assert np.all(np.abs(dp.smooth(model, y).quantile(0.95) - exact.quantile(0.95)) > 8 * se)


def test_hmc_with_ten_states_and_a_wide_prior():
    model, y, rotation, exact = rotated(100)
    run, truth = dp.smooth(model, y, "hmc", draws=4000, seed=0, keep_draws=True), exact(dp.smooth)
    draws, se = run.draws @ rotation, truth.sd / np.sqrt(run.ess.min())
    assert_within(draws.mean(axis=1), truth.mean, se)
    assert_within(draws.std(axis=1), truth.sd, 1.5 * se)
    np.testing.assert_allclose([run.mean, run.sd], [run.draws.mean(axis=1), run.draws.std(axis=1)], atol=1e-9)


def test_hmcs_effective_size_is_that_of_its_errors():
    model, y = dp.Model(np.ones(10), P0=100), np.zeros(10)
    exact = dp.smooth(model, y, "grid")
    runs = [dp.smooth(model, y, "hmc", draws=3000, seed=seed) for seed in range(30)]
    scores = [((run.mean - exact.mean) / exact.sd * np.sqrt(run.ess))[-1] for run in runs]
    assert_within(np.sqrt(np.mean(np.square(scores))), 1, 60**-0.5, limit=4.5)


def test_hmcs_memory_does_not_grow_with_the_draws():
    peaks = []
    for draws in (4000, 4000, 20_000):
        tracemalloc.start()
        dp.smooth(*paper_problem(50), "hmc", draws=draws, seed=0)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.2 * peaks[1]


def test_chains_that_do_not_mix_say_so(monkeypatch):
    monkeypatch.setattr("dynprobit.ep.path_gaussian.adapted", lambda *_: 1)
    model = dp.Model(np.random.default_rng(0).normal(size=(100, 10)), P0=1e6)
    with pytest.warns(dp.ConvergenceWarning):
        assert not dp.smooth(model, model.simulate(0)[1], "hmc", draws=800, seed=0).converged


def test_chains_that_never_move_say_so():
    with pytest.warns(dp.ConvergenceWarning):
        run = dp.smooth(dp.Model(np.ones(50), G=0, W=1e8), np.ones(50), "hmc", draws=100, seed=0)
    assert run.ess.max() < 10


@pytest.mark.parametrize("rho", [0, 0.5, 0.9])
def test_diagnostics_of_autoregressions(rho):
    noise = np.random.default_rng(0).normal(size=(700, 50, 16))
    chains = signal.lfilter([1], [1, -rho], noise, axis=0)[100:]
    chains[:, 0, :8] += 2 / np.sqrt(1 - rho**2)
    diagnostics = Diagnostics(50, 16, len(chains))
    for values in chains:
        diagnostics.record(values)
    rhat, efficiency = diagnostics.results()
    assert rhat[0] > 1.2 > rhat[1:].max()
    assert np.median(efficiency) == pytest.approx((1 - rho) / (1 + rho), rel=0.2)


def test_the_ep_filter_is_ep_on_the_data_so_far():
    model, y = general_problem(2, 3)
    filtered = dp.filter(model, y, "ep")
    for t in range(model.n):
        smoothed = dp.smooth(model, np.where(np.arange(model.n)[:, None] > t, np.nan, y))
        assert_within(
            [filtered.mean[t], filtered.sd[t]], [smoothed.mean[t], smoothed.sd[t]], smoothed.sd[t], 0.005
        )


def test_the_ep_filters_window_matters_only_while_the_state_remembers():
    model, y = paper_problem(300, P0=100)
    last = dp.smooth(model, y)
    np.testing.assert_allclose(
        dp.filter(model, y, "ep").mean[-1], last.mean[-1], atol=0.005 * last.sd[-1].min()
    )
    exact = dp.filter(*paper_problem(30, P0=100), "grid").mean
    short, whole = (
        np.abs(dp.filter(*paper_problem(30, P0=100), "ep", window=own).mean - exact).mean()
        for own in (1, None)
    )
    assert whole < short / 3


@pytest.mark.parametrize("P0", [3, 100])
def test_with_ten_states_ep_has_under_a_third_of_adfs_error(P0):
    model, y, rotation, exact = rotated(P0)
    truth = exact(dp.filter)
    ep, adf = (
        np.abs((dp.filter(model, y, name).mean @ rotation - truth.mean) / truth.sd).mean()
        for name in ("ep", "adf")
    )
    assert ep < adf / 3


def test_with_ten_states_resample_move_is_near_exact_draws():
    model, y, rotation, exact = rotated(100)
    truth, draws = exact(dp.filter), 500
    runs = [
        dp.filter(model, y, "resample-move", draws=draws, seed=seed, keep_draws=True) for seed in range(3)
    ]
    states = np.array([run.draws @ rotation for run in runs])
    assert np.sqrt(draws * np.mean(((states.mean(axis=2) - truth.mean) / truth.sd) ** 2)) < 2
    assert np.sqrt(draws * np.mean((states.std(axis=2) / truth.sd - 1) ** 2)) < 2


def test_resample_move_is_consistent_when_the_state_forgets_its_sites():
    model, y = paper_problem(25, W=[1, 2], P0=10, G=0.8)
    exact = dp.filter(model, y, "grid")
    runs = [dp.filter(model, y, "resample-move", draws=2000, seed=seed) for seed in range(20)]
    assert_replicates_match([(run.mean, run.sd) for run in runs], [exact.mean, exact.sd])
    assert_replicates_match([run.log_likelihood for run in runs], exact.log_likelihood, 0.002)


def test_a_full_window_leaves_old_sites_to_ep():
    """Without events a static state is skewed, and EP's Gaussian is not."""
    model, y = dp.Model(np.ones(30), W=0, P0=100), np.r_[np.zeros(20), [np.nan] * 9, 0]
    exact = dp.filter(model, y, "grid")
    short, whole = (dp.filter(model, y, "resample-move", window=own, seed=0) for own in (1, None))
    assert_within(whole.mean, exact.mean, 2 * exact.sd / 100)
    assert_within(whole.quantile(0.05), exact.quantile(0.05), 8 * exact.sd / 100)
    assert np.abs(short.mean - exact.mean).max() < 0.5 * exact.sd.min()


def test_resample_move_takes_in_an_outcome_that_no_particle_expected():
    model, y = dp.Model(np.ones(4), a0=8, P0=1), [1, 0, 0, 1]
    exact, runs = (
        dp.filter(model, y, "grid"),
        [dp.filter(model, y, "resample-move", draws=1000, seed=seed) for seed in range(20)],
    )
    assert_replicates_match([(run.mean, run.sd) for run in runs], [exact.mean, exact.sd])
    assert_replicates_match([np.exp(run.log_likelihood - exact.log_likelihood) for run in runs], 1.0, 0.02)


def test_a_collapse_names_resample_move():
    model, y, *_ = rotated(1e4)
    with pytest.warns(dp.ConvergenceWarning, match="resample-move"):
        dp.filter(model, y, "bootstrap", draws=500, seed=0)
