"""Storage for compiled kernels that many processes can share, also on a network file system.

Numba's own keeps an index and numbered files. Two processes that add different signatures at once can take
the same number, and one then loads the other's code. Here a file is named by its key, so there is no index.
Numba has no public way to replace its storage, so this module alone uses its private names.
"""

import contextlib
import hashlib
import inspect
import pickle
import sys
import uuid
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba


class KeyedFiles:
    """Stands in for `numba.core.caching.IndexDataCacheFile`."""

    def __init__(self, folder: Path, name: str, dumps: Callable[[Any], bytes]) -> None:
        self._folder, self._name, self._dumps = folder, name, dumps

    def _path(self, key: Any) -> Path:
        digest = hashlib.sha256(repr([key, numba.__version__, sys.version]).encode()).hexdigest()
        return self._folder / f"{self._name}-{digest[:24]}.nbc"

    def load(self, key: Any) -> Any:
        """None, so that the kernel is compiled again, if the file is missing or damaged."""
        try:
            stored = self._path(key).read_bytes()
        except OSError:
            return None
        return pickle.loads(stored[32:]) if hashlib.sha256(stored[32:]).digest() == stored[:32] else None

    def save(self, key: Any, data: Any) -> None:
        scratch, pickled = self._folder / f"{uuid.uuid4()}.part", self._dumps(data)
        with contextlib.suppress(OSError):  # a full disk should cost only the next compile
            self._folder.mkdir(parents=True, exist_ok=True)
            scratch.write_bytes(hashlib.sha256(pickled).digest() + pickled)
            scratch.replace(self._path(key))

    def flush(self) -> None:
        for path in self._folder.glob(f"{self._name}-*.nbc"):
            path.unlink(missing_ok=True)


@cache
def _methods(storage: type) -> dict[str, list[str]]:
    public = (name for name in dir(storage) if not name.startswith("_"))
    return {name: list(inspect.signature(getattr(storage, name)).parameters) for name in public}


def replace_storage(compiled: Any, folder: Path, name: str) -> bool:
    """Keep a cached kernel's code in `folder`. False if this Numba does not store kernels as we expect."""
    try:
        from numba.core.serialize import dumps

        storage: Any = type(compiled._cache._cache_file)
        if _methods(storage) != _methods(KeyedFiles):
            return False
        compiled._cache._cache_file = KeyedFiles(folder, name, dumps)
    except (AttributeError, ImportError, TypeError):
        return False
    return True


def knows_option(name: str) -> bool:
    """Whether `numba.njit` takes an option that it does not document."""
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return False
    return hasattr(CPUTargetOptions, name)
