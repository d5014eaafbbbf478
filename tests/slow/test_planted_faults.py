"""The quick tests fail on wrong algorithms that run without complaint.

Each fault is planted in a copy of the source, and the test file named with it must then fail an assertion.
"""

import os
import shutil
import subprocess
import sys
from typing import NamedTuple
from xml.etree import ElementTree

import pytest

from support import ROOT


class Fault(NamedTuple):
    source: str  # under src/dynprobit
    right: str
    wrong: str
    caught_by: str  # under tests


FAULTS = {
    "lookahead ignores k": Fault(
        "registry.py",
        '"k": partial(as_count, minimum=0)',
        '"k": lambda k, name: as_count(k, name, minimum=0) ** 0',
        "filters/test_lookahead.py",
    ),
    "optimal runs the bootstrap": Fault(
        "registry.py",
        'filters.optimal", "optimal_filter"',
        'filters.bootstrap", "bootstrap_filter"',
        "filters/test_particle_filters.py",
    ),
    "the grid fit skips its search": Fault(
        "learning/search.py",
        "return _settled(_climb(exact_value, None, start, fine.bounds, []), exact_value, fine)",
        "return best._replace(value=exact_value(best.x))",
        "learning/test_fitting.py",
    ),
    "resampling is ignored": Fault(
        "filters/particle.py",
        "SCHEMES[resampling]",
        'SCHEMES["systematic"]',
        "filters/test_particle_filters.py",
    ),
    "ess_threshold is ignored": Fault(
        "filters/particle.py",
        "size < self._threshold * particles",
        "bool(period.signs.any())",
        "filters/test_particle_filters.py",
    ),
    "the strata share one uniform": Fault(
        "numerics/sampling/resampling.py",
        "np.arange(size) + streams.uniforms(rng, size)",
        "np.arange(size) + streams.uniforms(rng, 1)",
        "filters/test_particle_filters.py",
    ),
    "sqmc resamples without sorting": Fault(
        "filters/sqmc.py",
        "means = gather(means, hilbert_order(means))",
        "pass",
        "filters/test_filter_identities.py",
    ),
    "ekf treats outcomes as independent": Fault(
        "filters/ekf.py",
        "latent, V = rows @ mean[:, None], noise @ noise.T",
        "latent, V = rows @ mean[:, None], np.diag((noise**2).sum(axis=1))",
        "filters/test_gaussian.py",
    ),
    "gibbs keeps its burn-in": Fault(
        "smoothers/gibbs.py", "range(-burn_in, draws)", "range(draws)", "smoothers/test_iterates.py"
    ),
    "ep ignores tol": Fault(
        "smoothers/ep.py",
        "EP(model, y, tol, max_iter)",
        "EP(model, y, TOLERANCE, max_iter)",
        "smoothers/test_iterates.py",
    ),
    "pfm-vb omits the variance of z": Fault(
        "smoothers/pfm.py", "variance * (1 + spread)", "0 * variance", "smoothers/test_variational.py"
    ),
    "the particle likelihood runs the twisted filter": Fault(
        "registry.py", 'likelihood", "by_particles"', 'twisted", "by_twisting"', "learning/test_likelihood.py"
    ),
    "the online optimal filter runs the bootstrap": Fault(
        "filters/online_particles.py",
        "Optimal(states, rng)",
        "Bootstrap(states, rng)",
        "filters/test_particle_filters.py",
    ),
}


def plant(fault, src):
    path = src / "dynprobit" / fault.source
    path.write_text(path.read_text().replace(fault.right, fault.wrong))


def first_failure(src, *files):
    """Its message, or None if all the tests pass."""
    report = src.with_name("report.xml")
    run = subprocess.run(
        [sys.executable, "-m", "pytest", "-n", "0", "-x", f"--junitxml={report}", *files],
        cwd=ROOT / "tests",
        env=os.environ | {"PYTHONPATH": str(src)},
        capture_output=True,
        text=True,
    )
    failure = ElementTree.parse(report).find(".//failure")
    assert run.returncode == (failure is not None), run.stdout + run.stderr
    return None if failure is None else failure.get("message")


@pytest.fixture
def src(tmp_path):
    return shutil.copytree(ROOT / "src", tmp_path / "src", ignore=shutil.ignore_patterns("__pycache__"))


@pytest.mark.parametrize("name", FAULTS)
def test_each_fault_still_applies(name):
    """Quick, so that the edit that outdates a fault is the one that fails."""
    assert (ROOT / "src/dynprobit" / FAULTS[name].source).read_text().count(FAULTS[name].right) == 1


@pytest.mark.slow
@pytest.mark.parametrize("name", FAULTS)
def test_a_planted_fault_is_caught(name, src):
    fault = FAULTS[name]
    plant(fault, src)
    message = first_failure(src, fault.caught_by)
    assert message is not None, f"{fault.caught_by} passes although {name}"
    assert message.startswith(("assert", "AssertionError")), f"the fault is a mere crash: {message}"


@pytest.mark.slow
def test_the_same_files_pass_without_a_fault(src):
    assert first_failure(src, *sorted({fault.caught_by for fault in FAULTS.values()})) is None
