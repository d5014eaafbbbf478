"""`dynprobit peer`: another project's tool as an outside method, in a pinned environment of its own."""

import json
import os
from argparse import Namespace
from pathlib import Path

from dynprobit.bench.locations import peers_folder
from dynprobit.bench.peers import peer_environment, peer_names, python_of
from dynprobit.errors import IntractableError
from dynprobit.numerics.arrays import as_choice


def run(options: Namespace) -> None:
    """Replace this process by the tool `options.name`, which answers the problem in `options.folder`.

    If the tool's environment is not available, the folder's info.json says that it was skipped, and why.
    """
    name = as_choice(options.name, "the peer", peer_names())
    try:
        python = python_of(name)
    except IntractableError as error:
        Path(options.folder, "info.json").write_text(json.dumps({"skipped": str(error)}), encoding="utf-8")
        return
    os.execve(python, [python, peers_folder() / f"run_{name}.py", options.folder], peer_environment())
