import pickle

import numpy as np
import pandas as pd
import pytest

import dynprobit as dp

F = np.ones((4, 2))


def test_scalars_diagonals_and_matrices_agree():
    for W in (0.5, [0.5, 0.5], 0.5 * np.eye(2), np.tile(0.5 * np.eye(2), (4, 1, 1))):
        np.testing.assert_array_equal(dp.Model(F, W=W).W[3], 0.5 * np.eye(2))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"W": -1}, "W must be positive semi-definite"),
        ({"W": [[1, 2], [0, 1]]}, "W must be symmetric"),
        ({"W": [1, 2, 3]}, "W must be a number"),
        ({"P0": [[1, 2], [2, 1]]}, "P0 must be positive"),
        ({"V": 0}, "V must be positive definite"),
        ({"G": "fast"}, "G must be a rectangular array"),
        ({"a0": [1, 2, 3]}, "a0 must be"),
        ({"F": [[1, np.nan]]}, "F must be finite"),
        ({"F": np.ones((0, 2))}, "F must be non-empty"),
    ],
)
def test_wrong_models_name_the_argument(arguments, message):
    with pytest.raises(dp.InputError, match=message):
        dp.Model(**{"F": F} | arguments)


@pytest.mark.parametrize(
    ("y", "options", "message"),
    [
        ([0, 1, 2, 0], {}, "y must hold only 0, 1.*row 2"),
        ([0, 1], {}, "y must have shape"),
        ([0] * 4, {"method": "kalman"}, "method must be one of"),
        ([0] * 4, {"draws": 0}, "draws must be"),
        ([0] * 4, {"k": -1}, "k must be"),
        ([0] * 4, {"seed": "x"}, "seed must be"),
        ([0] * 4, {"resampling": "best"}, "resampling must be"),
        ([0] * 4, {"method": "ekf", "k": 1}, "no option 'k'"),
    ],
)
def test_wrong_calls_name_the_argument(y, options, message):
    with pytest.raises(dp.InputError, match=message):
        dp.filter(dp.Model(F), y, **options)


def test_the_model_keeps_its_own_copy():
    design = F.copy()
    model = dp.Model(design)
    design[0] = 9
    assert model.F.max() == 1
    with pytest.raises(ValueError, match="read-only"):
        model.W[0, 0, 0] = 1


def test_pandas_labels_reach_the_frame_and_the_plot():
    days = pd.date_range("2020-01-01", periods=4)
    model = dp.Model(pd.DataFrame(F, days, ["level", "$x_{$"]))
    post = pickle.loads(
        pickle.dumps(dp.filter(model, pd.Series([True, None, False, True], days, "boolean"), "ekf"))
    )
    pd.testing.assert_frame_equal(
        post.to_frame()["mean"], pd.DataFrame(post.mean, days, pd.Index(["level", "$x_{$"], name="state"))
    )
    figure = post.plot()
    figure.draw_without_rendering()
    assert figure.axes[0].get_ylabel() == "level"
    with pytest.raises(dp.InputError, match="different indexes"):
        dp.filter(model, pd.Series([0, 1, 1, 0], days[::-1]))
