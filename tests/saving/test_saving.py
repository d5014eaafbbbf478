import json
import zipfile
from datetime import date

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import dynprobit as dp
from dynprobit.model.model import fitted_rows, row_times, state_order
from dynprobit.model.parameters import places_of

from support import ROOT

RNG = np.random.default_rng(1)
DAYS = pd.DatetimeIndex(
    pd.date_range("2024-03-20", periods=40, tz="Europe/Rome")[np.arange(40) % 4 != 1], name="date"
)
TABLE = pd.DataFrame(
    {"y": RNG.integers(0, 2, 30), "z": RNG.integers(0, 2, 30), "$": RNG.normal(5, 2, 30)}, DAYS
)
TABLE["shop"] = np.repeat(["a", "b"], 15)
GAMES = pd.DataFrame({"home": list("abc") * 10, "away": list("bca") * 10, "y": TABLE["y"]})
DRIFT = dp.Free(0.01, "drift", high=2, prior=stats.gamma(2, scale=0.01))
F, V = RNG.normal(size=(30, 2)), pd.DataFrame([[1, 0.5], [0.5, 2]], ["u", "v"], ["u", "v"])
PARTS = (
    dp.Trend(W=DRIFT),
    dp.Seasonal(4),
    dp.Seasonal(dp.Free(4.0)),
    dp.AR(),
    dp.Regression(TABLE["$"], W=DRIFT),
)
MODELS = {
    "tied": lambda: dp.Model(F, W=[DRIFT, DRIFT], G=[[1, dp.Free(0.1)], [0, 0.5]]),
    "singular": lambda: dp.Model(F, W=np.outer([0.1, 0.3], [0.1, 0.3]), a0=pd.Series([1, 2], ["a", "b"])),
    "outcomes": lambda: dp.Model(np.stack([F, -F], 1), V=[V * (1 + t) for t in range(30)]),
    "series": lambda: dp.Model(TABLE["$"], W=np.linspace(0, 1, 30)[:, None, None]),
    "table": lambda: dp.from_table(TABLE, "y", ["$", "lag(y)"], standardise=True, per="week", W=DRIFT)[0],
    "groups": lambda: dp.from_table(TABLE, ["y", "z"], "$", standardise=True, by="shop")[0],
    "games": lambda: dp.from_games(GAMES, home="home", away="away", y="y", per="month", W=DRIFT)[0],
    "composed": lambda: dp.compose(DAYS.tz_convert("UTC"), *PARTS[:4], dp.Regression(F), per="day"),
    "regression": lambda: dp.compose(DAYS, dp.Level(), PARTS[4], V=dp.Free(1.0), per="year"),
}


@pytest.fixture
def again(tmp_path):
    def saved_and_loaded(own):
        dp.save(own, tmp_path / "file")
        return dp.load(tmp_path / "file")

    return saved_and_loaded


def parameters(model):
    return [(repr(free), free.prior and free.prior.mean(), own) for free, own in places_of(model).items()]


@pytest.mark.parametrize("build", MODELS.values(), ids=MODELS)
def test_a_model_comes_back(build, again):
    loaded = again(model := build())
    assert type(loaded) is type(model)
    assert parameters(loaded) == parameters(model)
    assert repr(state_order(loaded, None)) == repr(state_order(model, None))
    assert repr((loaded.centre, loaded.scale)) == repr((model.centre, model.scale))
    y = model.simulate(seed=1)[1]
    for change in ({}, {"W": 0.3}):
        first, second = (dp.filter(own.replace(**change), y, "adf") for own in (model, loaded))
        pd.testing.assert_frame_equal(first.to_frame(), second.to_frame(), check_exact=True)
    if getattr(model, "calendar", None):
        first, second = (dp.OnlineFilter(own, "adf").update(1) for own in (model, loaded))
        assert first.forecast(at="2024-06-01") == second.forecast(at="2024-06-01")


@pytest.mark.parametrize(("name", "data"), [("table", {"$": [4.0, 9.0]}), ("games", GAMES[:2])])
def test_a_model_remembers_its_table(name, data, again):
    model, data = MODELS[name](), pd.DataFrame(data).reset_index(drop=True)
    y = model.simulate(seed=1)[1]
    wanted = dp.forecast(model, y, 2, data, seed=1)
    for loaded in (again(model), dp.load(ROOT / f"tests/released/saved/{name}.dp")):
        pd.testing.assert_frame_equal(dp.forecast(loaded, y, 2, data, seed=1), wanted)


@pytest.mark.parametrize(
    "index",
    [
        pd.period_range("2024-01", periods=2, freq="M"),
        pd.date_range("2024-01-01", periods=2, tz="+05:30"),
        pd.CategoricalIndex(["b", "a"], name=("x", 1)),
        pd.Index([date(2024, 1, 1), (1, "a")]),
        pd.to_timedelta([1, 2], "h"),
        pd.interval_range(0, 2),
    ],
)
def test_labels_come_back(index, again):
    pd.testing.assert_index_equal(row_times(again(dp.Model(pd.Series([1.0, 2.0], index)))), index)


@pytest.mark.parametrize("name", ["composed", "outcomes", "singular"])
@pytest.mark.parametrize(
    ("method", "options"),
    [
        ("adf", {}),
        ("bootstrap", {"ess_threshold": 0.5}),
        ("optimal", {"resampling": "stratified"}),
        ("rao-blackwell", {}),
        ("lookahead", {}),
        ("lookahead", {"k": 3, "sequential": True}),
    ],
)
@pytest.mark.filterwarnings("ignore::dynprobit.ConvergenceWarning")
def test_a_filter_goes_on_bit_for_bit(name, method, options, again):
    model = MODELS[name]()
    y = model.simulate(seed=1)[1]
    y.flat[4] = np.nan
    online, loaded = (
        dp.OnlineFilter(model, method, draws=100, seed=np.random.Generator(np.random.MT19937(1)), **options)
        for _ in range(2)
    )
    for t in range(18):
        loaded = again(loaded) if t in (0, 2, 5, 17) else loaded
        assert np.array_equal(online.update(y[t]).draws, loaded.update(y[t]).draws)
    assert (online.t, online.log_likelihood) == (loaded.t, loaded.log_likelihood)
    assert np.array_equal(online.forecast(2), loaded.forecast(2))


@pytest.mark.parametrize("method", ["ep", "bayes"])
def test_a_fit_comes_back(method, again):
    options = {"keep_draws": True, "draws": 400} if method == "bayes" else {}
    fit = dp.fit(dp.compose(DAYS, dp.Level(W=DRIFT)), TABLE["y"], method, **options)
    loaded = again(again(fit))
    assert (repr(loaded), loaded.at_bound) == (repr(fit), fit.at_bound)
    assert loaded.parameters.equals(fit.parameters)
    assert np.array_equal(fitted_rows(loaded.model), fitted_rows(fit.model))
    if method == "bayes":
        assert loaded.draws.equals(fit.draws)
        assert np.array_equal(loaded.states.draws, fit.states.draws)
        pd.testing.assert_frame_equal(loaded.states.components(), fit.states.components())


def test_damage_is_refused_or_harmless(tmp_path):
    dp.save(dp.Model(F), path := tmp_path / "file")
    whole = path.read_bytes()
    for place in range(0, len(whole), 7):
        path.write_bytes(whole[:place])
        with pytest.raises(dp.InputError, match="damaged"):
            dp.load(path)
        path.write_bytes(whole[:place] + bytes([whole[place] ^ 16]) + whole[place + 1 :])
        try:
            assert np.array_equal(dp.load(path).F[:, 0], F)
        except dp.InputError as error:
            assert "damaged" in str(error)


def test_other_files_are_refused(tmp_path):
    np.savez(tmp_path / "foreign.npz", F=F)
    with zipfile.ZipFile(tmp_path / "newer", "w") as archive:
        archive.writestr("dynprobit.json", json.dumps({"format": 99}))
    for name, message in {"foreign.npz": "not written by", "newer": "upgrade", "none": "no such"}.items():
        with pytest.raises(dp.InputError, match=message):
            dp.load(tmp_path / name)


def test_a_failed_save_leaves_the_old_file(tmp_path, monkeypatch):
    def fail(*_):
        raise OSError(28, "No space left on device")

    dp.save(dp.Model(F), path := tmp_path / "file")
    monkeypatch.setattr("os.fsync", fail)
    own_prior = dp.Free(0.5, prior=stats.rv_histogram(([1], [0, 1]))())
    for own, message in ((dp.Model([1]), "No space"), (dp.Model([1], W=own_prior), "prior"), (3, "not int")):
        with pytest.raises(dp.InputError, match=message):
            dp.save(own, path)
    assert dp.load(path).n == 30
    assert list(tmp_path.iterdir()) == [path]


def test_files_of_format_1_still_load():
    saved = {path.stem: dp.load(path) for path in (ROOT / "tests/released/saved").glob("*.dp")}
    for name, build in MODELS.items():
        assert parameters(saved[name]) == parameters(build())
        assert np.allclose(saved[name].W, build().W)
    assert list(saved["fit"].parameters.index) == list(saved["bayes"].draws) == ["drift"]
    model = MODELS["games"]()
    wanted = dp.filter(model, GAMES["y"], "adf").forecast[6]  # each filter has seen five games
    for method in ("adf", "bootstrap", "optimal", "lookahead"):
        forecast = saved[method].update(GAMES["y"].iloc[5]).forecast()
        assert forecast == pytest.approx(wanted, abs=1e-9 if method == "adf" else 0.15)
