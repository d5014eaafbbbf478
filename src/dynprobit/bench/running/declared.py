"""From a method's entry in the config to what a job needs to call it."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from dynprobit import registry
from dynprobit.bench.config.errors import at_key
from dynprobit.bench.config.sections import MethodSettings, MetricSettings
from dynprobit.bench.running.contents import command_hash
from dynprobit.bench.running.loaded import file_digest
from dynprobit.bench.running.methods import Entry, OwnMetric
from dynprobit.errors import InputError
from dynprobit.numerics.arrays import as_choice

ROLES = {"filter": registry.FILTERS, "smoother": registry.SMOOTHERS}
_NEEDS_FILE = "function goes with file, unless it names its module, as in mine.my_filter"
_TAKEN_NAMES = {
    "experiment",
    "problem",
    "role",
    "method",
    "draws",
    "replicate",
    "replicates",
    "status",
    "reason",
}
_TAKEN_NAMES |= {
    "rank",
    "clock",
    "converged",
    "seconds",
    "law_seconds",
    "law_error",
    "wasserstein",
    "tail_error",
}
_TAKEN_NAMES |= {"path_error", "forecast_error", "log_likelihood_error"}
_OWN_KEYS = {"function", "files", "time_limit", "outcomes"}


def _listed_files(declared: MethodSettings | MetricSettings) -> list[Path]:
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
    own = {"command": command, "options": declared.options, "role": declared.role, "content": content}
    entry = Entry(label, "dynprobit.bench.running.command", "call_command", own, declared.role)
    return entry._replace(time_limit=declared.time_limit, is_command=True, outcomes=tuple(declared.outcomes))


def _digests(declared: MethodSettings | MetricSettings) -> list[str]:
    """Of a Python function's file, and of those that it lists. Its job records what else it loads."""
    files = _listed_files(declared)
    if declared.file:
        if not ((file := Path(declared.file)).is_file() and file.suffix == ".py"):
            raise InputError(f"there is no Python file {file}, counting from the folder that you run in")
        files.append(file)
    return list(map(file_digest, files))


def own_metric(name: str, declared: MetricSettings) -> OwnMetric:
    """Check the config's entry for the metric `name`, and return what a job needs to call it."""
    with at_key(f"metrics.{name}"):
        if name in _TAKEN_NAMES or name.endswith(("_se", "reference_error")):
            raise InputError("the tables have a column of this name; choose another")
        if not (declared.file or re.search("[.:]", declared.function)):
            raise InputError(_NEEDS_FILE)
        return OwnMetric(name, declared.file, declared.function, _digests(declared))


def _own_entry(label: str, declared: MethodSettings) -> Entry:
    if declared.method or not declared.function:
        raise InputError("with file, give function and not method")
    own: dict[str, Any] = {"file": declared.file, "function": declared.function, "options": declared.options}
    own |= {"role": declared.role, "content": _digests(declared)}
    return Entry(
        label,
        "dynprobit.bench.running.own",
        "call_function",
        own,
        declared.role,
        time_limit=declared.time_limit,
        outcomes=tuple(declared.outcomes),
    )


def library_entry(
    label: str, name: str, method: registry.Method, options: Mapping[str, Any], role: str
) -> Entry:
    """Return what a job needs to call the library's `method` with `options` in a `role`.

    `label` is its name in the config, and `name` is its name in the library.
    """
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
        deterministic=method.deterministic,
        outcomes=("binary",) if method.binary_only else None,
    )


def entries_of(label: str, declared: MethodSettings) -> list[Entry]:
    """Return an entry for each role that the method `label`, as `declared` in the config, can take."""
    with at_key(f"methods.{label}"):
        if declared.command:
            return [_command_entry(label, declared, declared.command)]
        if declared.file or (re.search("[.:]", declared.function or "") and not declared.method):
            return [_own_entry(label, declared)]
        if misplaced := _OWN_KEYS & declared.given().keys():
            if "function" in misplaced:
                raise InputError(_NEEDS_FILE)
            raise InputError(f"{min(misplaced)} goes with file or command")
    with at_key(f"methods.{label}.method"):
        roles = {"likelihood": registry.ESTIMATORS} if declared.role == "likelihood" else ROLES
        name = as_choice(declared.method, "method", {name: 0 for family in roles.values() for name in family})
    families = {role: family for role, family in roles.items() if name in family}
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
    return [own._replace(on_request=len(entries) > 1 and roles[own.role][name].on_request) for own in entries]
