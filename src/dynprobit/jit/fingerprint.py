"""Hashes of a module's source together with everything it imports from this package."""

import hashlib
import re
from functools import cache
from pathlib import Path

PACKAGE_ROOT = Path(__file__).resolve().parents[1]

# Matching text is ten times faster than parsing, and every process pays for this at import.
_IMPORT = re.compile(r"^\s*from (dynprobit[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


def _source_file(module: str) -> Path:
    return PACKAGE_ROOT.joinpath(*module.split(".")[1:]).with_suffix(".py")


def imported_by(source: str) -> list[str]:
    """Return the dotted names of this package's modules that the code in `source` imports.

    Only the form `from dynprobit.x import y` is seen.
    """
    candidates = []
    for parent, names in _IMPORT.findall(source):
        candidates += [parent, *(f"{parent}.{name}" for name in re.findall(r"\w+", names))]
    return [name for name in candidates if "." in name and _source_file(name).is_file()]


@cache
def _read(module: str) -> tuple[bytes, list[str]]:
    source = _source_file(module).read_bytes()
    return source, imported_by(source.decode())


def import_closure(*modules: str) -> list[str]:
    """The modules, and those of this package that they import directly or not."""
    found: set[str] = set()
    pending = list(modules)
    while pending:
        module = pending.pop()
        if module not in found:
            found.add(module)
            pending += _read(module)[1]
    return sorted(found)


@cache
def source_hash(*modules: str) -> str:
    """Return 16 hex digits that change with the source of the dotted `modules`, or of their imports."""
    digest = hashlib.sha256()
    for module in import_closure(*modules):
        digest.update(module.encode() + _read(module)[0])
    return digest.hexdigest()[:16]


def package_hash() -> str:
    """A hash of every source file in the package."""
    digest = hashlib.sha256()
    for path in sorted([*PACKAGE_ROOT.rglob("*.py"), *PACKAGE_ROOT.rglob("*.jinja")]):
        if "_workflow" in path.relative_to(PACKAGE_ROOT).parts:  # only a wheel has it
            continue
        digest.update(path.relative_to(PACKAGE_ROOT).as_posix().encode() + path.read_bytes())
    return digest.hexdigest()[:16]
