"""A wheel and a git URL, installed away from the checkout. The dependencies are borrowed, to save time."""

import os
import shutil
import subprocess
import sys
import sysconfig
import venv

import pytest
import yaml

from dynprobit.bench.experiments.kinds import kinds

from support import ROOT

# Every table and figure, from few methods; `check` runs them all.
FEW = {"sizes": {"ci": {"replicates": 2}}}
EVERY_KIND = dict.fromkeys(kinds().keys() - {"sweep"}, FEW) | {
    "atlas": {"methods": ["adf", "ep"]},
    "filtering": FEW | {"methods": ["boot", "ekf", "sqmc"]},
    "smoothing": FEW | {"methods": ["ep", "hmc"]},
    "scaling": {"methods": ["ep"]},
    "race": {
        "kind": "race",
        "methods": ["ep"],
        "scenarios": {"rare": {"dataset": "rare-events", "model": "paper"}},
    },
    "stress": FEW
    | {"methods": ["adf", "ep"], "scenarios": dict.fromkeys(["skewed", "diffuse", "rare", "long"])},
}


def run(*command, folder):
    environment = {
        name: value for name, value in os.environ.items() if name not in ("PYTHONPATH", "VIRTUAL_ENV")
    }
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


@pytest.mark.skipif(not (shutil.which("git") and (ROOT / ".git").exists()), reason="needs a git checkout")
@pytest.mark.parametrize("source", ["wheel", "git"])
@pytest.mark.slow
def test_the_installed_package_runs_the_benchmark(tmp_path, source):
    home, work = tmp_path / "env", tmp_path / "an empty folder"
    work.mkdir()
    venv.create(home, with_pip=True, symlinks=True)
    (packages,) = home.glob("lib/*/site-packages")
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    requirement = f"git+{ROOT.as_uri()}"
    if source == "wheel":
        run(sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path, folder=ROOT)
        (requirement,) = tmp_path.glob("*.whl")
    run(
        home / "bin/pip",
        "install",
        "--no-deps",
        "--no-build-isolation",
        "--ignore-installed",
        requirement,
        folder=work,
    )
    assert "report" in run(home / "bin/dynprobit", "bench", "--cores", "all", "--dry-run", folder=work)
    run(home / "bin/dynprobit", "init", folder=work)
    (work / "small.yaml").write_text(yaml.safe_dump({"experiments": EVERY_KIND}))
    settings = ["--configfile", "small.yaml"] if source == "wheel" else ["experiments=hierarchical"]
    run(home / "bin/dynprobit", "bench", "--cores", "all", "--config", "preset=ci", *settings, folder=work)
    page = (work / "results/ci/report.html").read_text()
    drawn = kinds().values() if source == "wheel" else [kinds()["hierarchical"]]
    assert page.count("data:image/png") == sum(len(kind.figures) for kind in drawn)
    assert str(packages) in run(
        home / "bin/python", "-c", "import dynprobit; print(dynprobit.__file__)", folder=work
    )
