"""Composed models, against the covariance of the predictor that each part should have."""

import numpy as np
import pandas as pd
import pytest

import dynprobit as dp


def predictor_covariance(model):
    loadings, noises = np.eye(model.p, model.p * (model.n + 1)), [model.P0, *model.W]
    rows = []
    for t in range(model.n):
        loadings = model.G[t] @ loadings + np.eye(model.p, loadings.shape[1], model.p * (t + 1))
        rows.append(model.F[t, 0] @ loadings)
    rows = np.reshape(rows, (model.n, -1, model.p))
    return np.einsum("sti,tij,utj->su", rows, np.array(noises), rows)


T = np.arange(1, 16)
EARLIER, APART = np.minimum.outer(T, T), np.subtract.outer(T, T)
X = np.random.default_rng(0).normal(size=15)
STEPS = np.maximum(np.subtract.outer(T, T), 0)  # how long the slope's step at one time has acted by another
PARTS = {
    "level": (dp.Level(0.1), 3 + 0.1 * EARLIER),
    "trend": (dp.Trend([0.1, 0.02]), 3 + 0.1 * EARLIER + 0.01 * np.outer(T, T) + 0.02 * STEPS @ STEPS.T),
    "season": (
        dp.Seasonal(4, W=0.1),
        (1 + 0.1 * EARLIER) * (np.cos(np.pi / 2 * APART) + np.cos(np.pi * APART)),
    ),
    "ar": (dp.AR(0.6, 0.32), 0.5 * 0.6 ** np.abs(APART)),
    "regression": (dp.Regression(X, 0.1), np.outer(X, X) * (3 + 0.1 * EARLIER)),
}


@pytest.mark.parametrize("names", [*([name] for name in PARTS), list(PARTS)], ids="+".join)
def test_each_part_has_its_covariance_and_they_add(names):
    model = dp.compose(15, *(PARTS[name][0] for name in names))
    np.testing.assert_allclose(predictor_covariance(model), sum(PARTS[name][1] for name in names), atol=1e-12)


@pytest.mark.parametrize("per", ["day", "week"])
@pytest.mark.parametrize("name", ["level", "trend", "season", "ar"])
def test_a_gap_is_as_many_unobserved_rows(name, per):
    days, kept = pd.date_range("2024-01-01", periods=15), [0, 1, 1, 2, 5, 6, 13, 14]
    whole, gappy = (
        predictor_covariance(dp.compose(own, PARTS[name][0], per=per)) for own in (days, days[kept])
    )
    np.testing.assert_allclose(gappy, whole[np.ix_(kept, kept)], atol=1e-12)
    if per == "day":
        np.testing.assert_allclose(whole, PARTS[name][1], atol=1e-12)


def test_groups_start_afresh():
    index = pd.MultiIndex.from_product([["a", "b"], T], names=["group", "t"])
    expected = np.kron(np.eye(2), PARTS["trend"][1] + PARTS["ar"][1])
    np.testing.assert_allclose(
        predictor_covariance(dp.compose(index, PARTS["trend"][0], PARTS["ar"][0])), expected
    )


def test_fit_moves_only_what_was_not_given():
    y = dp.rain()["wet"][:200]
    fitted = dp.fit(dp.compose(y.index, dp.Level(0.003), dp.AR(W=0.2), dp.AR(0.1, 0.3)), y)
    assert fitted.parameters.index.tolist() == ["ar phi"]
    np.testing.assert_allclose(fitted.model.W[0].diagonal(), [0.003, 0.2, 0.3])
    assert dp.smooth(fitted.model, y).to_frame()["mean"].columns.tolist() == ["level", "ar", "ar 2"]
    fixed = dp.fit(dp.compose(y.index, dp.Level(0.003)), y)
    assert fixed.parameters.empty and fixed.model.W[0].item() == 0.003


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: dp.compose(5), "at least one part"),
        (lambda: dp.compose(dp.Level()), "times must come first"),
        (lambda: dp.compose(5, dp.Level), "must be a component"),
        (lambda: dp.compose(5, dp.Level(), per="day"), "must be dates"),
        (lambda: dp.compose(pd.to_datetime(["2021", "2020"]), dp.Level(), per="day"), "in order"),
        (lambda: dp.compose(pd.to_datetime(["2020", "2021"]), dp.AR(-0.5), per="day"), "negative"),
        (lambda: dp.compose(5, dp.Seasonal(7, 4)), "allows 3 harmonics"),
        (lambda: dp.compose(5, dp.Regression([1, 2])), "2 rows"),
        (lambda: dp.Regression([1, np.nan]), "missing in row 1"),
        (lambda: dp.AR(1), "strictly between"),
        (lambda: dp.Level(-1), "cannot be negative"),
    ],
)
def test_a_wrong_part_names_the_cause(make, message):
    with pytest.raises(dp.InputError, match=message):
        make()
