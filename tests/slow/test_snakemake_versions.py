"""The lowest and the newest Snakemake that pyproject.toml allows, each laid over this environment."""

import json
import subprocess
import sys
import tomllib

import pytest
from packaging.requirements import Requirement

from support import ROOT
from workflows import SMALL, run, snakemake, write_files

pytestmark = pytest.mark.slow

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
(ALLOWED,) = [own.specifier for own in map(Requirement, PROJECT["dependencies"]) if own.name == "snakemake"]
(LOWEST,) = [f"=={bound.version}" for bound in ALLOWED if bound.operator == ">="]
PIP = [sys.executable, "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]


def install(versions, folder):
    """Snakemake, and only those of its dependencies that this environment does not satisfy."""
    report = subprocess.check_output(
        [*PIP, "--dry-run", "--upgrade", "--report", "-", f"snakemake{versions}"], text=True
    )
    pins = [
        f"{own['metadata']['name']}=={own['metadata']['version']}" for own in json.loads(report)["install"]
    ]
    if pins:
        subprocess.run([*PIP, "--no-deps", "--target", folder, *pins], check=True)


@pytest.mark.parametrize("versions", [LOWEST, str(ALLOWED)], ids=["lowest", "newest"])
def test_a_small_workflow_runs_behind_a_bar_and_then_has_nothing_to_do(tmp_path, versions):
    packages, table = tmp_path / "packages", "results/ci/filtering/accuracy.csv"
    install(versions, packages)
    version = run(tmp_path, [sys.executable, "-m", "snakemake", "--version"], modules=packages).strip()
    print("Snakemake", version)
    assert Requirement(f"snakemake{versions}").specifier.contains(version)

    output = snakemake(tmp_path, SMALL, table, modules=packages)
    assert "100%" in output
    assert "Finished jobid" not in output
    assert output.splitlines()[-1] == "dynprobit: the results are in results/ci"
    assert "boot" in (tmp_path / table).read_text()

    write_files(tmp_path, {"profiles/default/config.yaml": "latency-wait: 7"})
    assert "Nothing to be done" in snakemake(tmp_path, SMALL, table, modules=packages)
