"""What a user's Python method really loaded: its files, other packages, and modules of this library.

Reading a method's text cannot tell what it imports or opens. So the process that runs it is watched, and the
findings are stored with its scores. The method runs again when any of them changes.
"""

import contextlib
import hashlib
import os
import site
import sys
import sysconfig
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cache
from importlib import machinery, util
from pathlib import Path
from typing import Any

from dynprobit.jit.fingerprint import PACKAGE_ROOT, source_hash

_NOT_INPUTS = ("/proc/", "/sys/", "/dev/", f"{PACKAGE_ROOT}/")
_COMPILED_KERNELS = (".nbc", ".nbi")


def file_digest(path: str | Path) -> str:
    """Hash a file's content. A file that is not there gives ""."""
    try:
        with Path(path).open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()[:16]
    except (FileNotFoundError, NotADirectoryError, IsADirectoryError):
        return ""


digest_of = cache(file_digest)  # many jobs share an input, and a process reads it once


def search_path(file: str | None) -> list[str]:
    """The folders in which a method's imports are first looked for: its own, then those of PYTHONPATH."""
    own = Path(file).resolve().parent if file else Path.cwd()
    return [str(own), *filter(None, os.environ.get("PYTHONPATH", "").split(os.pathsep))]


def _absolute(path: str | bytes) -> str:
    return os.path.abspath(os.fsdecode(path))  # noqa: PTH100  resolve() would hide a link that is redirected


def _portable(path: str) -> str:
    """Relative inside the run's folder, so that a copy of the folder is judged by its own files."""
    absolute = Path(_absolute(path))
    return str(absolute.relative_to(Path.cwd()) if absolute.is_relative_to(Path.cwd()) else absolute)


def _place(name: str, file: str | None) -> str:
    found = machinery.PathFinder.find_spec(name, search_path(file))
    return _portable(found.origin) if found and found.origin else ""


@cache
def _version(package: str) -> str:
    from importlib import metadata

    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return ""


@dataclass
class Loaded:
    """What one job's method depended on, and whether it failed in a way that may pass."""

    file: str | None = None  # the method's own
    files: dict[str, str] = field(default_factory=dict)  # digests, by path
    places: dict[str, str] = field(default_factory=dict)  # where `search_path` leads, by top-level module
    packages: dict[str, str] = field(default_factory=dict)  # versions, by name
    library: dict[str, str] = field(default_factory=dict)  # hashes of this package's modules
    may_pass: bool = False

    def add(self, other: "Loaded") -> None:
        """Take in what another process of the same job found."""
        self.file, self.may_pass = other.file or self.file, self.may_pass or other.may_pass
        for name in ("files", "places", "packages", "library"):
            setattr(self, name, getattr(other, name) | getattr(self, name))

    def change(self) -> str:
        """Name the first thing that is not as it was, or give "" if there is none."""
        checks: list[tuple[dict[str, str], Callable[[str], str]]] = [
            (self.files, digest_of),
            (self.places, lambda name: _place(name, self.file)),
            (self.packages, _version),
            (self.library, _module_hash),
        ]
        changed = (name for then, now in checks for name, value in then.items() if now(name) != value)
        return next((f"{name} has changed" for name in changed), "")


def _module_hash(module: str) -> str:
    try:
        return source_hash(module)
    except FileNotFoundError:
        return ""


class Watcher:
    """Notes the files that this process reads from now on. It cannot be switched off again."""

    def __init__(self, file: str | None) -> None:
        self._file, self._folder, self._before = file, Path.cwd(), set(sys.modules)
        self._installed = tuple(f"{path}/" for path in (*site.getsitepackages(), site.getusersitepackages()))
        self._skipped = (*_NOT_INPUTS, f"{sysconfig.get_path('stdlib')}/", f"{tempfile.gettempdir()}/")
        self._read: dict[str, str | None] = {}  # digests by absolute path; None for a folder or a pipe
        self._written: set[str] = set()
        sys.addaudithook(self._hear)

    def _hear(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event not in ("open", "os.rename"):
            return
        with contextlib.suppress(OSError, TypeError, ValueError):  # as for a file descriptor
            path = _absolute(arguments[event == "os.rename"])
            if event == "os.rename" or arguments[2] & (os.O_WRONLY | os.O_RDWR):
                self._written.add(path)
            elif not path.startswith(self._skipped + self._installed):
                self._note(util.source_from_cache(path) if path.endswith(".pyc") else path)

    def _note(self, path: str) -> None:
        """Hash it now, since it may be edited before the method ends."""
        if path not in self._read and not path.endswith(_COMPILED_KERNELS):
            self._read[path] = None  # hashing opens it again
            if Path(path).is_file() or not Path(path).exists():
                self._read[path] = file_digest(path)

    def _files(self) -> Iterator[tuple[str, str]]:
        """A file that the method also wrote is its scratch, and is left out."""
        for path, digest in self._read.items():
            if digest is not None and path not in self._written:
                yield _portable(path), digest
                if not path.startswith(self._installed):  # it may be reached as ../helpers
                    yield os.path.relpath(path), digest

    def findings(self) -> Loaded:
        """What has been loaded so far."""
        from importlib.metadata import packages_distributions

        found = Loaded(self._file)
        with contextlib.chdir(self._folder):
            for name, module in list(sys.modules.items()):
                top, path = name.partition(".")[0], getattr(module, "__dict__", {}).get("__file__")
                if top in sys.stdlib_module_names or top.startswith("__") or not isinstance(path, str):
                    continue
                if top == "dynprobit":
                    found.library |= {} if path.endswith("__init__.py") else {name: source_hash(name)}
                    continue
                if name == top:
                    found.places[top] = _place(top, self._file)
                if name not in self._before:  # also if installed, as a new install may keep its version
                    self._note(_absolute(path))
            found.files = dict(self._files())
            owners = packages_distributions()
        found.packages = {own: _version(own) for top in found.places for own in owners.get(top, ())}
        return found


# A job is one process, and its seal is written far from where its method runs.
_of_this_job, _watchers = Loaded(), list[Watcher]()


def watch(file: str | None) -> None:
    """Start noting what this process loads. `file` is the method's own, if it has one."""
    if not _watchers:
        _watchers.append(Watcher(file))


def note(found: Loaded) -> None:
    """Add to what this job will store with its result."""
    _of_this_job.add(found)


def so_far() -> Loaded:
    """All that this process has noted or seen."""
    for watcher in _watchers:
        note(watcher.findings())
    return _of_this_job
