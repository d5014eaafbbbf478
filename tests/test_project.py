import re
import subprocess
import sys
import tomllib

import yaml
from packaging.requirements import Requirement

import dynprobit as dp

from support import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]


def test_conda_environment_lists_the_projects_dependencies():
    listed = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    assert listed == [f"python{PROJECT['requires-python']}", *PROJECT["dependencies"]]


def test_lock_pins_every_dependency_by_name_and_version_alone():
    lines = (ROOT / "requirements.lock").read_text().splitlines()
    pins = dict(re.fullmatch(r"([\w.-]+)==([\w.]+)(?: ;.*)?", line).groups() for line in lines)
    for wanted in map(Requirement, PROJECT["dependencies"] + PROJECT["optional-dependencies"]["dev"]):
        assert pins[wanted.name] in wanted.specifier


def test_every_public_name_loads_and_is_documented():
    assert dp.__version__ == PROJECT["version"]
    assert all(getattr(dp, name).__doc__ for name in dp.__all__)


def test_filtering_loads_no_heavy_package():
    code = "import sys, dynprobit as dp; dp.filter(dp.Model([[1.0]]), [1]); print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    ).stdout.split()
    assert not {"snakemake", "pandas", "matplotlib", "ot"} & set(loaded)
