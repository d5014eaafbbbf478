"""What produced a run's results."""

import json
import os
import platform
import re
from importlib.metadata import version
from pathlib import Path
from typing import Any

from dynprobit import __version__
from dynprobit.data import store
from dynprobit.jit.fingerprint import package_hash

_PACKAGES = ("numpy", "scipy", "numba", "pot", "pandas", "matplotlib", "seaborn", "snakemake")


def cpu_name() -> str:
    """Return the processor's model name, or failing that its architecture."""
    info = Path("/proc/cpuinfo")
    found = re.search(r"model name\s*:\s*(.*)", info.read_text()) if info.exists() else None
    return found[1] if found else platform.processor() or platform.machine()


def write_provenance(config: dict[str, Any], provenance: str) -> None:
    """Write the `config`, the packages' versions and the hardware to the file `provenance`."""
    record = {
        "format_version": store.FORMAT_VERSION,
        "preset": config["preset"],
        "seed": config["seed"],
        "source_hash": package_hash(),
        "versions": {"python": platform.python_version(), "dynprobit": __version__}
        | {name: version(name) for name in _PACKAGES},
        "cpu": cpu_name(),
        "cores": os.cpu_count(),
        "config": config,
    }
    store.write_text(provenance, json.dumps(record, indent=2, ensure_ascii=False) + "\n")
