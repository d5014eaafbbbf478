import numpy as np
import pandas as pd
import pytest

import dynprobit as dp

RNG = np.random.default_rng(1)
DAYS = pd.Timestamp("2024-01-01") + pd.to_timedelta(np.cumsum(RNG.integers(0, 4, 20)), "D")
V = [[1, 0.6], [0.6, 2]]


def composed(n):
    return dp.compose(DAYS[:n], dp.Trend(), dp.Seasonal(7, W=0.01), dp.AR(), per="day")


MODELS = {
    "diagonal": dp.Model(RNG.normal(size=(20, 5)), G=0.9, a0=0.3),
    "dense": dp.Model(RNG.normal(size=(20, 2, 2)), G=[[0.9, 0.2], [0, 1]], W=V, V=V),
    "varying V": dp.Model(RNG.normal(size=(20, 2, 3)), V=[V, np.eye(2)] * 10),
    "composed": composed(20),
}


@pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
def test_it_equals_the_batch_filter(model):
    y = model.simulate(seed=1)[1]
    y.flat[[2, 3, 7]] = np.nan
    batch, online = dp.filter(model, y, "adf"), dp.OnlineFilter(model, "adf", seed=1)
    for t in range(model.n):
        np.testing.assert_allclose(online.forecast()[0], batch.forecast[t], atol=1e-9)
        online.update(y[t])
        np.testing.assert_allclose([online.mean, online.sd], [batch.mean[t], batch.sd[t]], atol=1e-9)
    assert online.log_likelihood == pytest.approx(batch.log_likelihood)
    assert np.array_equal(online.draws, online.draws)
    assert np.all(np.abs(online.draws.mean(axis=0) - online.mean) < 5 * online.sd / 100)


def test_a_composed_model_goes_on_past_its_end_by_dates():
    y = composed(20).simulate(seed=2)[1]
    y[16:] = np.nan
    whole, start = dp.filter(composed(20), y, "adf"), dp.filter(composed(12), y[:12], "adf", keep_draws=True)
    online = dp.OnlineFilter(composed(12), "adf", start=start)
    particles = dp.OnlineFilter(composed(12), start=start, seed=1)
    assert np.array_equal(online.mean, start.mean[-1])
    for t in range(12, 16):
        online.update(y[t], at=DAYS[t])
        particles.update(y[t], at=DAYS[t])
    np.testing.assert_allclose(online.forecast(at=DAYS[16:]), whole.forecast[16:], atol=1e-9)
    # The margin is for the Gaussian approximation.
    np.testing.assert_allclose(particles.forecast(at=DAYS[16:]), whole.forecast[16:], atol=0.05)


def test_a_start_is_matched_by_name_or_taken_from_draws():
    F = pd.DataFrame(RNG.normal(size=(4, 2)), columns=["a", "b"])
    start = dp.smooth(dp.Model(F), [1, 0, 1, 1])
    assert np.array_equal(dp.OnlineFilter(dp.Model(F[["b", "a"]]), "adf", start=start).sd, start.sd[-1, ::-1])
    assert np.allclose(dp.OnlineFilter(dp.Model(F), "adf", draws=1, start=F).sd, F.std(ddof=0))
    with pytest.raises(dp.InputError, match="start must have 1 states"):
        dp.OnlineFilter(dp.Model([1.0]), "adf", start=start)


def test_overflow_is_refused_and_changes_nothing():
    online = dp.OnlineFilter(dp.Model([1.0], G=10), "adf")
    with pytest.raises(dp.IntractableError, match="overflows at step"):
        online.forecast(400, F=[1.0])
    with pytest.raises(dp.IntractableError, match="scale"):
        online.update(1, F=[1e9])
    assert (online.t, online.mean, online.log_likelihood) == (0, 0, 0)
