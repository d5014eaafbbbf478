import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import dynprobit as dp

DAYS = pd.date_range("2024-01-01", periods=12, tz="Europe/Rome")
X = np.linspace(-1, 1, 12)
MODEL = dp.compose(DAYS, dp.Trend(), dp.Seasonal(4, W=0.01), dp.Regression(X), per="day")
Y = MODEL.simulate(seed=1)[1]


@pytest.mark.parametrize("method", ["ep", "hmc"])
def test_components_agree_with_sums_over_draws(method):
    post = dp.smooth(MODEL, Y, method, draws=20_000, keep_draws=True, seed=1)
    table = post.components(0.8)
    assert table.index.equals(DAYS)
    for name, block in {"trend": [0, 1], "season": [2, 3, 4], "regression": [5]}.items():
        values = (post.draws[:, :, block] * MODEL.F[:, :, block]).sum(axis=2)
        wanted = [values.mean(axis=1), values.std(axis=1), *np.quantile(values, [0.1, 0.9], axis=1)]
        error = 2 * wanted[1] / np.sqrt(20_000)  # above the standard error of each of the four
        assert np.all(np.abs(table.xs(name, axis=1, level=1).T.to_numpy() - wanted) < 5 * error)


def test_components_without_draws_need_one_state_in_each_part():
    post = dp.smooth(dp.compose(12, dp.Level(), dp.Regression(-np.ones(12))), Y, "hmc", seed=1)
    assert np.allclose(post.components()["lower", "regression"], -post.quantile(0.95)[:, 1])
    with pytest.raises(dp.InputError, match="'season' has several states.*keep_draws"):
        dp.smooth(MODEL, Y, "hmc", seed=1).components()
    with pytest.raises(dp.InputError, match="compose"):
        dp.smooth(dp.Model(X), Y).components()


def test_the_plot_has_a_panel_for_each_chosen_part():
    figure = dp.smooth(MODEL, Y).plot(components=True, states=["season", "trend"])
    assert [axis.get_ylabel() for axis in figure.axes] == ["season", "trend"]
    plt.close(figure)


def test_xarray_has_the_real_chains_of_hmc(monkeypatch):
    def explore(self, chains, rng):
        while True:
            yield np.broadcast_to(np.arange(chains) + 0.01 * rng.random(chains), (*self.mean.shape, chains))

    monkeypatch.setattr("dynprobit.ep.path_gaussian.PathGaussian.explore", explore)
    monkeypatch.setattr("dynprobit.ep.path_gaussian.PathGaussian.stuck", False, raising=False)
    with pytest.warns(dp.ConvergenceWarning):
        theta = dp.smooth(MODEL, Y, "hmc", draws=1003, keep_draws=True, seed=1).to_xarray()["theta"]
    assert theta.shape == (8, 125, 12, 6)
    assert theta.std("draw").max() < 0.01 < theta.std("chain").min()


def test_xarray_is_labelled():
    post = dp.filter(MODEL, Y, "adf")
    assert post.to_xarray()["mean"].sel(time=DAYS[3].tz_convert(None), state="trend slope") == post.mean[3, 1]
    index = pd.MultiIndex.from_product([["a", "b"], DAYS[:6]], names=["group", "date"])
    data = dp.smooth(dp.compose(index, dp.Level()), Y, draws=7, keep_draws=True).to_xarray()
    assert data["theta"].shape == (1, 7, 12, 1)
    assert list(data["group"].values) == ["a"] * 6 + ["b"] * 6
