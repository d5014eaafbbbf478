"""What a Snakemake user does with one small finished run."""

import copy
import itertools
import json
import re
import shutil
import subprocess
import sys
import time
import zipfile

import pandas as pd
import psutil
import pytest

from dynprobit.bench.dag.session import lock
from dynprobit.bench.experiments.kinds import kinds
from dynprobit.bench.output.tables import read_table
from dynprobit.bench.running.methods import slug
from dynprobit.data import store

from support import ROOT
from workflows import (
    FILTER_RUNS,
    SMALL,
    command,
    copy_of_project,
    is_running,
    numbers,
    planned,
    run,
    snakemake,
    write_files,
)

pytestmark = pytest.mark.xdist_group("workflow")

LABELS = SMALL["experiments"]["filtering"]["methods"]
TABLE = "results/ci/filtering/accuracy.csv"
BOOT, EKF, ODD = (f"{FILTER_RUNS}/{slug(label)}/200/0-4.npz" for label in LABELS)
SUMMARIES = {"draw_figures", "provenance", "claims", "report", "all"}
VIEWS = {"filtering_tables", "score_tables"}


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("a run")
    (folder / "printed.txt").write_text(snakemake(folder, SMALL))
    return folder


@pytest.fixture
def copied(finished, tmp_path):
    """The results alone, with no .snakemake, as from a cache or another machine."""
    shutil.copytree(finished / "results", tmp_path / "results")
    return tmp_path


def changed(**keys):
    config = copy.deepcopy(SMALL)
    config["experiments"]["filtering"] |= keys
    return config


def resized(**sizes):
    return changed(sizes={"ci": SMALL["experiments"]["filtering"]["sizes"]["ci"] | sizes})


def write_times(folder, pattern=f"{FILTER_RUNS}/*/200/*.npz"):
    return {str(path.relative_to(folder)): path.stat().st_mtime_ns for path in folder.glob(pattern)}


def distances(path):
    run = store.load(path)
    return run["wasserstein"].tolist(), run["scores"]["law_error"].tolist()


def test_outputs_and_a_second_run(finished, copied):
    results = finished / "results/ci"
    assert list(read_table(finished / TABLE)["method"].unique()) == LABELS
    assert (results / "filtering/ranks.pdf").read_bytes().startswith(b"%PDF")
    assert json.loads((results / "provenance.json").read_text())["format_version"] == 1
    assert not (finished / "results/published").exists()
    assert "Nothing to be done" in snakemake(copied, SMALL)


def test_a_run_shows_a_bar_the_headline_and_the_reports_path(finished):
    lines = [line for line in (finished / "printed.txt").read_text().splitlines() if line.strip()]
    assert len(lines) < 30
    assert any(line.startswith("100%") for line in lines)
    assert any(line.startswith("filtering: distance to the exact marginals") for line in lines)
    assert lines[-1] == "dynprobit: the report is results/ci/report.html"


def test_an_error_shows_in_full(copied):
    source = copy_of_project(copied) / "src/dynprobit/filters/ekf.py"
    source.write_text(source.read_text() + "raise KeyError('planted')\n")
    output = snakemake(copied, SMALL, EKF, root=copied, status=1)
    for part in ("Error in rule method_run", "Traceback", 'ekf.py", line', "KeyError: 'planted'"):
        assert part in output
    assert not (copied / EKF).exists()


def test_a_wrong_config_stops_before_any_job(tmp_path):
    output = snakemake(tmp_path, SMALL, "--config", "models={paper: {W: -1e-3}}", status=2)
    assert "config key models.paper: W must be positive" in output
    assert "Traceback" not in output
    assert not (tmp_path / "results").exists()


def test_adding_a_method_runs_only_that_method(copied):
    """Choosing the experiment by name keeps the user's definition of it."""
    config = changed(methods=[*LABELS, "rao-b"])
    jobs = planned(
        snakemake(copied, config, "-n", "--config", "experiments=filtering", "methods={gibbs: null}")
    )
    assert jobs["method_run"] == {BOOT.replace("boot", "rao-b")}
    assert jobs.keys() == {"method_run", *VIEWS, *SUMMARIES}


@pytest.mark.parametrize(
    ("edited", "reruns"),
    [
        ("filters/bootstrap.py", {BOOT}),
        ("filters/particle.py", {BOOT, ODD}),
        ("bench/experiments/filtering/figures.py", None),
    ],
)
def test_an_edit_reruns_what_depends_on_it(copied, edited, reruns):
    with (copy_of_project(copied) / "src/dynprobit" / edited).open("a") as source:
        source.write("# edited\n")
    jobs = planned(snakemake(copied, SMALL, "-n", root=copied))
    assert jobs.pop("method_run", None) == reruns
    assert jobs.keys() == SUMMARIES | (VIEWS if reruns else set())


@pytest.mark.slow
def test_a_new_seed_and_then_the_old_one_again(finished, copied):
    snakemake(copied, SMALL | {"seed": 1}, TABLE)
    assert numbers(copied)["accuracy"] != numbers(finished)["accuracy"]
    for target in (BOOT, TABLE):
        shutil.rmtree(copied / ".snakemake")
        snakemake(copied, SMALL, target)
        assert distances(copied / BOOT) == distances(finished / BOOT)
    assert numbers(copied) == numbers(finished)


@pytest.mark.slow
def test_another_dataset_and_then_the_old_one_again(finished, copied):
    """The old series' files are still there, and older than the run on the new one."""
    config = changed(dataset="other", methods=["ekf"])
    config["datasets"]["other"] = {"simulated": {"days": 3}}
    snakemake(copied, config, TABLE)
    assert distances(copied / EKF.replace("spring-2018", "other")) != distances(finished / EKF)
    # A run's path names its problem, so only what has one path for both series is made again.
    assert planned(snakemake(copied, SMALL, "-n", TABLE)).keys() == {"study_run", "filtering_tables"}


def test_a_truncated_file_is_redone_and_more_replicates_reuse_the_rest(finished, copied):
    (copied / EKF).write_bytes((copied / EKF).read_bytes()[:-100])
    before = write_times(copied)
    snakemake(copied, resized(replicates=6, chunk=4), TABLE)
    after = write_times(copied)
    assert {name for name in before if after[name] != before[name]} == {EKF}
    assert after.keys() - before.keys() == {name.replace("0-4.", "4-6.") for name in before}
    output = snakemake(copied, SMALL, TABLE, "--verbose")
    assert "rule filtering_tables:" in output
    assert (numbers(copied), write_times(copied)) == (numbers(finished), after)


# One file cannot be opened and another cannot be read, as after a fault of a network file system.
STALE_HANDLES = f"""
import errno, io
real = io.open
def fail(*_):
    raise OSError(errno.ESTALE, "Stale file handle")
class Unreadable(io.FileIO):
    read = fail
def opened(file, *arguments, **options):
    if str(file).endswith({BOOT!r}):
        fail()
    return Unreadable(file) if str(file).endswith({ODD!r}) else real(file, *arguments, **options)
io.open = opened
"""


def test_a_dry_run_changes_nothing_and_does_not_judge_an_unreadable_file(copied):
    (copied / EKF).write_bytes(b"")
    before = write_times(copied, "results/**/*")
    faults = write_files(copied / "faults", {"sitecustomize.py": STALE_HANDLES})
    assert planned(snakemake(copied, SMALL, "-n", modules=faults))["method_run"] == {EKF}
    assert write_times(copied, "results/**/*") == before


@pytest.mark.slow
def test_a_killed_run_leaves_no_process_and_resumes_in_other_chunks_to_the_same_numbers(finished, copied):
    config, chunks = resized(chunk=3), f"{FILTER_RUNS}/*/200/*3*.npz"
    with subprocess.Popen(
        command(copied, config, TABLE, "--cores", "1"), cwd=copied, stderr=subprocess.DEVNULL
    ) as killed:
        while len(done := write_times(copied, chunks)) < 3 and killed.poll() is None:
            time.sleep(0.05)
        started = psutil.Process(killed.pid).children(recursive=True)
        killed.kill()
    assert started
    deadline = time.monotonic() + 100
    while any(map(is_running, started)):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    snakemake(copied, config, TABLE)
    # The newest file may have been written but not yet recorded as complete.
    assert set(sorted(done.items(), key=lambda item: item[1])[:-1]) < set(write_times(copied).items())
    assert write_times(copied, TABLE) != write_times(finished, TABLE)
    assert numbers(copied) == numbers(finished)


def test_a_second_run_in_the_same_folder_is_turned_away(tmp_path):
    with lock(tmp_path / "results/ci"):
        assert "another run" in snakemake(tmp_path, SMALL, status=2)
    assert not list(tmp_path.glob("results/ci/**/*.txt"))


@pytest.mark.parametrize(("limit", "polls"), [("100/1s", False), ("50/1s", True)])
@pytest.mark.slow
def test_the_scheduler_wakes_only_when_a_job_ends_unless_the_user_limits_it(tmp_path, limit, polls):
    slow = {"command": [sys.executable, "-c", "import time; time.sleep(2)"]}
    config = changed(methods=["slow"]) | {"methods": {"slow": slow}}
    targets = [f"{FILTER_RUNS}/slow/200/{chunk}.npz" for chunk in ("0-2", "2-4")]
    output = snakemake(tmp_path, config, *targets, "-c1", "--verbose", "--max-jobs-per-timespan", limit)
    assert (output.count("Waiting for ") > output.count("Finished jobid") + 1) == polls


def test_publishing(copied):
    snakemake(copied, SMALL, "publish")
    published = copied / "results/published"
    page = (published / "report.html").read_text()
    assert "=odd $label$ / 50% &lt;i&gt;" in page
    assert page.index('id="findings"') < page.index("<img") and 'id="claims"' not in page
    assert not re.search(r'(src|href)="(?!data:|#)', page)
    assert set(read_table(published / "claims.csv")["verdict"]) == {"not comparable"}
    rounded, whole = (read_table(folder / "scores.csv") for folder in (published, copied / "results/ci"))
    pd.testing.assert_frame_equal(rounded, whole, rtol=5e-4, atol=0)
    assert [path.name for path in published.rglob("*") if path.is_dir()] == ["filtering"]


@pytest.mark.slow
def test_the_peers_reach_the_report_and_publishing_only_by_the_config(tmp_path):
    for included in ([], ["peers"]):
        config = {"preset": "ci", "experiments": "hierarchical", "include": included}
        output = snakemake(tmp_path, config, "-n", "publish")
        for rule in ("report", "publish"):
            (inputs,) = re.findall(rf"rule {rule}:\n    input: (.*)", output)
            assert ("results/ci/peers/seconds.png" in inputs) == bool(included)


@pytest.mark.parametrize(
    ("arguments", "presets"),
    [
        ("check publish", {"check": "ci", "publish": "paper"}),
        ("-R baseline publish", {"all": "quick", "baseline": "ci.baseline", "publish": "paper"}),
    ],
)
@pytest.mark.slow
def test_each_target_asks_for_its_own_preset(tmp_path, arguments, presets):
    output = snakemake(tmp_path, {"experiments": "hierarchical"}, "-n", *arguments.split())
    for rule, preset in presets.items():
        (inputs,) = re.findall(rf"rule {rule}:\n    input: (.*)", output)
        assert set(re.findall(r"results/([^/]+)/", inputs)) == {preset}
    assert not (tmp_path / "results").exists()


@pytest.mark.slow
def test_forcerun_and_until(copied):
    jobs = planned(snakemake(copied, SMALL, "-n", "--forcerun", "method_run", "--until", "filtering_tables"))
    assert jobs == {"method_run": {BOOT, EKF, ODD}, "filtering_tables": {TABLE}}


@pytest.mark.slow
def test_the_list_of_rules_and_their_graph(tmp_path):
    described = dict(
        re.findall(r"^(\w+)(?: \((.*))?$", snakemake(tmp_path, {}, "--list-rules"), re.MULTILINE)
    )
    assert {
        "method_run",
        "study_run",
        "score_tables",
        *(f"{kind}_tables" for kind in kinds()),
    } < described.keys()
    assert {"filtering", "stress", "peers"} < described.keys()
    assert all(described.values())
    graph = snakemake(tmp_path, SMALL, "--rulegraph")
    names = dict(re.findall(r'(\d+)\[label = "(\w+)"', graph))
    edges = {(names[start], names[end]) for start, end in re.findall(r"(\d+) -> (\d+)", graph)}
    path = ["data", "reference", "method_run", "filtering_tables", "draw_figures", "report", "all"]
    assert set(itertools.pairwise(path)) < edges
    assert not (tmp_path / "results").exists()


@pytest.mark.slow
def test_snakemakes_own_report_has_the_tables_and_figures(finished):
    snakemake(finished, SMALL, "--report", "report.zip")
    with zipfile.ZipFile(finished / "report.zip") as archive:
        names = {name.rpartition("/")[2] for name in archive.namelist()}
    assert {"accuracy.csv", "ranks.png", "claims.csv"} < names


MODULES = f"""
module plain:
    snakefile: {str(ROOT / "Snakefile")!r}
    config: {SMALL!r} | config

use rule * from plain as plain_*

module moved:
    snakefile: {str(ROOT / "Snakefile")!r}
    config: {SMALL!r} | config
    prefix: "moved/"

use rule * from moved as moved_*
"""


@pytest.mark.slow
def test_use_as_a_module_with_and_without_a_prefix(finished, copied):
    write_files(copied, {"Snakefile": MODULES, "baseline.json": "{}"})
    outer, before = [sys.executable, "-m", "snakemake", "--cores", "2"], write_times(copied)
    run(copied, [*outer, EKF, f"moved/{EKF}"])
    assert distances(copied / "moved" / EKF) == distances(finished / EKF)
    assert write_times(copied) == before
    shutil.rmtree(copied / ".snakemake")
    jobs = planned(run(copied, [*outer, "-n", "plain_all", "moved_all", "moved_check", "--config", "seed=1"]))
    assert jobs["plain_method_run"] == {BOOT, EKF, ODD}
    assert jobs["moved_method_run"] == {f"moved/{name}" for name in (BOOT, EKF, ODD)}
    assert not {"plain_reference", "moved_reference"} & jobs.keys()
