"""The smoothers' timing study, and the sign of their errors in the figures."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

from dynprobit.bench.experiments.smoothing.figures import errors
from dynprobit.bench.experiments.smoothing.tables import timing_tables
from dynprobit.bench.experiments.smoothing.timing import time_moments
from dynprobit.bench.output.figures import Style
from dynprobit.bench.running.methods import Seeding
from dynprobit.bench.running.problem import StoredProblem
from dynprobit.model.model import Model


def test_a_drift_in_the_machines_speed_cancels_in_the_ratios():
    drift = np.array([1.0, 2.0, 4.0])
    tables = timing_tables({"a": {"seconds": drift, "reason": ""}, "b": {"seconds": 3 * drift, "reason": ""}})
    assert tables["timing"]["seconds"].tolist() == pytest.approx([2, 6])
    assert (tables["timing"]["seconds_se"] > 0.5).all()
    assert tables["timing_ratios"].iloc[0].tolist() == ["b", "a", pytest.approx(3), pytest.approx(0)]


def test_a_smoother_out_of_reach_is_skipped_with_its_reason():
    problem = StoredProblem(Model(np.ones((5000, 1, 1)), W=0.01, P0=1), np.ones((5000, 1)), [], [])
    record = time_moments(problem, Seeding(0, "smoothing"), ["ep", "ep-dense-1"], draws=10, rounds=2)
    table = timing_tables(record["methods"])["timing"].set_index("method")
    assert table.loc["ep", ["status", "rounds"]].tolist() == ["ok", 2]
    assert table.loc["ep-dense-1", "status"] == "skipped"
    assert "cubic" in table.loc["ep-dense-1", "reason"]


def test_shrinkage_shows_as_a_positive_error_as_in_the_ep_paper():
    table = pd.DataFrame({"method": "mf-vb", "state": 1, "mean": [0.7, 0.8], "sd": [0.7, 0.8]})
    figure = errors(table.assign(exact_mean=1.0, exact_sd=1.0), Style({"mf-vb": "#000000"}), "exact", "Exact")
    drawn = [np.concatenate([line.get_ydata() for line in axis.lines]) for axis in figure.axes]
    plt.close(figure)
    assert [own.max() for own in drawn] == pytest.approx([0.3, -np.log(0.7)])
