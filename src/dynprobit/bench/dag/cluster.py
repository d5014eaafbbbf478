"""What the login node does for compute nodes, which may have no home folder and no network."""

import os
import sys
from pathlib import Path

from dynprobit.bench.config.sections import Config
from dynprobit.bench.dag.internals import Snakemake
from dynprobit.bench.peers import peer_names, python_of
from dynprobit.bench.running.methods import slug
from dynprobit.errors import IntractableError


def share_caches(snakemake: Snakemake) -> None:
    """Have the jobs of `snakemake` use a cache in the working folder, unless the user has named one."""
    if not os.environ.get("XDG_CACHE_HOME"):
        os.environ["XDG_CACHE_HOME"] = str(Path(".snakemake/cache").resolve())
        snakemake.keep_source_cache_from_jobs()


def install_peers(config: Config, planned: set[str]) -> None:
    """Install the peers among the `planned` methods, which are named as in the paths of their results."""
    commands = [entry.command or [] for label, entry in config.methods.items() if slug(label) in planned]
    for name in peer_names():
        if any(list(command[:3]) == ["dynprobit", "peer", name] for command in commands):
            print(f"dynprobit: preparing the environment of {name} for the nodes", file=sys.stderr)
            try:
                python_of(name)
            except (IntractableError, OSError) as error:
                print(f"dynprobit: warning: {name}: {error}", file=sys.stderr)
