"""The user's config laid over the defaults, and checked."""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import yaml

from dynprobit.bench.schema import suggestion, validate
from dynprobit.errors import InputError, IntractableError

Config = dict[str, Any]

# An entry that restates one of these is a new definition, and inherits nothing from a default of its name.
_DEFINING_KEYS = {"method", "kind", "bundled", "simulated", "file", "prices"}
_DATASET_KEYS = {"split", "also"}
_RESERVED_PRESETS = {"published"}
_RESERVED_EXPERIMENTS = {
    "all",
    "data",
    "reference",
    "provenance",
    "jobs",
    "logs",
    "claims",
    "report",
    "measures",
    "comparison",
    "check",
    "baseline",
    "publish",
}
_STAGES = ("_tables", "_figures", "_run", "_certify", "_draws", "_surface", "_baselines", "_examples")


@contextmanager
def at_key(key: str) -> Iterator[None]:
    """Name a config key in any InputError raised inside."""
    try:
        yield
    except (InputError, IntractableError) as error:
        if str(error).startswith("config key"):
            raise
        # The reader names the command line's flags, and each has a key of the same name.
        message = re.sub(
            r"(?<=give )--([a-z-]+)", lambda flag: f"the key {flag[1].replace('-', '_')}", str(error)
        )
        raise InputError(f"config key {key}: {message}") from None


def look_up(config: Config, section: str, name: str | None, key: str) -> Any:
    if name not in config[section]:
        problem = "is missing" if name is None else f"{name!r} is not in {section}"
        raise InputError(f"config key {key}: {problem}; {suggestion(name or '', config[section])}")
    return config[section][name]


def _merge(default: Any, user: Any) -> Any:
    if not (isinstance(default, Mapping) and isinstance(user, Mapping)) or _DEFINING_KEYS & user.keys():
        return user
    merged = {**default, **{key: _merge(default.get(key), value) for key, value in user.items()}}
    return {
        key: value for key, value in merged.items() if value not in (None, "null")
    }  # --config leaves it as text


def _chosen_experiments(listed: Any, defined: Mapping[str, Any]) -> Any:
    if isinstance(listed, str):
        listed = [name.strip() for name in listed.split(",")]
    if isinstance(listed, list):
        listed = {str(name): defined.get(str(name)) for name in listed}
    if isinstance(listed, Mapping):
        return {name: entry or {} for name, entry in listed.items()}
    return listed


def _inherited(default: Config, entry: Any) -> Config:
    """An experiment moved to another dataset leaves behind the keys that belonged to the default one."""
    moved = isinstance(entry, Mapping) and "dataset" in entry
    return {key: value for key, value in default.items() if not (moved and key in _DATASET_KEYS)}


def _read_yaml(path: Path) -> Any:
    return yaml.safe_load(path.read_bytes())


def resolve_config(user: Mapping[str, Any], workflow_root: Path, files: Iterable[Path] = ()) -> Config:
    """The complete config. Entries merge by name, but a user's `experiments` replaces the default list.

    `--config experiments=NAME` overwrites the definitions in the user's `files`, so those are read again.
    """
    defaults = _read_yaml(workflow_root / "config.yaml")
    schema = _read_yaml(workflow_root / "workflow/schemas/config.schema.yaml")
    user = {key: value for key, value in user.items() if value is not None}
    if "experiments" in user:
        sections = (_read_yaml(Path(file)).get("experiments") for file in files)
        defined = {
            name: entry
            for section in sections
            if isinstance(section, Mapping)
            for name, entry in section.items()
        }
        chosen = user["experiments"] = _chosen_experiments(user["experiments"], defined)
        if isinstance(chosen, Mapping):
            for name in (name for name, entry in chosen.items() if not entry):
                look_up(defaults, "experiments", name, "experiments")
            defaults["experiments"] = {
                name: _inherited(defaults["experiments"].get(name, {}), chosen[name]) for name in chosen
            }
    config = validate(_merge(defaults, user), schema)
    look_up(config, "presets", config["preset"], "preset")
    for section, reserved in (("presets", _RESERVED_PRESETS), ("experiments", _RESERVED_EXPERIMENTS)):
        # Rules are named EXPERIMENT_STAGE.
        staged = {name for name in config[section] if name.endswith(_STAGES)}
        if taken := staged | (reserved & config[section].keys()):
            raise InputError(
                f"config key {section}.{min(taken)}: the workflow uses this name; choose another"
            )
    for name, experiment in config["experiments"].items():
        sizes = experiment.setdefault("sizes", {})
        for preset in sizes:
            key = f"experiments.{name}.sizes.{preset}"
            look_up(config, "presets", preset, key)
            sizes[preset] = validate(sizes[preset], schema["$defs"]["sizes"][experiment["kind"]], key)
    return config


def sizes_of(config: Config, name: str) -> dict[str, Any]:
    """An experiment's sizes at the chosen preset. What a new preset leaves out comes from `quick`."""
    experiment, preset = config["experiments"][name], config["preset"]
    sizes: dict[str, Any] = {}
    for source in [preset] if preset in ("ci", "quick", "paper") else ["quick", preset]:
        sizes |= config["presets"][source].get(experiment["kind"], {}) | experiment["sizes"].get(source, {})
    return sizes
