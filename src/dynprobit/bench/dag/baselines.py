"""Which baseline a run's gate uses."""

import hashlib
from pathlib import Path

from dynprobit.bench.config.loading import resolve_config
from dynprobit.bench.config.sections import Config
from dynprobit.bench.dag.benchmark import refuse
from dynprobit.bench.locations import workflow_root
from dynprobit.jit.fingerprint import source_hash

_SHIPPED = "workflow/baseline.json"


def own_baseline() -> Path:
    """Return the path of this project's baseline, which is the shipped one in our repository."""
    return Path(_SHIPPED if Path.cwd().samefile(workflow_root()) else "baseline.json")


def baseline_to_check(config: Config) -> Path:
    """Return the baseline that a run of `config` is checked against.

    A folder with no baseline, and no series, model or method of its own, borrows the shipped one.
    """
    if own_baseline().exists():
        return own_baseline().resolve()  # so that a module's prefix leaves it alone
    defaults = resolve_config({})
    if not all(
        getattr(config, section).items() <= getattr(defaults, section).items()
        for section in ("datasets", "models", "methods")
    ):
        refuse(f"this folder has no {own_baseline()}; make it with: dynprobit bench baseline --cores all")
    return workflow_root() / _SHIPPED


def comparison_hash(config: Config) -> str:
    """Hash what the gate's verdict under `config` rests on, besides the measures.

    File times would not do, since a restored baseline may be older than the verdict.
    """
    judged = source_hash("dynprobit.bench.gate.compare")
    return hashlib.sha256(judged.encode() + baseline_to_check(config).read_bytes()).hexdigest()[:16]
