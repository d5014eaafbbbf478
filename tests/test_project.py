import ast
import graphlib
import re
import subprocess
import sys
import tomllib

from packaging.requirements import Requirement

import dynprobit as dp

from support import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]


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


# A package may import from later layers. Of the packages that share a layer, none imports another.
LAYERS = [
    "__main__",
    "cli",
    "commands",
    "bench",
    "api scoring saving",
    "learning",
    "filters smoothers switching data",
    "registry exact ep",
    "posterior",
    "model",
    "numerics",
    "jit",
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
            own, theirs = module.split(".")[1], other.split(".")[1]
            assert own == theirs or depth[own] < depth[theirs], f"{module} imports {other}"
        assert not any(name.startswith("snakemake") for name in imported)
    graphlib.TopologicalSorter(graph).prepare()


# Documented names of the standard library: those of named tuples, and os._exit.
PUBLIC_IN_PYTHON = {"_asdict", "_field_defaults", "_fields", "_make", "_replace", "_exit"}
NUMBAS_CACHE = {"src/dynprobit/jit/kernel_cache.py": {"_cache", "_cache_file"}}


def foreign_private_names(source):
    """Private names that a module imports, or uses as attributes although none of its classes has them."""
    own, used, imported = set(PUBLIC_IN_PYTHON), set(), set()
    for node in ast.walk(ast.parse(source)):
        match node:
            case ast.ClassDef(body=body):
                own |= {item.name for item in body if isinstance(item, ast.FunctionDef)}
                own |= {item.target.id for item in body if isinstance(item, ast.AnnAssign)}
            case ast.Attribute(value=ast.Name("self"), attr=name, ctx=ast.Store()):
                own.add(name)
            case ast.Attribute(attr=name):
                used.add(name)
            case ast.Call(ast.Name("getattr" | "setattr" | "hasattr"), [_, ast.Constant(name), *_]):
                used.add(name)
            case ast.ImportFrom(module=name) | ast.alias(name=name):
                imported |= set(name.split("."))
    return {name for name in used - own | imported if name.startswith("_") and not name.endswith("__")}


def test_the_search_for_private_names_finds_each_kind():
    source = """
from a._b import _c
class Own(Base):
    def _method(self, other):
        self._mine = other._mine, other._method(), self._inherited, other._d, getattr(other, "_e")
"""
    assert foreign_private_names(source) == {"_b", "_c", "_inherited", "_d", "_e"}


def test_no_module_uses_anothers_private_names():
    paths = [path for folder in ("src", "benchmarks", "workflow") for path in (ROOT / folder).rglob("*.py")]
    found = {path.relative_to(ROOT).as_posix(): foreign_private_names(path.read_text()) for path in paths}
    assert {path: names for path, names in found.items() if names} == NUMBAS_CACHE
