from functools import partial

import numpy as np
import pytest
from scipy import special

import dynprobit as dp
from dynprobit import registry
from dynprobit.filters import online

x, y = np.array([1, 1.1, 0.9, 1.2, 1, 0.8, 1.3, 1]), [1, 0, 0, 1, 1, 0, 1, 1]


def one_at_a_time(model, y, method):
    running = dp.OnlineFilter(model, method, draws=50, seed=0)
    for outcome in y:
        running.update(outcome)


VERBS = [
    *(partial(dp.filter, method=method) for method in registry.FILTERS),
    *(partial(dp.smooth, method=method) for method in registry.SMOOTHERS),
    *(partial(dp.log_likelihood, method=method) for method in registry.ESTIMATORS),
    *(partial(one_at_a_time, method=method) for method in online.METHODS),
    dp.sun_filter,
    dp.sun_smoother,
]


@pytest.mark.parametrize(
    "model",
    [
        dp.Model(1e8 * x, W=0),
        dp.Model(1e200 * x),
        dp.Model(x, P0=1e16),
        dp.Model(x, V=1e-16),
        dp.Model(x, W=1e16, P0=0),
        dp.Model(x, G=1e8),
        dp.Model(np.c_[np.ones(8), np.r_[0, 1e8 * x[1:]]]),
        dp.Model(np.c_[x, -x], P0=np.full((2, 2), 1e16)),
    ],
)
def test_a_prior_that_swamps_rounding_gets_one_refusal(model):
    messages = set()
    for verb in VERBS:
        with pytest.raises(dp.IntractableError, match="scale") as refusal:
            verb(model, y)
        messages.add(str(refusal.value))
    assert len(messages) == 1


def test_fit_judges_the_scale_without_the_W_that_it_replaces():
    with pytest.raises(dp.IntractableError, match="scale is too large"):
        dp.fit(dp.Model(1e8 * x), y)
    assert dp.fit(dp.Model(x, W=1e16), y).log_likelihood == dp.fit(dp.Model(x), y).log_likelihood


@pytest.mark.parametrize(("units", "P0"), [(1e6, 3), (1013, 1e6), (1e8, 3e-8)])
def test_a_wide_prior_within_the_limit_is_right(units, P0):
    slopes = np.linspace(-5, 5, 2001)
    likelihood = special.ndtr(np.outer(slopes, x * (2 * np.array(y) - 1))).prod(axis=1)
    model = dp.Model(units * x, W=0, P0=P0)
    assert units * dp.smooth(model, y).mean[-1, 0] == pytest.approx(
        np.average(slopes, weights=likelihood), abs=1e-3
    )
    evidence = np.trapezoid(likelihood, slopes) / units / np.sqrt(2 * np.pi * P0)
    assert dp.log_likelihood(model, y, "ep").value == pytest.approx(np.log(evidence), abs=5e-3)


def test_data_hold_an_explosive_state_in_check_but_not_the_whole_path():
    model, outcomes = dp.Model(np.ones(200), G=1.5, W=0.5), np.arange(200) % 2
    post = dp.smooth(model, outcomes)
    np.testing.assert_allclose(post.mean[100], post.mean[102], atol=1e-5)
    for verb in (
        partial(dp.smooth, method="ep-dense-2"),
        dp.sun_smoother,
        lambda *a: list(dp.sun_filter(*a)),
    ):
        with pytest.raises(dp.IntractableError, match="scale.*method='ep'"):
            verb(model, outcomes)
    with pytest.raises(dp.IntractableError, match="scale.*row 150"):
        dp.smooth(model, np.r_[outcomes[:50], np.full(100, np.nan), outcomes[:50]])


@pytest.mark.parametrize("settings", [{}, {"W": 0}, {"W": 0, "P0": 0}])
@pytest.mark.filterwarnings("ignore:overflow encountered")
def test_overflow_is_refused(settings):
    model = dp.Model(np.ones(1100), G=2, a0=1, **settings)
    for call in (
        lambda: dp.OnlineFilter(model, draws=50).forecast(1100),
        lambda: one_at_a_time(model, [None] * 1100, "bootstrap"),
        lambda: model.simulate(0),
        lambda: list(dp.sun_filter(model, [None] * 1100)),
    ):
        with pytest.raises(dp.IntractableError, match="overflows"):
            call()


@pytest.mark.filterwarnings("ignore::RuntimeWarning", "ignore::dynprobit.ConvergenceWarning")
def test_particles_that_overflow_give_no_likelihood():
    model = dp.Model(np.ones(1100), G=2, a0=5, P0=0.1)
    with pytest.raises(dp.IntractableError, match="overflow"):
        dp.log_likelihood(model, np.ones(1100), "particle", draws=500, seed=1)


def test_an_explosive_forecast_is_right_until_then():
    forecast = dp.OnlineFilter(dp.Model(np.ones(1), G=2, a0=1), seed=0).forecast(490, F=[1])
    np.testing.assert_allclose(forecast[20:], special.ndtr((3 + 0.01 / 3) ** -0.5), atol=5 * 0.45 / 100)


def test_pfm_keeps_its_variances_under_a_wide_prior():
    rng = np.random.default_rng(0)
    F, outcomes = rng.normal(size=(100, 5)), rng.integers(0, 2, 100)
    flat, wide = (dp.smooth(dp.Model(F, W=0, P0=P0), outcomes, "pfm-vb") for P0 in (1e4, 1e10))
    np.testing.assert_allclose(wide.sd, flat.sd, rtol=1e-3)


def test_a_very_fine_grid_of_one_state_is_summarised():
    model = dp.Model([1e4], W=0, P0=1)  # the law is all but half-normal
    assert dp.filter(model, [1], "grid").quantile(0.5).item() == pytest.approx(0.67449, abs=1e-4)
