import json
import os
import shutil
import subprocess

import pytest

from support import ROOT

pytestmark = pytest.mark.slow

CONFIG = """
preset: ci
datasets: {spring-2018: {end: 2018-01-19}}
methods: {mine: {file: examples/my_filter.py, function: my_filter}}
experiments: {filtering: {methods: [mine, boot, ekf], sizes: {ci: {replicates: 4, draws: [200]}}}}
"""


@pytest.mark.skipif(not shutil.which("micromamba"), reason="needs micromamba, and a way to conda-forge")
def test_the_conda_environment_runs_the_benchmark_in_a_clone(tmp_path):
    clone, prefix = tmp_path / "clone", tmp_path / "environment"
    shutil.copytree(ROOT, clone, ignore=shutil.ignore_patterns(".*", "results", "__pycache__"))
    shutil.copytree(ROOT / "results/published", clone / "results/published")  # the package ships its scores
    (clone / "small.yaml").write_text(CONFIG)
    environment = {name: os.environ[name] for name in os.environ.keys() - {"PYTHONPATH", "VIRTUAL_ENV"}}
    # Python only ever prints its warning of a fork after threads, even where warnings are errors.
    environment["PYTHONWARNINGS"] = "always:This process:DeprecationWarning"

    def micromamba(*arguments):
        done = subprocess.run(
            ["micromamba", *arguments],
            cwd=clone,
            env=environment,
            capture_output=True,
            text=True,
            timeout=1800,
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout + done.stderr

    micromamba("create", "--yes", "--no-rc", "--prefix", prefix, "--file", "environment.yml")
    snakemake = ["run", "--prefix", prefix, "snakemake", "--cores", "2", "--configfile", "small.yaml"]
    printed = micromamba(*snakemake)

    results = clone / "results/ci"
    assert (results / "report.html").exists()
    assert "mine" in (results / "filtering/accuracy.csv").read_text()
    assert "failed" not in printed
    assert "multi-threaded" not in printed + "".join(log.read_text() for log in results.rglob("*.log"))
    versions = json.loads((results / "provenance.json").read_text())["versions"]
    for name in ("python", "numpy", "scipy", "numba"):
        (record,) = prefix.glob(f"conda-meta/{name}-{versions[name]}-*.json")
        assert "/conda-forge/" in json.loads(record.read_text())["url"]
    assert "Nothing to be done" in micromamba(*snakemake)
