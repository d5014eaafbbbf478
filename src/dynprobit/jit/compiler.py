"""The decorators that compile functions with Numba, and the choice of their cache folder.

A kernel is a compiled function that both Python and other kernels can call. A subroutine is compiled only
for kernels to call, which takes less time. A lean one of either kind allocates no arrays, and so can skip
Numba's reference counting. A generic one is compiled afresh for each class whose methods it calls.

The cache is in the first writable one of NUMBA_CACHE_DIR, the user's cache folder and a private temporary
folder. If there is none, each process compiles for itself.
"""

import inspect
import os
import stat
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
import platformdirs
from numba.extending import lower_builtin, type_callable

from dynprobit.jit.fingerprint import source_hash
from dynprobit.jit.kernel_cache import knows_option, replace_storage

Function = TypeVar("Function", bound=Callable[..., Any])

# Fused multiply-adds and unchecked division let LLVM vectorise; NaN and infinity keep their meaning.
_OPTIONS = {"error_model": "numpy", "fastmath": {"contract"}, "nogil": True, "no_cfunc_wrapper": True}
# The option is private to Numba. Without it kernels are slower, but right.
_NO_REFERENCE_COUNTS = {"_nrt": False} if knows_option("_nrt") else {}


def _private_temporary_folder() -> Path:
    """One for all of a user's processes. Kernels are code, so it is refused if others can write it."""
    if not hasattr(os, "getuid"):  # on Windows each user has a temporary folder
        return Path(tempfile.gettempdir(), "dynprobit-kernels")
    folder = Path(tempfile.gettempdir(), f"dynprobit-kernels-{os.getuid()}")
    folder.mkdir(mode=0o700, exist_ok=True)
    status = folder.lstat()
    if not stat.S_ISDIR(status.st_mode) or status.st_uid != os.getuid() or status.st_mode & 0o022:
        raise PermissionError(f"{folder} is not private")
    return folder


def _is_writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


@cache
def _cache_root() -> Path | None:
    for root in (os.environ.get("NUMBA_CACHE_DIR"), platformdirs.user_cache_dir("dynprobit")):
        if root and _is_writable(Path(root)):
            return Path(root)
    with suppress(OSError):
        if _is_writable(folder := _private_temporary_folder()):
            return folder
    return None


def _compile_cached(function: Function, *others: str, **options: Any) -> Function:
    """Compile `function`, with a cache that follows its module, the modules `others`, and their imports."""
    if root := _cache_root():
        # Numba's cache misses edits to a callee in another file, so the folder is named after all of them.
        folder, users_setting = root / source_hash(function.__module__, *others), numba.config.CACHE_DIR
        numba.config.CACHE_DIR = str(root)  # or Numba would insist on writing beside the source
        try:
            compiled = numba.njit(cache=True, **_OPTIONS | options)(function)
            if replace_storage(compiled, folder, f"{function.__module__}.{function.__name__}"):
                return compiled
        except RuntimeError:  # Numba finds no folder that it can still write
            pass
        finally:
            numba.config.CACHE_DIR = users_setting
    return numba.njit(**_OPTIONS | options)(function)  # no cache is better than a stale one


def kernel(function: Function) -> Function:
    """Compile a function on first use, and cache it on disk."""
    return _compile_cached(function)


def generic_kernel(function: Function, module: str) -> Function:
    """Compile `function` as a kernel that calls the methods of a NamedTuple defined in `module`.

    An edit to that module renews the cache too. If the module is outside this package, nothing is cached.
    """
    return (
        _compile_cached(function, module)
        if module.startswith("dynprobit.")
        else numba.njit(**_OPTIONS)(function)
    )


def summing_kernel(function: Function) -> Function:
    """A kernel whose sums may be reordered, so that they vectorise."""
    return _compile_cached(function, fastmath={"contract", "reassoc"})


def lean_kernel(function: Function) -> Function:
    """A kernel that allocates nothing, and so skips the reference counts that dwarf small-matrix work."""
    return _compile_cached(function, **_NO_REFERENCE_COUNTS)


def _compile_for_kernels(function: Function, *, cached: bool = True, **options: Any) -> Function:
    """Kernels that call the function get it compiled. Python gets it as it is.

    That spares a wrapper for Python, which often takes longer to compile than the function, and the further
    copy that Numba would compile for each constant among the arguments.
    """
    if numba.config.DISABLE_JIT:
        return function
    options |= {"no_cpython_wrapper": True}
    compiled = _compile_cached(function, **options) if cached else numba.njit(**_OPTIONS | options)(function)

    @type_callable(function)
    def type_call(context: Any) -> Any:
        def signature_for(*arguments: Any) -> Any:
            variables = tuple(map(numba.types.unliteral, arguments))
            return context.resolve_function_type(numba.typeof(compiled), variables, {})

        signature_for.__signature__ = inspect.signature(function)  # type: ignore[attr-defined]
        return signature_for

    @lower_builtin(function, numba.types.VarArg(numba.types.Any))
    def emit_call(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return context.get_function(numba.typeof(compiled), signature)(builder, arguments)

    return function


def subroutine(function: Function) -> Function:
    """A function that is compiled for kernels alone to call."""
    return _compile_for_kernels(function)


def generic_subroutine(function: Function) -> Function:
    """A subroutine of a `generic_kernel`. It is cached only as a part of that."""
    return _compile_for_kernels(function, cached=False)


def lean_subroutine(function: Function) -> Function:
    """A subroutine that allocates nothing."""
    return _compile_for_kernels(function, **_NO_REFERENCE_COUNTS)


def inline(function: Function) -> Function:
    """A lean subroutine that is compiled into its callers. Loops over branch-free ones vectorise."""
    return _compile_for_kernels(function, forceinline=True, **_NO_REFERENCE_COUNTS)
