"""From a method's entry in the config to what a job needs to call it."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from dynprobit import registry
from dynprobit.bench.config.errors import at_key
from dynprobit.bench.config.sections import MethodSettings
from dynprobit.bench.running.contents import command_hash
from dynprobit.bench.running.loaded import file_digest
from dynprobit.bench.running.methods import Entry
from dynprobit.errors import InputError
from dynprobit.numerics.arrays import as_choice

ROLES = {"filter": registry.FILTERS, "smoother": registry.SMOOTHERS}
_OWN_KEYS = {"function", "files", "time_limit"}


def _listed_files(declared: MethodSettings) -> list[Path]:
    """A folder stands for every file in it, but for Python's bytecode and hidden ones."""
    files = []
    for path in map(Path, declared.files):
        if not path.exists():
            raise InputError(f"there is no file {path}, counting from the folder that you run in")
        inside = (
            own
            for own in path.rglob("*")
            if not re.search(r"(^|/)(\.|__pycache__)", str(own.relative_to(path)))
        )
        files += sorted(filter(Path.is_file, inside)) if path.is_dir() else [path]
    return files


def _command_entry(label: str, declared: MethodSettings, command: list[str]) -> Entry:
    if declared.method or declared.file or declared.function:
        raise InputError("with command, give none of method, file and function")
    content = command_hash(command, _listed_files(declared))
    own = {"command": command, "options": declared.options, "content": content}
    function = f"command_{declared.role}"
    entry = Entry(label, "dynprobit.bench.running.command", function, own, declared.role)
    return entry._replace(time_limit=declared.time_limit, is_command=True)


def _own_entry(label: str, declared: MethodSettings) -> Entry:
    if declared.method or not declared.function:
        raise InputError("with file, give function and not method")
    files = _listed_files(declared)
    if declared.file:
        if not ((file := Path(declared.file)).is_file() and file.suffix == ".py"):
            raise InputError(f"there is no Python file {file}, counting from the folder that you run in")
        files.append(file)
    own: dict[str, Any] = {"file": declared.file, "function": declared.function, "options": declared.options}
    own["content"] = list(map(file_digest, files))  # its job records what else it loads
    return Entry(
        label,
        "dynprobit.bench.running.own",
        f"own_{declared.role}",
        own,
        declared.role,
        time_limit=declared.time_limit,
    )


def library_entry(
    label: str, name: str, method: registry.Method, options: Mapping[str, Any], role: str
) -> Entry:
    calibrated = options.get("calibrate", method.calibrates)
    return Entry(
        label,
        method.module,
        method.function,
        options,
        role,
        name,
        None,
        calibrated,
        method.exact_draws,
        method.cost,
    )


def entries_of(label: str, declared: MethodSettings) -> list[Entry]:
    """One entry for each role that the method can take."""
    with at_key(f"methods.{label}"):
        if declared.command:
            return [_command_entry(label, declared, declared.command)]
        if declared.file or (re.search("[.:]", declared.function or "") and not declared.method):
            return [_own_entry(label, declared)]
        if misplaced := _OWN_KEYS & declared.given().keys():
            if "function" in misplaced:
                raise InputError("function goes with file, unless it names its module, as in mine.my_filter")
            raise InputError(f"{min(misplaced)} goes with file or command")
    with at_key(f"methods.{label}.method"):
        name = as_choice(declared.method, "method", registry.FILTERS | registry.SMOOTHERS)
    families = {role: family for role, family in ROLES.items() if name in family}
    if "role" in declared.given():
        if declared.role not in families:
            raise InputError(f"config key methods.{label}.role: {name} is not a {declared.role}")
        families = {declared.role: families[declared.role]}
    # An option that only the filter of this name has, say, keeps the label out of the smoothers.
    suited = {
        role: own for role, own in families.items() if declared.options.keys() <= set(own[name].options)
    }
    with at_key(f"methods.{label}.options"):
        entries = [
            library_entry(label, name, *registry.resolve(family, name, declared.options), role)
            for role, family in (suited or families).items()
        ]
    return [own._replace(on_request=len(entries) > 1 and ROLES[own.role][name].on_request) for own in entries]
