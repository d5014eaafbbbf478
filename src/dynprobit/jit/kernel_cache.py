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
import time
import uuid
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import IO, Any

import numba

_PATIENCE = 60.0  # seconds; a process that holds a kernel for longer has been stopped, or has failed
# Numba's settings that change the compiled code, and that its own key leaves out.
_SETTINGS = (
    *("OPT", "LOOP_VECTORIZE", "SLP_VECTORIZE", "ENABLE_AVX", "DISABLE_INTEL_SVML"),
    *("BOUNDSCHECK", "DEBUGINFO_DEFAULT", "DEBUG_NRT", "EXTEND_VARIABLE_LIFETIMES", "ENABLE_PROFILING"),
    *("LLVM_REFPRUNE_PASS", "LLVM_REFPRUNE_FLAGS"),
)


def _claim(path: Path) -> IO[bytes] | None:
    """Wait for a lock, which lasts until the file is closed. None where there is none to be had."""
    try:
        import fcntl

        path.parent.mkdir(parents=True, exist_ok=True)
        file = path.open("ab")
    except (ImportError, OSError):
        return None
    deadline = time.monotonic() + _PATIENCE
    while time.monotonic() < deadline:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            time.sleep(0.02)
        except OSError:
            break
        else:
            return file
    file.close()
    return None


class KeyedFiles:
    """One kernel's compiled versions, a file for each. It replaces `numba.core.caching.IndexDataCacheFile`.

    Parameters
    ----------
    folder
        Where the files are kept.
    name
        The kernel's dotted name, with which each file's name starts.
    dumps
        Numba's function that pickles compiled code.
    """

    def __init__(self, folder: Path, name: str, dumps: Callable[[Any], bytes]) -> None:
        self._folder, self._name, self._dumps = folder, name, dumps
        self.claims = contextlib.ExitStack()

    def _path(self, key: Any) -> Path:
        settings = [getattr(numba.config, name, None) for name in _SETTINGS]
        digest = hashlib.sha256(repr([key, settings, numba.__version__, sys.version]).encode()).hexdigest()
        return self._folder / f"{self._name}-{digest[:24]}.nbc"

    def _read(self, key: Any) -> Any:
        try:
            stored = self._path(key).read_bytes()
        except OSError:
            return None
        return pickle.loads(stored[32:]) if hashlib.sha256(stored[32:]).digest() == stored[:32] else None

    def load(self, key: Any) -> Any:
        """Return the code stored under `key`, or None if its file is missing or damaged.

        After None, other processes that want the same key wait until this one has compiled and saved it.
        """
        self.claims.close()  # one is left if compiling failed
        if (data := self._read(key)) is None and (claim := _claim(self._path(key).with_suffix(".lock"))):
            self.claims.enter_context(claim)
            if (data := self._read(key)) is not None:
                self.claims.close()
        return data

    def save(self, key: Any, data: Any) -> None:
        """Store the compiled code `data` under `key`, with a checksum. Readers never see a partial file."""
        scratch, pickled = self._folder / f"{uuid.uuid4()}.part", self._dumps(data)
        self._folder.mkdir(parents=True, exist_ok=True)
        try:
            scratch.write_bytes(hashlib.sha256(pickled).digest() + pickled)
            scratch.replace(self._path(key))
        finally:
            scratch.unlink(missing_ok=True)

    def flush(self) -> None:
        """Delete every stored version of the kernel."""
        for path in self._folder.glob(f"{self._name}-*.nbc"):
            path.unlink(missing_ok=True)


@cache
def _methods(storage: type) -> dict[str, list[str]]:
    public = (name for name in dir(storage) if not name.startswith("_"))
    return {name: list(inspect.signature(getattr(storage, name)).parameters) for name in public}


def _try_to_save(files: KeyedFiles, save_overload: Callable[..., None], *arguments: Any) -> None:
    """A full or unwritable folder costs only the next compile. Either way, waiting processes may go on."""
    with files.claims, contextlib.suppress(OSError):
        save_overload(*arguments)


def replace_storage(compiled: Any, folder: Path, name: str) -> bool:
    """Make the Numba function `compiled` keep its code in `folder`, in files that start with `name`.

    Returns False if this version of Numba does not store kernels as we expect.
    """
    try:
        from numba.core.serialize import dumps

        storage: Any = type(compiled._cache._cache_file)
        if _methods(storage) != _methods(KeyedFiles):
            return False
        compiled._cache._cache_file = files = KeyedFiles(folder, name, dumps)
        compiled._cache.save_overload = partial(_try_to_save, files, compiled._cache.save_overload)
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
