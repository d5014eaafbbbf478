from collections import deque

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import dynprobit as dp
from dynprobit.numerics.arrays import as_floats

GAPPED = pd.Series([1, None, 0], dtype="Int64")
MASKED = np.ma.array([1, 7, 0], mask=[0, 1, 0])


@pytest.mark.parametrize(
    "y",
    [
        *(GAPPED.astype(kind).array for kind in ("Int64", "boolean", "Float32", "category", object)),
        pd.arrays.SparseArray([1, np.nan, 0]),
        pd.Index(GAPPED),
        GAPPED.astype(object),
        np.array([1, pd.NA, 0]),
        [True, pd.NA, False],
        deque([1, pd.NA, 0]),
        (1, None, 0),
        MASKED,
        list(MASKED),
        np.ma.array([1, "?", 0], object, mask=[0, 1, 0]),
    ],
)
def test_every_spelling_of_missing_is_missing(y):
    model = dp.Model(np.ones(3))
    assert_array_equal(dp.smooth(model, y).mean, dp.smooth(model, [1, np.nan, 0]).mean)
    assert_array_equal(as_floats([[y, y]], "y", allow_nan=True), [[[1, np.nan, 0]] * 2])
    with pytest.raises(dp.InputError, match="F must be finite.*index 1"):
        dp.Model(y)


@pytest.mark.parametrize("missing", [pd.NA, [pd.NA], np.ma.masked, None])
def test_a_missing_outcome_online(missing):
    given, plain = (dp.OnlineFilter(dp.Model([1.0]), draws=20, seed=0) for _ in range(2))
    assert_array_equal(given.update(missing).draws, plain.update(np.nan).draws)


def test_a_list_of_rows_keeps_their_masks():
    y = np.ma.array([[1, 0], [1, 1]], mask=[[0, 1], [0, 0]])
    mixed = pd.DataFrame({"a": [True, True], "b": pd.array([None, 1], "Int64")})
    for outcomes in (list(y), mixed):
        assert dp.smooth(dp.Model(np.ones((2, 2, 1))), outcomes, "grid").mean[0, 0] == pytest.approx(
            1.759, abs=1e-3
        )


@pytest.mark.parametrize(
    "value",
    [
        pd.Series([1j, 2]),
        [np.array([1j])],
        pd.Series(pd.date_range("2020", periods=2)),
        [[1, pd.NA], [1]],
        {"a": 1},
        [10**400],
    ],
)
def test_what_is_not_real_numbers_is_refused(value):
    with pytest.raises(dp.InputError, match="F must be a rectangular array of real numbers"):
        dp.Model(value)


@pytest.mark.parametrize("p", [2, 3, 10])
@pytest.mark.parametrize("wrap", [np.asarray, np.ndarray.tolist, pd.DataFrame])
def test_singular_covariances_in_single_precision(p, wrap):
    rng = np.random.default_rng(p)
    for _ in range(20):
        A = np.float32(rng.normal(size=(p, p - 1)) * 10.0 ** rng.integers(-3, 3, (p, 1)))
        cov = A * np.float32(rng.random(p - 1)) @ A.T
        model = dp.Model(np.ones((2, p)), W=wrap(cov), P0=wrap(cov)).replace(a0=1)
        scale = np.sqrt(np.outer(cov.diagonal(), cov.diagonal()))
        assert_allclose(model.W[0] / scale, cov / scale, atol=1e-5)
        assert np.linalg.eigvalsh(model.P0 / scale)[0] > -1e-6


def test_single_precision_is_no_excuse_for_a_wrong_matrix():
    v = np.float32([0.3, 0.7])
    assert_allclose(dp.Model(np.ones((2, 2)), W=np.outer(v, v)).W[0], [[0.09, 0.21], [0.21, 0.49]], 1e-6)
    dp.Model(np.ones((2, 2)), W=[np.outer(v, v), 0.01 * np.eye(2)])
    for wrong in (np.float32([[1, 1.0001], [1.0001, 1]]), [[1, 1 + 1e-9], [1 + 1e-9, 1]]):
        with pytest.raises(dp.InputError, match="positive semi-definite"):
            dp.Model(np.ones((2, 2)), W=wrong)


def test_the_exact_laws_take_single_precision():
    skewed = np.float32([[1, 0.3], [0.3 + 1e-7, 1]])
    expected = np.log(0.25 + np.arcsin(0.3) / 2 / np.pi)
    assert dp.Orthant([0, 0], skewed).log_probability(1).value == pytest.approx(expected, abs=1e-3)
    sun = dp.SUN([0, 0], np.eye(2), np.float32([0.6, 0.8]), 0, 1)
    assert_allclose(sun.mean(), np.sqrt(2 / np.pi) * np.array([0.6, 0.8]), 1e-6)
