"""Labelled input gives what the same numbers give in the model's order, or an error."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import dynprobit as dp

X = pd.DataFrame({"const": 1.0, "x": [2, -1, 1.5, -2, 1, -1.5]})
y = pd.Series([1, 0, 1, 0, 1, 0.0])
DAYS = pd.date_range("2020-01-01", periods=6)
NAMES, SWAPPED = ["const", "x"], ["x", "const"]
SETTINGS = {
    "a0": pd.Series([0.5, -1], NAMES),
    "P0": pd.Series([1.0, 2], NAMES),
    "W": pd.DataFrame([[0.1, 0.05], [0.05, 0.3]], NAMES, NAMES),
    "G": pd.DataFrame([[0.9, 0.2], [0, 0.7]], NAMES, NAMES),
}
PLAIN = dp.Model(X.to_numpy(), **{name: value.to_numpy() for name, value in SETTINGS.items()})


def assert_same_model(model, expected):
    for name in ("F", "V", *SETTINGS):
        assert_array_equal(getattr(model, name), getattr(expected, name))


@pytest.mark.parametrize(
    "verb", [dp.filter, dp.smooth, dp.log_likelihood, dp.fit, dp.sun_filter, dp.sun_smoother]
)
@pytest.mark.parametrize(
    ("F", "outcomes"),
    [
        (X, y.sort_index(ascending=False)),
        (X, y.iloc[[1, 0, 2, 3, 5, 4]]),
        (X.iloc[::-1], y),
        (X, y.set_axis(range(1, 7))),
        (X.iloc[::2], y.iloc[:3]),
        (X["x"], y.iloc[::-1].to_frame()),
    ],
)
def test_rows_whose_labels_disagree_are_refused(verb, F, outcomes):
    with pytest.raises(dp.InputError, match="different indexes"):
        verb(dp.Model(F), outcomes)


@pytest.mark.parametrize(
    "index",
    [DAYS, DAYS.to_period(), pd.Index(list("abcdef")), pd.MultiIndex.from_product([[0, 1], [0, 1, 2]])],
)
def test_a_plain_count_yields_to_labels_of_another_kind(index):
    for F, outcomes in ((X.set_axis(index), y), (X, y.set_axis(index))):
        frame = dp.smooth(dp.Model(F), outcomes, "grid").to_frame()
        assert frame.index.equals(index)
        assert frame["mean", "x"].iloc[-1] == pytest.approx(2.22, abs=0.01)


@pytest.mark.parametrize("rows", [slice(None), slice(None, None, 2), slice(2, None), slice(None, None, -1)])
def test_a_range_index_is_kept(rows):
    F, outcomes = X.iloc[rows], y.iloc[rows]
    for pair in ((F, outcomes), (F, outcomes.to_numpy()), (F.to_numpy(), outcomes)):
        post = dp.filter(dp.Model(pair[0]).replace(W=0.1), pair[1], "adf")
        assert post.to_frame().index.equals(F.index)
        assert post.predictive.to_frame().index.equals(F.index)
    assert list(dp.smooth(PLAIN, list(y)).to_frame().index) == [1, 2, 3, 4, 5, 6]


def test_the_plot_runs_forward_in_time():
    post = dp.smooth(dp.Model(X.iloc[[2, 0, 1]]), [1, 0, 1])
    assert_array_equal(post.plot().axes[0].lines[1].get_xydata(), np.c_[[0, 1, 2], post.mean[[1, 2, 0], 0]])


def test_the_arguments_of_a_model_are_matched_by_name():
    swapped = {name: value.loc[SWAPPED] for name, value in SETTINGS.items()}
    assert_same_model(dp.Model(X, **swapped), PLAIN)
    assert_same_model(dp.Model(X).replace(**swapped), PLAIN)
    assert_same_model(dp.Model(X, **swapped | {"W": [SETTINGS["W"][SWAPPED], swapped["W"]] * 3}), PLAIN)
    assert_same_model(dp.Model(X.to_numpy(), **swapped | {"a0": SETTINGS["a0"]}), PLAIN)
    assert_same_model(dp.Model([X.iloc[t, :: (-1) ** t] for t in range(6)], **swapped), PLAIN)
    assert_same_model(dp.Model(X[SWAPPED], **SETTINGS).replace(F=X), PLAIN)
    assert_array_equal(dp.Model(X, a0=pd.Series([0.5, -1])).a0, [0.5, -1])
    assert_array_equal(dp.Model(pd.DataFrame(X.to_numpy()), a0=pd.Series([1, 2], [1, 0])).a0, [2, 1])


@pytest.mark.parametrize("name", SETTINGS)
def test_other_names_are_refused(name):
    wrong = {name: SETTINGS[name].rename({"x": "z"})}
    with pytest.raises(dp.InputError, match=f"{name} has the labels 'const', 'z'"):
        dp.Model(X, **wrong)
    with pytest.raises(dp.InputError, match=f"{name} has the labels 'const', 'z'"):
        dp.Model(X).replace(**wrong)
    with pytest.raises(dp.InputError, match="F has the labels 'const', 'z'"):
        dp.Model(X, **{name: SETTINGS[name]}).replace(F=X.rename(columns={"x": "z"}))


@pytest.mark.parametrize(
    "row", [pd.DataFrame({"x": [-2.0], "const": [1.0]}), pd.Series({"x": -2.0, "const": 1.0})]
)
def test_online_covariates_are_matched_by_name(row):
    model = dp.Model(X)
    named, plain = (dp.OnlineFilter(model, seed=1, start=dp.smooth(model, y)) for _ in range(2))
    assert named.forecast(F=row) == plain.forecast(F=[1, -2]) == pytest.approx(0.03, abs=0.01)
    assert_array_equal(named.update(1, row).draws, plain.update(1, [1, -2]).draws)
    for wrong in (pd.Series({"const": 1.0, "z": 2}), X.assign(z=1)):
        with pytest.raises(dp.InputError, match="F has the labels"):
            named.forecast(F=wrong)


def test_a_start_is_matched_by_name():
    post = dp.smooth(dp.Model(X[SWAPPED]), y, seed=1, draws=50, keep_draws=True)
    for start in (post, pd.DataFrame(post.draws[-1], columns=SWAPPED)):
        assert_array_equal(dp.OnlineFilter(dp.Model(X), draws=50, start=start).draws, post.draws[-1, :, ::-1])
        unnamed = dp.OnlineFilter(dp.Model(np.ones((1, 2))), draws=50, start=start)
        assert_array_equal(unnamed.forecast(F=X), unnamed.forecast(F=X[SWAPPED].to_numpy()))
    with pytest.raises(dp.InputError, match="start has the labels"):
        dp.OnlineFilter(dp.Model(X.rename(columns={"x": "z"})), start=post)


def test_with_one_state_a_series_is_a_column_or_a_row():
    online = dp.OnlineFilter(dp.Model(X[["x"]], a0=1), draws=50, seed=1)
    expected = online.forecast(F=X[["x"]].to_numpy())
    assert_array_equal(online.forecast(F=X["x"]), expected)
    assert online.forecast(F=X[["x"]].iloc[0]) == expected[0]
    with pytest.raises(dp.InputError, match="F has the labels 'const'"):
        online.forecast(F=X[["const"]].iloc[0])


def test_several_outcomes_are_matched_by_name():
    F, outcomes = np.tile(np.eye(2), (6, 1, 1)), pd.DataFrame({"a": y, "b": 1.0})
    V = pd.DataFrame([[1, 0.3], [0.3, 2]], ["a", "b"], ["a", "b"])
    model = dp.Model(F, V=V)
    assert_same_model(model.replace(V=V.iloc[::-1, ::-1]), model)
    with pytest.raises(dp.InputError, match="y has the labels 'b', 'a', but V"):
        dp.smooth(model, outcomes[["b", "a"]])
    for start in (None, dp.smooth(model, outcomes)):
        named, plain = (dp.OnlineFilter(dp.Model(F), draws=50, seed=1, start=start) for _ in range(2))
        named.update(outcomes.iloc[1]).update(
            outcomes[["b", "a"]].iloc[[1]], pd.DataFrame([[0, 1], [1, 0]], ["b", "a"])
        )
        assert_array_equal(named.draws, plain.update([0, 1]).update([0, 1]).draws)


def test_a_sun_matches_by_name():
    xi, Omega, Delta = SETTINGS["a0"], SETTINGS["W"], pd.DataFrame([[0.5], [0.1]], NAMES)
    plain = dp.SUN(xi.to_numpy(), Omega.to_numpy(), Delta.to_numpy(), 0.2, 1)
    named = dp.SUN(xi, Omega.iloc[::-1, ::-1], Delta.iloc[::-1], 0.2, 1)
    assert_allclose(named.logpdf(X[SWAPPED]), plain.logpdf(X.to_numpy()))
    assert_allclose(named.marginal([1, 0]).logpdf(X), plain.logpdf(X.to_numpy()))
    mapped = named.linear_map(SETTINGS["G"][SWAPPED], xi[SWAPPED])
    assert_allclose(mapped.mean(), PLAIN.G[0] @ plain.mean() + PLAIN.a0)


def test_an_orthant_matches_by_name():
    mean, cov = SETTINGS["a0"], SETTINGS["W"]
    expected = dp.Orthant(mean.to_numpy(), cov.to_numpy()).sample(3, 1)
    assert_array_equal(dp.Orthant(mean, cov.iloc[::-1, ::-1]).sample(3, 1), expected)
