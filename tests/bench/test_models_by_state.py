import numpy as np
import pytest

import dynprobit as dp
from dynprobit.bench.config.loading import resolve_config
from dynprobit.bench.config.sections import Dataset, ModelSettings, Source
from dynprobit.bench.running.datasets import Series, write_series
from dynprobit.bench.running.problem import StoredProblem

NAMES = Source(dataset="mine", model="mine")


def test_a_mapping_stores_the_same_problem_as_its_list(tmp_path):
    named = resolve_config({}).models["team-strengths"].given()
    listed = {"W": [0] + [0.2] * 32, "P0": 0.05, "G": [1] + [0.5] * 32}
    for name, model in {"named": named, "listed": listed}.items():
        write_series({"bundled": "nfl", "days": 50}, model, str(tmp_path / f"{name}.npz"))
    assert (tmp_path / "named.npz").read_bytes() == (tmp_path / "listed.npz").read_bytes()
    assert StoredProblem.load(str(tmp_path / "named.npz")).states[0] == "home side"


def built(**model):
    dataset = Dataset(simulated={"days": 5, "states": 3, "W": {"x1": 0, "others": 1}})
    return Series.of(dataset, ModelSettings(**model), NAMES, "mine").problem.model


def test_names_may_come_in_any_order():
    np.testing.assert_array_equal(built(W={"x2": "1e-3", "others": 2, "x1": 0}).W[0], np.diag([2, 0, 1e-3]))


@pytest.mark.parametrize(
    ("model", "message"),
    [
        ({"W": {"intercpt": 1, "others": 0}}, "models.mine: W .* did you mean 'intercept'"),
        ({"G": {"intercept": 1}}, "G lacks 'x1'"),
        ({"V": {"others": 1}}, "V belongs to the outcomes"),
    ],
)
def test_a_wrong_mapping_is_named(model, message):
    with pytest.raises(dp.InputError, match=message):
        built(**model)
