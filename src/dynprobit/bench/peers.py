"""The pinned environments of other projects' tools."""

import fcntl
import hashlib
import os
import shutil
import subprocess
import sys
import uuid
from contextlib import suppress
from pathlib import Path

from dynprobit.bench.locations import peers_folder
from dynprobit.errors import IntractableError

_PIP = ["-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--retries", "1", "-r"]


def peer_names() -> list[str]:
    """Return the names of the tools that have a pinned environment."""
    return [path.stem for path in sorted(peers_folder().glob("*.txt"))]


def peer_environment() -> dict[str, str]:
    """Return our environment, less the variables that would lend a peer our packages or slow its start."""
    ours = ("PYTHONPATH", "PYTHONDONTWRITEBYTECODE")
    return {name: value for name, value in os.environ.items() if name not in ours}


def _build(folder: Path, pins: Path) -> None:
    for command in ([sys.executable, "-m", "venv", str(folder)], [f"{folder}/bin/python", *_PIP, str(pins)]):
        done = subprocess.run(command, capture_output=True, text=True, env=peer_environment())
        if done.returncode:
            print(output := (done.stdout + done.stderr).strip(), file=sys.stderr)
            cause = output.rpartition("\n")[2]
            raise IntractableError(f"its environment cannot be installed, as without a network: {cause}")
    (folder / "complete").touch()


def _install(folder: Path, pins: Path) -> None:
    """Built aside and then renamed, so that two jobs without a lock cannot spoil each other's work."""
    scratch = folder.with_suffix(f".{uuid.uuid4().hex}.part")
    try:
        _build(scratch, pins)
        if not (folder / "complete").exists():
            shutil.rmtree(folder, ignore_errors=True)
            scratch.rename(folder)
    except OSError:
        if not (folder / "complete").exists():  # or another job was first
            raise
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def python_of(name: str) -> Path:
    """Return the interpreter of the peer `name`, which is installed on first use.

    Other pins, or another version of Python, get another folder.
    """
    pins = peers_folder() / f"{name}.txt"
    key = hashlib.sha256(pins.read_bytes() + sys.version.encode()).hexdigest()[:8]
    root = Path(os.environ.get("DYNPROBIT_PEERS") or ".snakemake/peers").resolve()
    folder = root / f"{name}-{key}"
    if not (folder / "complete").exists():
        root.mkdir(parents=True, exist_ok=True)
        with folder.with_suffix(".lock").open("a") as lock:
            with suppress(OSError):  # many cluster file systems have no locks
                fcntl.flock(lock, fcntl.LOCK_EX)  # jobs of one peer start together
                for killed in root.glob(f"{folder.name}.*.part"):
                    shutil.rmtree(killed)
            if not (folder / "complete").exists():
                _install(folder, pins)
    return folder / "bin/python"
