"""The gate fails on planted faults, and passes on fresh seeds."""

import contextlib
import secrets
from multiprocessing import get_context
from pathlib import Path

import pytest
from dynprobit.bench.plan import Plan

from dynprobit.bench.config import resolve_config

from support import ROOT
from workflows import copy_of_project, run_task, snakemake

pytestmark = pytest.mark.slow

# The file, the text and its replacement, the experiment, and a method that must be named.
FAULTS = {
    "W doubled": ("model.py", '_matrices(W, "W", p, n)', '2 * _matrices(W, "W", p, n)', "likelihood", "grid"),
    "W doubled in one filter": (
        "filters/run.py",
        "states, period.W_root,",
        "states, 2**0.5 * period.W_root,",
        "filtering",
        "boot",
    ),
    "no denominator": (
        "filters/lookahead.py",
        "self._means, int(earlier))",
        "self._means, 0)",
        "filtering",
        "la-1",
    ),
    "every proposal accepted": (
        "numerics/proposals.py",
        "margin[i] = -log(uniforms[i])",
        "margin[i] = 1e300",
        "filtering,smoothing",
        "iid",
    ),
    "one pass of EP": (
        "sites/ep.py",
        "iterate(MOMENTS, tol, max_iter)",
        "iterate(MOMENTS, np.inf, 1)",
        "smoothing",
        "ep",
    ),
    "a tenth of the particles": (
        "filters/bootstrap.py",
        "(model, draws, rng)",
        "(model, draws // 10, rng)",
        "filtering",
        "boot",
    ),
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """One for all faults, so that each reruns only what it touches."""
    return tmp_path_factory.mktemp("faults")


@pytest.mark.parametrize("fault", FAULTS)
def test_a_planted_fault_fails_the_gate(folder, tmp_path, fault):
    file, text, replacement, experiments, method = FAULTS[fault]
    source = copy_of_project(tmp_path) / "src/dynprobit" / file
    assert source.read_text().count(text) == 1
    source.write_text(source.read_text().replace(text, replacement))
    output = snakemake(folder, {"experiments": experiments}, "check", root=tmp_path, status=1)
    found = [line for line in output.splitlines() if line.startswith("regressed") and f" {method}" in line]
    print(*found[:2], sep="\n")
    assert found
    assert "<failure" in (folder / "results/ci/check/junit.xml").read_text()


def check_seeds(folder, seeds):
    """In one process, since starting a process for each job would take most of the time."""
    folder.mkdir()
    for seed in seeds:
        with contextlib.chdir(folder):
            plan = Plan(resolve_config({"preset": "ci", "seed": seed}, ROOT))
            for name, task in plan.tasks.items():
                if name in ("measures", "comparison") or not (
                    name in plan.summaries or Path(task.output).exists()
                ):
                    run_task(task)
            Path("results/ci/check/summary.txt").rename(f"seed-{seed}.txt")


def test_twenty_fresh_seeds_pass(tmp_path):
    seeds = [secrets.randbelow(10**9) + 1 for _ in range(20)]
    workers = [
        get_context("fork").Process(target=check_seeds, args=(tmp_path / str(k), seeds[k::2]))
        for k in range(2)
    ]
    for worker in workers:
        worker.start()
    for worker in workers:
        worker.join()
    summaries = "".join(f"{path.stem}: {path.read_text()}" for path in tmp_path.glob("*/seed-*.txt"))
    print(summaries)
    assert summaries.count("Accuracy: 0 regressed") == 20
