import ast
import graphlib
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


# Each layer may import only from itself and those after it.
LAYERS = [
    "__main__ cli",
    "commands",
    "bench",
    "api fitting likelihood online registry",
    "filters smoothers chains data",
    "exact",
    "model posterior sites forecast_scores plotting",
    "numerics",
    "errors",
]


def imports_of(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path}: source hashes follow only absolute imports"
            yield from (node.module, *(f"{node.module}.{name.name}" for name in node.names))
        elif isinstance(node, ast.Import):
            assert not any(name.name.startswith("dynprobit") for name in node.names), (
                f"{path}: use from … import"
            )
            yield from (name.name for name in node.names)


def test_imports_point_one_way():
    depth = {name: index for index, layer in enumerate(LAYERS) for name in layer.split()}
    paths = [path for path in (ROOT / "src").rglob("*.py") if path.name != "__init__.py"]
    graph = {
        ".".join(path.relative_to(ROOT / "src").with_suffix("").parts): set(imports_of(path))
        for path in paths
    }
    for module, imported in graph.items():
        for other in imported & graph.keys():
            assert depth[module.split(".")[1]] <= depth[other.split(".")[1]], f"{module} imports {other}"
        assert not any(name.startswith("snakemake") for name in imported)
    graphlib.TopologicalSorter(graph).prepare()
