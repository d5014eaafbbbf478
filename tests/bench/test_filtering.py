import numpy as np
import pandas as pd
import pytest
from dynprobit.bench.plan import Plan

from dynprobit.bench.config import resolve_config
from dynprobit.bench.experiments.filtering import certify, tables
from dynprobit.bench.output.tables import read_table
from dynprobit.bench.running import store
from dynprobit.bench.running.problem import Problem

from support import ROOT, assert_within, paper_problem

# Mean over t of the median distance at R = 1,000, from independent prototypes of each method.
PROTOTYPES = {
    "iid": (0.019, 0.024),
    "rao-b": (0.027, 0.036),
    "opt": (0.066, 0.094),
    "boot": (0.070, 0.100),
    "ekf": (0.063, 0.115),
}


def test_distances_match_the_prototypes_and_the_certificate_has_teeth(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    experiment = {"methods": list(PROTOTYPES), "sizes": {"quick": {"draws": [1000]}}}
    plan = Plan(resolve_config({"experiments": {"filtering": experiment}}, ROOT))
    for name, task in plan.tasks.items():
        task.run()
        if name == "filtering/tables":
            break
    accuracy = read_table("results/quick/filtering/accuracy.csv")
    assert_within(
        accuracy["wasserstein"], np.ravel(list(PROTOTYPES.values())), 1.4 * accuracy["wasserstein_se"] + 3e-4
    )
    assert read_table("results/quick/filtering/certificate.csv")["t"].max() == 97

    model, y = paper_problem(W=0.0105)
    probes = store.load(task.input("reference"))["probes"]
    with pytest.raises(ArithmeticError, match="SUN formula"):
        certify.compare(Problem(model, y[:, None], [], []), probes, np.random.default_rng(0))


def test_ranks_and_wins_count_times():
    by_time = pd.DataFrame(
        {"method": list("aaaabbbb"), "t": [1, 2, 3, 4] * 2, "wasserstein": [1, 1, 1, 3, 2, 2, 2, 2]}
    )
    by_time = by_time.assign(draws=10, state=1)
    assert tables.rank_frequencies(by_time)["frequency"].tolist() == [0.75, 0.25, 0.25, 0.75]
    assert tables.win_frequencies(by_time)["frequency"].tolist() == [0.75, 0.25]
