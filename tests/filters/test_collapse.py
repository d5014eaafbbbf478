"""A sampler is right or says that it is not, on a series whose rate shifts while W is near 0."""

import pickle
import re
import warnings

import numpy as np
import pytest
from scipy import special

import dynprobit as dp
from dynprobit.ep.fit import EP
from dynprobit.filters.collapse import CollapseWatch
from dynprobit.filters.lookahead import rao_blackwell_filter
from dynprobit.filters.run import summarise
from dynprobit.model.model import periods
from dynprobit.registry import FILTERS

from support import assert_within, general_problem, paper_problem

pytestmark = pytest.mark.filterwarnings("error::dynprobit.ConvergenceWarning")
PARTICLE_FILTERS = ["bootstrap", "optimal", "rao-blackwell", "lookahead", "sqmc"]


def shifting(W, n=300):
    return dp.Model(np.ones(n), W=W), 1.0 * (np.arange(n) < n // 2)


def static_truth(y):
    """The last mean and sd and the log-likelihood of one constant state with P0 = 3, by quadrature."""
    x = np.linspace(-2, 2, 4001)
    logs = y.sum() * special.log_ndtr(x) + (1 - y).sum() * special.log_ndtr(-x) - x**2 / 6
    weights = special.softmax(logs)
    mean = weights @ x
    return mean, np.sqrt(weights @ (x - mean) ** 2), special.logsumexp(logs, b=0.001 / np.sqrt(6 * np.pi))


def assert_ends_at(run, mean, sd, log_likelihood, draws):
    """The particles are worth at least half their number."""
    se = sd * np.sqrt(2 / draws)
    assert_within(run.mean[-1], mean, se)
    assert_within(run.sd[-1], sd, se)
    assert run.log_likelihood == pytest.approx(log_likelihood, abs=1)


@pytest.mark.parametrize("n", [300, 1200])
def test_resample_move_follows_a_static_state_through_a_shift(n):
    model, y = shifting(0, n)
    assert_ends_at(dp.filter(model, y, "resample-move", draws=1000, seed=0), *static_truth(y), 1000)


def test_resample_move_follows_a_slow_state_through_a_shift():
    model, y = shifting(1e-5)
    exact = dp.filter(model, y, "grid")
    run = dp.filter(model, y, "resample-move", draws=1000, seed=0)
    assert_ends_at(run, exact.mean[-1], exact.sd[-1], exact.log_likelihood, 1000)


def test_resample_move_renews_the_sites_of_several_states_and_outcomes():
    rng, n = np.random.default_rng(0), 200
    F = np.concatenate([np.ones((n, 2, 1)), rng.normal(size=(n, 2, 2))], axis=2)
    model, y = dp.Model(F, W=[0, 1e-6, 0], V=[[1, 0.3], [0.3, 1]]), np.c_[(shifting(0, n)[1],) * 2]
    y[rng.random(y.shape) < 0.1] = np.nan
    exact, likelihood = dp.smooth(model, y, "hmc", seed=0), dp.log_likelihood(model, y, seed=0)
    run = dp.filter(model, y, "resample-move", draws=1000, seed=0, window=51)
    assert_ends_at(run, exact.mean[-1], exact.sd[-1], likelihood.value, 1000)


@pytest.mark.parametrize("W", [0, 1e-5])
@pytest.mark.parametrize("method", PARTICLE_FILTERS)
def test_the_other_filters_warn(method, W):
    with pytest.warns(dp.ConvergenceWarning, match="from EP's.*resample-move"):
        dp.filter(*shifting(W), method, draws=1000, seed=0)


def test_the_ep_filter_warns_when_its_window_is_too_short():
    model, y = shifting(0, 600)
    with pytest.warns(dp.ConvergenceWarning, match="raise window"):
        dp.filter(model, y, "ep")
    assert dp.filter(model, y, "ep", window=600).mean[-1] == pytest.approx(static_truth(y)[0], abs=0.005)
    for problem in calm_problems():
        dp.filter(*problem, "ep")


def test_a_lag_that_passes_is_noticed():
    y = np.r_[np.ones(1500), np.zeros(30), np.arange(600) % 2]
    with pytest.warns(dp.ConvergenceWarning, match="mean is.*resample-move"):
        dp.filter(dp.Model(np.ones(y.size), W=0.001), y, "bootstrap", draws=2000, seed=0)


def test_the_particle_likelihood_warns_and_the_one_that_it_names_holds():
    model, y = shifting(1e-5)
    with pytest.warns(dp.ConvergenceWarning, match="twisted"):
        dp.log_likelihood(model, y, "particle", seed=0)
    twisted = dp.log_likelihood(model, y, "twisted", seed=0)
    assert_within(twisted.value, dp.log_likelihood(model, y, "grid").value, twisted.se + 1e-4)


def calm_problems():
    """The papers' series, and series on which a Gaussian is a poor fit."""
    x = np.c_[np.ones(100), np.random.default_rng(0).normal(size=100)]
    yield paper_problem(299)
    yield dp.Model(np.ones(100), W=0, P0=100), np.zeros(100)
    yield dp.Model(x), 1.0 * (np.arange(100) % 45 == 40)
    yield dp.Model(x, P0=30), 1.0 * (x[:, 1] > 0)


@pytest.mark.parametrize("method", PARTICLE_FILTERS)
def test_no_false_alarm_and_no_change_to_the_draws(method):
    for model, y in calm_problems():
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            dp.filter(model, y, method, draws=2000, seed=0)
        assert not caught
    (model, y), checked, plain = paper_problem(40), np.random.default_rng(0), np.random.default_rng(0)
    run = FILTERS[method].load()(model, y[:, None], draws=500, rng=plain)
    expected = summarise(run, model, y[:, None], 500, plain, keep_draws=True).filtered_draws
    assert np.array_equal(
        dp.filter(model, y, method, draws=500, seed=checked, keep_draws=True).draws, expected
    )


@pytest.mark.parametrize("problem", [general_problem(), paper_problem(30, P0=1e10)])
def test_the_last_law_is_the_smoothers(problem):
    model, y = problem
    law, smoothed = EP(model, y.reshape(model.n, model.m), tol=1e-3).last_law(), dp.smooth(model, y)
    assert np.all(np.abs(law.mean - smoothed.mean[-1]) < 0.01 * smoothed.sd[-1])
    assert np.sqrt(law.cov.diagonal()) == pytest.approx(smoothed.sd[-1], rel=0.01)


def watch(model, y, draws=1000):
    """The warnings of a watch on a Rao-Blackwellised filter, and the watch."""
    own, y = CollapseWatch(model.a0, model.P0, model.outcomes), y[:, None]
    steps = rao_blackwell_filter(model, y, draws=draws, rng=np.random.default_rng(0))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for period, step in zip(periods(model, y), steps, strict=True):
            own.admit(period, step.draw(), step.log_likelihood())
    return [str(warning.message) for warning in caught], own


def test_the_watch_warns_once():
    (message,), _ = watch(*shifting(1e-5))
    assert "resample-move" in message


def test_the_watch_is_quiet_and_bounded_on_a_long_series():
    model = dp.Model(np.ones(4500), G=0.95)
    messages, own = watch(model, model.simulate(0)[1])
    assert not messages
    assert len(pickle.dumps(own)) < len(pickle.dumps(CollapseWatch(model.a0, model.P0, model.outcomes))) + 200


def test_the_watch_sees_a_shift_after_it_has_released_old_times():
    y = np.r_[np.arange(2500) % 2, np.ones(1500)]
    (message,), _ = watch(dp.Model(np.ones(y.size), W=0), y)
    assert int(re.search(r"row (\d+)", message)[1]) >= 2500


def test_gibbs_sees_that_its_latent_variables_are_stuck():
    model = dp.Model([[[1], [1]]], W=0, P0=1, V=[[1, 0.9999], [0.9999, 1]])
    with pytest.warns(dp.ConvergenceWarning, match="raise draws"):
        run = dp.smooth(model, [[1, 1]], "gibbs", seed=0)
    assert not run.converged
    assert run.ess.max() < 100
