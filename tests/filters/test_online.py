import pickle

import numpy as np
import pytest

import dynprobit as dp
from dynprobit.filters.online import METHODS
from dynprobit.model.model import restrict

from support import assert_replicates_match, brute_force, general_problem, paper_problem


@pytest.mark.parametrize("method", METHODS)
def test_one_observation_at_a_time_matches_brute_force(method):
    (model, y), truth, results = general_problem(), brute_force(), []
    for seed in range(20):
        online = dp.OnlineFilter(model, method, draws=4000, seed=seed)
        for outcome in y:
            forecast = online.forecast()[0]
            online.update(outcome)
        results.append(([online.mean, online.sd], forecast, online.log_likelihood))
    expected = truth.filtered[-1], truth.forecast[-1], (truth.log_likelihood, truth.log_likelihood_se)
    for replicates, (value, se) in zip(zip(*results, strict=True), expected, strict=True):
        assert_replicates_match(replicates, value, se)


def test_it_continues_a_smoother_and_forecasts_several_steps():
    model, y = paper_problem(30, G=0.9, W=0.2)
    y[26:] = np.nan
    forecasts = []
    for seed in range(20):
        batch = restrict(model, slice(20))
        start = dp.smooth(batch, y[:20], "iid", draws=2000, seed=seed, keep_draws=True)
        online = dp.OnlineFilter(batch, draws=2000, seed=seed + 100, start=start)
        for t in range(20, 26):
            online.update(y[t], model.F[t, 0])
        forecasts.append(online.forecast(F=model.F[26:, 0]))
    assert_replicates_match(forecasts, dp.filter(model, y, "grid").forecast[26:])


def test_memory_is_constant_and_the_filter_can_be_saved():
    online, sizes = dp.OnlineFilter(dp.Model([[1.0]]), draws=100, seed=0), []
    for t in range(300):
        sizes.append(len(pickle.dumps(online.update(t % 2, [1.0]))))
    assert sizes[-1] < sizes[10] + 50
    restored = pickle.loads(pickle.dumps(online))
    np.testing.assert_array_equal(restored.update(1, [1.0]).draws, online.update(1, [1.0]).draws)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [((2, [1, 1]), "only 0, 1"), ((1, [1]), "F must have shape"), ((1,), "F is needed")],
)
def test_a_refused_observation_loses_nothing(arguments, cause):
    online = dp.OnlineFilter(dp.Model([[1.0, 1.0]]), draws=50, seed=0).update(1)
    before = online.draws
    with pytest.raises(dp.InputError, match=cause):
        online.update(*arguments)
    np.testing.assert_array_equal(online.draws, before)
    assert online.t == 1


def test_one_state_takes_flat_input():
    start = np.linspace(0, 1, 50)
    flat, full = (
        dp.OnlineFilter(dp.Model([1.0]), draws=50, seed=0, start=s) for s in (start, start[:, None])
    )
    for steps in (3, None):
        np.testing.assert_array_equal(flat.forecast(steps, F=[1.0, 2, 3]), full.forecast(F=[[1.0], [2], [3]]))
    np.testing.assert_array_equal(flat.update(1, 2.0).draws, full.update(1, [2.0]).draws)
    for F in ([], [1, 2]):
        with pytest.raises(dp.InputError, match="F must"):
            flat.forecast(3, F=F)


def test_sequential_reaches_the_filter_and_lifts_the_limit_on_the_window(monkeypatch):
    model, y = paper_problem(4)
    monkeypatch.setattr("dynprobit.filters.online_particles.MAX_WINDOW", 3)
    exact, fast = (dp.OnlineFilter(model, draws=50, seed=0, k=9, sequential=flag) for flag in (False, True))
    for outcome in y[:3]:
        exact.update(outcome)
        fast.update(outcome)
    assert not np.allclose(exact.draws, fast.draws)
    assert fast.update(y[3]).t == 4
    with pytest.raises(dp.IntractableError, match="sequential=True"):
        exact.update(y[3])


@pytest.mark.parametrize("method", ["bootstrap", "optimal", "rao-blackwell", "lookahead"])
def test_it_warns_when_its_particles_collapse(method):
    online = dp.OnlineFilter(dp.Model(np.ones(300), W=1e-5), method, draws=1000, seed=0)
    with pytest.warns(dp.ConvergenceWarning, match="resample-move"):
        for t in range(300):
            online.update(t < 150)
