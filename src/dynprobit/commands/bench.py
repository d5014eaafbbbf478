"""`dynprobit bench`."""

import os
import sys
from argparse import Namespace
from itertools import pairwise
from pathlib import Path

from dynprobit.bench.locations import workflow_root


def run(options: Namespace) -> None:
    root, arguments = workflow_root(), list(options.others)
    for place, pair in enumerate(pairwise(options.others), 1):
        if pair == ("--profile", "slurm") and not Path("slurm").exists():
            arguments[place] = str(root / "workflow/profiles/slurm")
    own = []
    if Path("config.yaml").is_file() and not any(
        argument.startswith("--configfile") for argument in arguments
    ):
        print("dynprobit: using config.yaml", file=sys.stderr, flush=True)
        own = ["--configfile", str(Path("config.yaml").resolve())]
    # An environment that is not activated would otherwise lend jobs another Python.
    os.environ["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), *os.get_exec_path()])
    os.execv(
        sys.executable,
        [sys.executable, "-m", "snakemake", *own, "--snakefile", str(root / "Snakefile"), *arguments],
    )
