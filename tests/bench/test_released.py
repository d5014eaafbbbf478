"""A folder as version 0.1.0 left it, but for its figures and most of its tables."""

import json
import shutil

import pandas as pd
import yaml

from dynprobit.bench.output.tables import read_table

from support import ROOT
from workflows import snakemake

RELEASED = ROOT / "tests/released"
TABLE, PROVENANCE = "results/ci/week/accuracy.csv", "results/ci/provenance.json"


def test_released_files_open_and_their_results_are_made_again(tmp_path):
    shutil.copytree(RELEASED, tmp_path, dirs_exist_ok=True)
    config = yaml.safe_load((RELEASED / "config.yaml").read_text())
    assert "0 regressed" in snakemake(tmp_path, config, "check", PROVENANCE)
    for name in (TABLE, PROVENANCE):
        assert (tmp_path / name).read_bytes() != (RELEASED / name).read_bytes()

    old, new = (read_table(folder / TABLE) for folder in (RELEASED, tmp_path))
    columns = [name for name in old if not name.startswith(("seconds", "wasserstein"))]
    pd.testing.assert_frame_equal(new[columns], old[columns], rtol=1e-6)
    # A seed gives other particles than in that release, so distances agree within Monte Carlo error.
    error = (new["wasserstein_se"] ** 2 + old["wasserstein_se"] ** 2) ** 0.5
    assert ((new["wasserstein"] - old["wasserstein"]).abs() < 4 * error).all()
    old, new = (json.loads((folder / PROVENANCE).read_text()) for folder in (RELEASED, tmp_path))
    assert old.keys() <= new.keys()
    assert new["config"]["experiments"] == old["config"]["experiments"]
    # The config that a provenance holds is complete, and repeats the run.
    assert "Nothing to be done" in snakemake(tmp_path, old["config"], "-n", TABLE)
