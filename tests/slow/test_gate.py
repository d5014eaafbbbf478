"""The gate fails on planted faults, and passes on fresh seeds."""

import secrets
import shutil

import pytest

from support import ROOT
from workflows import copy_of_project, snakemake

# The file, the text and its replacement, the experiment, and a method that must be named.
FAULTS = {
    "W doubled": (
        "model/model.py",
        '_matrices(W, "W", p, n, states)',
        'Stack(2 * _matrices(W, "W", p, n, states).packed)',
        "likelihood",
        "grid",
    ),
    "W doubled in one filter": (
        "filters/bootstrap.py",
        "period.W_root.diagonal(),",
        "2**0.5 * period.W_root.diagonal(),",
        "filtering",
        "boot",
    ),
    "no denominator": (
        "filters/lookahead.py",
        "given = len(window.root) - len(newest.root)",
        "given = 0",
        "filtering",
        "la-1",
    ),
    "every proposal accepted": (
        "numerics/truncated/proposals.py",
        "margin[i] = -log(uniforms[i])",
        "margin[i] = 1e300",
        "filtering,smoothing",
        "iid",
    ),
    "one pass of EP": (
        "smoothers/ep.py",
        "EP(model, y, tol, max_iter)",
        "EP(model, y, np.inf, 1)",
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
def test_each_fault_still_applies(fault):
    """Quick, so that the edit that outdates a fault is the one that fails."""
    file, text, *_ = FAULTS[fault]
    assert (ROOT / "src/dynprobit" / file).read_text().count(text) == 1


@pytest.mark.slow
@pytest.mark.parametrize("fault", FAULTS)
def test_a_planted_fault_fails_the_gate(folder, tmp_path, fault):
    file, text, replacement, experiments, method = FAULTS[fault]
    source = copy_of_project(tmp_path) / "src/dynprobit" / file
    source.write_text(source.read_text().replace(text, replacement))
    output = snakemake(folder, {"experiments": experiments}, "check", root=tmp_path, status=1)
    found = [line for line in output.splitlines() if line.startswith("regressed") and f" {method}" in line]
    print(*found[:2], sep="\n")
    assert found
    if experiments != "likelihood":  # which scores no law
        assert any("law_error" in line for line in found)
    assert "<failure" in (folder / "results/ci/check/junit.xml").read_text()


@pytest.mark.slow
def test_the_baseline_of_release_0_2_passes(tmp_path):
    shutil.copy(ROOT / "tests/released/baseline-0.2.json", tmp_path / "baseline.json")
    assert "Accuracy: 0 regressed" in snakemake(tmp_path, {}, "check")


@pytest.mark.slow
def test_twenty_fresh_seeds_pass(tmp_path):
    """In one folder, since the exact references do not depend on the seed."""
    for seed in [secrets.randbelow(10**9) + 1 for _ in range(20)]:
        print(f"seed {seed}:", flush=True)
        snakemake(tmp_path, {"seed": seed}, "check")
        summary = (tmp_path / "results/ci/check/summary.txt").read_text()
        print(summary)
        assert "Accuracy: 0 regressed" in summary
