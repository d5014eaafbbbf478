import copy
import json
import os
import re
import shutil
import signal
import subprocess
import time

import filelock
import pytest

from dynprobit.bench.output.tables import read_table

from workflows import SMALL, command, copy_of_project, numbers, planned_jobs, snakemake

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
        ("numerics/resampling.py", ["filtering_run/boot-200", "filtering_run/odd-label-50-i-200"]),
        ("bench/figures.py", []),
    ],
)
def test_an_edit_reruns_what_depends_on_it(finished, tmp_path, edited, reruns):
    copy_of_project(tmp_path)
    with (tmp_path / "src/dynprobit" / edited).open("a") as source:
        source.write("# edited\n")
    output = snakemake(finished, SMALL, "-n", "filtering", root=tmp_path)
    assert planned_jobs(output) == reruns
    assert "filtering_figures" in output


def test_a_wrong_config_stops_before_any_job(tmp_path):
    output = snakemake(tmp_path, SMALL, "--config", "models={paper: {W: -1e-3}}", status=2)
    assert "config key models.paper: W must be positive" in output
    assert "Traceback" not in output
    assert not (tmp_path / "results").exists()


def resized(**sizes):
    config = copy.deepcopy(SMALL)
    config["experiments"]["filtering"]["sizes"]["ci"] |= sizes
    return config


def chunk_times(folder):
    return {path.name: path.stat().st_mtime_ns for path in folder.glob("results/ci/jobs/filtering_run/*.npz")}


def test_a_killed_run_on_one_core_in_other_chunks_resumes_to_the_same_numbers(finished, tmp_path):
    config, arguments = resized(chunk=3), ("filtering_tables", "--cores", "1")
    run = subprocess.Popen(
        command(tmp_path, config, *arguments), cwd=tmp_path, start_new_session=True, stderr=subprocess.DEVNULL
    )
    try:
        while len(done := chunk_times(tmp_path)) < 3 and run.poll() is None:
            time.sleep(0.05)
        assert run.poll() is None
    finally:
        os.killpg(run.pid, signal.SIGKILL)
        run.wait()
    snakemake(tmp_path, config, *arguments)
    # The newest file may have been written but not yet recorded as complete.
    assert set(sorted(done.items(), key=lambda item: item[1])[:-1]) < set(chunk_times(tmp_path).items())
    assert numbers(tmp_path) == numbers(finished)


def test_a_truncated_file_is_redone_and_more_replicates_reuse_the_rest(finished, tmp_path):
    shutil.copytree(finished, tmp_path, dirs_exist_ok=True)
    (damaged,) = tmp_path.glob("results/ci/jobs/filtering_run/ekf-*.npz")
    damaged.write_bytes(damaged.read_bytes()[:-100])
    before = chunk_times(tmp_path)
    snakemake(tmp_path, resized(replicates=6), "filtering_tables")
    after = chunk_times(tmp_path)
    assert {name for name in before if after.get(name) != before[name]} == {damaged.name}
    assert sorted(name[-7:-4] for name in after.keys() - before.keys()) == ["4-6"] * 3
    snakemake(tmp_path, SMALL, "filtering_tables")
    assert numbers(tmp_path) == numbers(finished)


def test_the_report_and_publishing(finished, tmp_path):
    shutil.copytree(finished, tmp_path, dirs_exist_ok=True)
    snakemake(tmp_path, SMALL)
    assert not (tmp_path / "results/published").exists()
    snakemake(tmp_path, SMALL, "publish")
    published = tmp_path / "results/published"
    page = (published / "report.html").read_text()
    assert "=odd $label$ / 50% &lt;i&gt;" in page
    assert not re.search(r'(src|href)="(?!data:|#)', page)
    assert set(read_table(published / "claims.csv")["verdict"]) == {"not comparable"}
    assert sorted(path.name for path in published.iterdir() if path.is_dir()) == ["filtering"]


def test_a_second_run_in_the_same_folder_is_turned_away(tmp_path):
    (tmp_path / "results/ci").mkdir(parents=True)
    with filelock.FileLock(tmp_path / "results/ci/.lock"):
        assert "another run" in snakemake(tmp_path, SMALL, status=2)


def test_choosing_an_experiment_by_name_keeps_the_users_definition(finished):
    assert (
        planned_jobs(
            snakemake(finished, SMALL, "-n", "--config", "experiments=filtering", "methods={gibbs: null}")
        )
        == []
    )
