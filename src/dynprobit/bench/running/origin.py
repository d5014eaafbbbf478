"""The record of where a job's result came from, and the check that it still holds.

A job's *recipe* is a hash of its code and settings. When the job ends, its outputs are *sealed* with that
recipe, a digest of each input that it read, and whatever a user's method loaded. An archive of scores holds
its seal inside. Tables and figures cannot, so their seal is a file under `stamps/` that holds their digests.

A result is used only while its seal is true. No file time takes part. This module is light, since a job
reads it before the large libraries.
"""

import hashlib
import io
import json
import os
import zipfile
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from dynprobit.bench.running.loaded import Loaded, digest_of, file_digest

SEAL_MEMBER = "origin.json"


class Recipe(NamedTuple):
    """What one job of this run is to be made from."""

    hash: str  # of its code, settings, inputs' names and the versions of the numerical libraries
    outputs: tuple[str, ...]
    seal: str  # the file that holds its seal: an archive that is its one output, or one under stamps/
    modules: tuple[str, ...]  # those of this package that it imports
    sources: str  # their hash when the run was planned

    @property
    def output(self) -> Path:
        """The job's first output."""
        return Path(self.outputs[0])


class Plan(NamedTuple):
    """What a job is told about itself and about the jobs that made its inputs."""

    own: Recipe | None  # None for a job with no output
    upstream: tuple[Recipe, ...]


def _read_seal(path: Path) -> dict[str, Any] | None:
    """None if it is missing or damaged. Any other fault in reading is raised."""
    try:
        content = path.read_bytes()
        if path.suffix != ".npz":
            return json.loads(content)
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            return None if archive.testzip() else json.loads(archive.read(SEAL_MEMBER))
    except (FileNotFoundError, zipfile.BadZipFile, EOFError, KeyError, ValueError, NotImplementedError):
        return None


def why_stale(recipe: Recipe, retry: bool = False) -> str:
    """Say why a job's outputs are not what its recipe would make, or give "" if they are.

    Parameters
    ----------
    recipe
        The job as this run has planned it.
    retry
        Whether a stored failure that may pass, such as a timeout, counts as stale.
    """
    seal, folder = _read_seal(Path(recipe.seal)), Path(recipe.seal).parent
    if not isinstance(seal, dict) or seal.keys() != {"recipe", "files", "loaded"}:
        return "it is damaged, or nothing says what it was made from"
    if seal["recipe"] != recipe.hash:
        return "it was made by other code or settings"
    for name, digest in seal["files"].items():
        if digest_of(path := os.path.normpath(folder / name)) != digest:
            return f"{path} has changed"
    loaded = Loaded(**seal["loaded"])
    return "its method failed" if retry and loaded.may_pass else loaded.change()


def seal_outputs(
    recipe: Recipe, written: Mapping[str, Path], read: Mapping[str, str], loaded: Loaded
) -> None:
    """Seal a job's outputs and move them into place.

    Parameters
    ----------
    recipe
        The job.
    written
        For each output, the scratch file that holds it.
    read
        The digest of each input, taken before the job read it.
    loaded
        What a user's method loaded, if the job ran one.
    """
    holder, inside = Path(recipe.seal), recipe.seal in written
    files = dict(read) | ({} if inside else {path: file_digest(own) for path, own in written.items()})
    relative = {os.path.relpath(path, holder.parent): digest for path, digest in files.items()}
    text = json.dumps({"recipe": recipe.hash, "files": relative, "loaded": vars(loaded)})
    if inside:
        with zipfile.ZipFile(written[recipe.seal], "a") as archive:
            archive.writestr(zipfile.ZipInfo(SEAL_MEMBER), text)
    for path, scratch in written.items():
        scratch.replace(path)
    if not inside:
        holder.parent.mkdir(parents=True, exist_ok=True)
        holder.write_text(text, encoding="utf-8")  # one that is cut short only makes the job run again


def recipe_hash(parts: Sequence[Any]) -> str:
    """Hash the code and settings of a job, together with the versions of the numerical libraries."""
    text = json.dumps([*parts, _versions()], default=lambda settings: settings.given())
    return hashlib.sha256(text.encode()).hexdigest()[:16]


@cache
def _versions() -> list[str]:
    from importlib.metadata import version

    return [version(name) for name in ("numpy", "scipy", "numba", "pot", "pandas")]
