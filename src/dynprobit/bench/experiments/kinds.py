"""The kinds of experiment, found by their folders."""

from functools import cache
from importlib import import_module
from pathlib import Path
from types import ModuleType

from dynprobit.bench.experiments.experiment import Experiment


def part_of(kind: str, part: str) -> ModuleType:
    """Import and return the module `part`, such as "tables", of a `kind` of experiment."""
    return import_module(f"{__package__}.{kind}.{part}")


@cache
def kinds() -> dict[str, type[Experiment]]:
    """The class in each folder's settings.py that has the folder's name."""
    names = sorted(path.parent.name for path in Path(__file__).parent.glob("*/settings.py"))
    return {name: getattr(part_of(name, "settings"), name.title().replace("_", "")) for name in names}
