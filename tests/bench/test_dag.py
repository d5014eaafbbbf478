"""What the Snakefile asks of the config, without running Snakemake."""

import errno
import fcntl
import itertools
import os

import pytest

from dynprobit.bench.config.loading import resolve_config
from dynprobit.bench.dag.benchmark import Benchmark
from dynprobit.bench.dag.session import lock
from dynprobit.errors import InputError

from support import ROOT


class Wildcards(dict):
    __getattr__ = dict.__getitem__


def benchmark(**config):
    return Benchmark(resolve_config(config))


def chunk_jobs(own, preset):
    """The wildcards of an experiment's runs."""
    for method, problem, draws in itertools.product(own.methods_run, own.problems, own.draws):
        job = {"preset": preset, "experiment": own.name, "problem": problem, "role": own.role_of(method)}
        for chunk in own.chunks(method, draws):
            yield Wildcards(job | {"method": method.slug, "draws": str(draws), "chunk": chunk})


@pytest.mark.parametrize(("replicates", "calibrated"), [(100, 6), (5, 5)])
def test_only_calibrated_methods_have_fewer_replicates(replicates, calibrated):
    sizes = {"paper": {"replicates": replicates, "draws": [100_000]}}
    own = benchmark(experiments={"filtering": {"sizes": sizes}}).experiment("paper", "filtering")
    ends = {job.method: own.chunk(job).stop for job in chunk_jobs(own, "paper")}
    assert ends.pop("sqmc") == ends.pop("iid-cal") == calibrated
    assert set(ends.values()) == {replicates}


@pytest.mark.parametrize("name", ["filtering", "stress"])
@pytest.mark.parametrize(("preset", "is_run"), [("ci", True), ("quick", False), ("paper", True)])
def test_labels_that_repeat_a_law_stay_out_of_a_first_run(name, preset, is_run):
    labels = {method.label for method in benchmark(preset="ci").experiment(preset, name).methods_run}
    assert ("sqmc-raw" in labels, "iid-cal" in labels) == (is_run, is_run)
    assert {"sqmc", "iid"} < labels


def test_resources_follow_the_size_and_double_on_a_retry():
    paper = benchmark(preset="paper")
    jobs = []
    for name in paper.config.experiments:
        own, job = paper.experiment("paper", name), {"preset": "paper", "experiment": name}
        jobs += [Wildcards(job | {"problem": problem}) for problem in own.problems]
        jobs += [Wildcards(job | {"study": study}) for study in own.studies]
    for name in ("filtering", "smoothing", "online", "stress", "replication"):
        jobs += chunk_jobs(paper.experiment("paper", name), "paper")
    for name, limit in {"mem_mb": 8000, "runtime": 600}.items():
        first, second = ([paper.resources[name](job, attempt) for job in jobs] for attempt in (1, 2))
        assert second == [2 * value for value in first]
        assert 0 < min(first) < max(first) < limit


@pytest.mark.parametrize("name", ["outcomes", "stress", "atlas"])
def test_a_grid_gets_the_memory_that_the_finest_one_was_measured_to_hold(name):
    paper = benchmark(preset="paper")
    own, job = paper.experiment("paper", name), {"preset": "paper", "experiment": name}
    reference = Wildcards(job | {"problem": next(iter(own.problems))})
    assert paper.resources["mem_mb"](reference, 1) > 1460
    runs = [job for job in chunk_jobs(own, "paper") if job.problem == reference.problem]
    assert all((paper.resources["mem_mb"](job, 1) > 1460) == (job.method == "grid") for job in runs)


def test_a_preset_gives_the_ranked_filters_more_replicates_and_our_others_fewer():
    own = benchmark(experiments="filtering").experiment("paper", "filtering")
    counts = {method.label: [own.replicates(method, draws) for draws in own.draws] for method in own.methods}
    assert [counts[label] for label in ("la-1", "iid", "la-2")] == [[2500, 100, 100], [100] * 3, [12] * 3]


def test_exact_draws_of_a_long_series_ask_for_their_limit_of_five_minutes_a_run():
    paper = benchmark(preset="paper", experiments={"real-data": {"methods": ["iid", "ep"]}})
    own = paper.experiment("paper", "real-data")
    minutes_a_run = {
        own.chunk(job).method.name: paper.resources["runtime"](job, 1) / own.chunk(job).stop
        for job in chunk_jobs(own, "paper")
        if job.role == "smoother"
    }
    assert minutes_a_run["ep"] < 5 < minutes_a_run["iid"]


@pytest.mark.parametrize("name", ["filtering", "online", "stress", "replication"])
def test_a_job_outlasts_a_method_that_takes_its_whole_time_limit(name):
    mine = {"file": str(ROOT / "examples/my_filter.py"), "function": "my_filter", "time_limit": 200}
    paper = benchmark(preset="paper", methods={"mine": mine}, experiments={name: {"methods": ["mine"]}})
    own = paper.experiment("paper", name)
    for job in chunk_jobs(own, "paper"):
        start, stop = map(int, job.chunk.split("-"))
        runs = 1 + stop - start  # with the warm-up
        assert 200 * runs < 60 * paper.resources["runtime"](job, 1) < 4 * 3600


def test_a_clusters_job_finds_a_chunk_with_other_boundaries():
    job = Wildcards(
        {"problem": "spring-2018", "role": "filter", "method": "boot", "draws": "1000", "chunk": "7-9"}
    )
    chunk = benchmark(experiments="filtering").experiment("quick", "filtering").chunk(job)
    assert (chunk.method.label, chunk.draws, chunk.start, chunk.stop) == ("boot", 1000, 7, 9)


def test_labels_that_differ_only_in_case_or_punctuation_get_their_own_paths():
    labels = ["my-pf", "My-PF", "MY-PF", "my pf", "my/pf", "my.pf", "my_pf", "..", "{pf}", "é", "É"]
    methods = {label: {"method": "ekf"} for label in labels}
    own = benchmark(methods=methods, experiments={"filtering": {"methods": labels}}).experiment(
        "ci", "filtering"
    )
    jobs = list(chunk_jobs(own, "ci"))
    assert len({job.method.casefold() for job in jobs}) == len(labels)
    assert [own.chunk(job).method.label for job in jobs] == labels
    assert not any(set(job.method) & set("/{} ") or job.method.startswith(".") for job in jobs)


@pytest.mark.parametrize("code", [errno.ENOLCK, errno.ENOSYS])
def test_a_file_system_without_locks_gets_a_warning_and_blocks_no_later_run(
    tmp_path, monkeypatch, capsys, code
):
    def unsupported(*_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(fcntl, "flock", unsupported)
    with lock(tmp_path), lock(tmp_path):
        assert capsys.readouterr().err.count(f"cannot be locked ({os.strerror(code)})") == 2
    monkeypatch.undo()
    with lock(tmp_path):
        assert capsys.readouterr().err == ""


def test_claims_are_not_judged_on_another_model():
    assert "filtering" in benchmark(seed=1, methods={"more": {"method": "adf"}}).standard_sizes("quick")
    assert "filtering" not in benchmark(models={"paper": {"W": 0.02}}).standard_sizes("quick")


@pytest.mark.parametrize("name", ["switching", "hierarchical"])
def test_methods_that_an_experiment_cannot_run_are_refused(name):
    with pytest.raises(InputError, match=f"experiments.{name}.methods"):
        benchmark(experiments={name: {"methods": ["boot"]}})


SIXTY = {"datasets": {"mine": {"simulated": {"days": 60}}}, "preset": "ci"}
STRESS = {"kind": "stress", "scenarios": {"a": {"dataset": "mine", "model": "paper"}}}


@pytest.mark.parametrize(
    ("config", "warning"),
    [
        ({"preset": "ci"}, ""),
        ({"preset": "paper", "include": "peers"}, ""),
        (SIXTY | {"experiments": {"own": STRESS}}, "at most 20 days at this preset, and mine has 60"),
        (SIXTY | {"experiments": {"own": STRESS | {"sizes": {"ci": {"max_days": 30}}}}}, ""),
        ({"experiments": {"filtering": {"split": 5}}}, "experiments.filtering.split"),
        ({"experiments": {"stress": {"dataset": "rain"}}}, "experiments.stress.dataset"),
        ({"methods": {"mine": {"method": "adf", "kinds": ["smoothing"]}}}, "methods.mine.kinds"),
    ],
)
def test_a_setting_with_no_effect_gets_a_warning(capsys, config, warning):
    benchmark(**config)
    printed = capsys.readouterr().err
    assert warning in printed if warning else printed == ""
