import copy
import json
import shutil

import pytest

from dynprobit.bench.tables import read_table

from support import ROOT
from workflows import SMALL, planned_jobs, snakemake

pytestmark = pytest.mark.xdist_group("workflow")


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("a run")
    snakemake(folder, SMALL, "filtering")
    return folder


def test_outputs_and_a_second_run(finished):
    results = finished / "results/ci"
    assert (
        list(read_table(results / "filtering/accuracy.csv")["method"].unique())
        == SMALL["experiments"]["filtering"]["methods"]
    )
    assert (results / "filtering/ranks.pdf").read_bytes().startswith(b"%PDF")
    assert json.loads((results / "provenance.json").read_text())["format_version"] == 1
    assert "Nothing to be done" in snakemake(finished, SMALL, "filtering")


def test_adding_a_method_runs_only_that_method(finished):
    config = copy.deepcopy(SMALL)
    config["experiments"]["filtering"]["methods"].append("rao-b")
    assert planned_jobs(snakemake(finished, config, "-n", "filtering")) == ["filtering_run/rao-b-200"]


@pytest.mark.parametrize(
    ("edited", "reruns"),
    [
        ("filters/bootstrap.py", ["filtering_run/boot-200"]),
        ("numerics/resampling.py", ["filtering_run/boot-200", "filtering_run/odd-label-50-200"]),
        ("bench/figures.py", []),
    ],
)
def test_an_edit_reruns_what_depends_on_it(finished, tmp_path, edited, reruns):
    for name in ("src", "workflow", "Snakefile", "config.yaml", "environment.yml"):
        (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, tmp_path / name)
    with (tmp_path / "src/dynprobit" / edited).open("a") as source:
        source.write("# edited\n")
    output = snakemake(
        finished, SMALL, "-n", "filtering", "--rerun-triggers", "mtime", "params", "input", root=tmp_path
    )
    assert planned_jobs(output) == reruns
    assert "filtering_figures" in output


def test_a_wrong_config_stops_before_any_job(tmp_path):
    output = snakemake(tmp_path, SMALL, "--config", "models={paper: {W: -1e-3}}", status=2)
    assert "config key models.paper: W must be positive" in output
    assert "Traceback" not in output
    assert not (tmp_path / "results").exists()
