"""`dynprobit peer`: another project's tool as an outside method, in a pinned environment of its own."""

import fcntl
import hashlib
import json
import os
import shutil
import subprocess
import sys
from argparse import Namespace
from pathlib import Path

from dynprobit.bench.locations import peers_folder
from dynprobit.errors import IntractableError
from dynprobit.numerics.arrays import as_choice


def _install(folder: Path, pins: Path) -> None:
    shutil.rmtree(folder, ignore_errors=True)  # what an interrupted attempt left
    pip = [
        "-m",
        "pip",
        "install",
        "--quiet",
        "--disable-pip-version-check",
        "--retries",
        "1",
        "-r",
        str(pins),
    ]
    for command in ([sys.executable, "-m", "venv", str(folder)], [f"{folder}/bin/python", *pip]):
        done = subprocess.run(command, capture_output=True, text=True)
        if done.returncode:
            print(output := (done.stdout + done.stderr).strip(), file=sys.stderr)
            cause = output.rpartition("\n")[2]
            raise IntractableError(f"its environment cannot be installed, as without a network: {cause}")


def _python_of(name: str) -> Path:
    """Made on first use. Other pins or another Python get another folder."""
    pins = peers_folder() / f"{name}.txt"
    key = hashlib.sha256(pins.read_bytes() + sys.version.encode()).hexdigest()[:8]
    root = Path(os.environ.get("DYNPROBIT_PEERS") or ".snakemake/peers").resolve()
    root.mkdir(parents=True, exist_ok=True)
    folder = root / f"{name}-{key}"
    with folder.with_suffix(".lock").open("a") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)  # jobs of one peer start together
        if not (folder / "complete").exists():
            _install(folder, pins)
            (folder / "complete").touch()
    return folder / "bin/python"


def run(options: Namespace) -> None:
    name = as_choice(options.name, "the peer", [path.stem for path in sorted(peers_folder().glob("*.txt"))])
    for variable in ("PYTHONPATH", "PYTHONDONTWRITEBYTECODE"):
        os.environ.pop(variable, None)
    try:
        python = _python_of(name)
    except IntractableError as error:
        Path(options.folder, "info.json").write_text(json.dumps({"skipped": str(error)}), encoding="utf-8")
        return
    os.execv(python, [python, peers_folder() / f"run_{name}.py", options.folder])
