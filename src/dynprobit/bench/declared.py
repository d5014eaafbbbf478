"""From a method's entry in the config to what a task needs to call it."""

import hashlib
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from dynprobit import registry
from dynprobit.bench.config import at_key
from dynprobit.bench.methods import OWN_MODULE, Entry
from dynprobit.errors import InputError
from dynprobit.numerics.arrays import as_choice

ROLES = {"filter": registry.FILTERS, "smoother": registry.SMOOTHERS}
_TIME_LIMIT = 300.0  # seconds for one run of a user's method
_OWN_KEYS = {"function", "role", "time_limit"}


def _content_hash(file: Path) -> str:
    """Of the file, and of the modules beside it that it imports, directly or not."""
    digest, pending, seen = hashlib.sha256(), [file], {file}
    for path in pending:
        digest.update(source := path.read_bytes())
        for statement in re.findall(
            r"^\s*(?:from|import) (.*)", source.decode(errors="replace"), re.MULTILINE
        ):
            for name in re.findall(r"\w+", statement):
                for helper in [file.with_name(f"{name}.py"), *sorted(file.with_name(name).glob("**/*.py"))]:
                    if helper.is_file() and helper not in seen:
                        seen.add(helper)
                        pending.append(helper)
    return digest.hexdigest()[:16]


def _own_entry(label: str, declared: Mapping[str, Any]) -> Entry:
    file, role = Path(declared["file"]), declared.get("role", "filter")
    if "method" in declared or "function" not in declared:
        raise InputError("with file, give function and not method")
    if not (file.is_file() and file.suffix == ".py"):
        raise InputError(f"there is no Python file {file}, counting from the folder that you run in")
    own = {"time_limit": _TIME_LIMIT} | {
        key: declared[key] for key in ("file", "function", "options", "time_limit") if key in declared
    }
    return Entry(label, OWN_MODULE, f"own_{role}", own | {"content": _content_hash(file)}, role)


def entries_of(label: str, declared: Mapping[str, Any]) -> list[Entry]:
    """One entry for each role that the method can take."""
    with at_key(f"methods.{label}"):
        if "file" in declared:
            return [_own_entry(label, declared)]
        if misplaced := _OWN_KEYS & declared.keys():
            raise InputError(f"{min(misplaced)} goes with file")
    with at_key(f"methods.{label}.method"):
        name = as_choice(declared.get("method"), "method", registry.FILTERS | registry.SMOOTHERS)
    options = declared.get("options", {})
    families = {role: family for role, family in ROLES.items() if name in family}
    # An option that only the filter of this name has, say, keeps the label out of the smoothers.
    suited = {role: own for role, own in families.items() if options.keys() <= set(own[name].options)}
    with at_key(f"methods.{label}.options"):
        resolved = {role: registry.resolve(own, name, options) for role, own in (suited or families).items()}
    return [
        Entry(label, method.module, method.function, options, role)
        for role, (method, options) in resolved.items()
    ]
