"""The user's config laid over the defaults, and checked."""

import json
from collections.abc import Iterable, Mapping
from copy import copy
from functools import cache
from pathlib import Path
from types import GenericAlias
from typing import Annotated, Any

import yaml
from pydantic import Field, create_model

from dynprobit.bench.config.errors import look_up, validated
from dynprobit.bench.config.fields import Settings, Several, Text
from dynprobit.bench.config.sections import Config
from dynprobit.bench.config.variants import with_variants
from dynprobit.bench.experiments.kinds import kinds
from dynprobit.bench.locations import workflow_root
from dynprobit.errors import InputError

# An entry that restates one of these is a new definition, and inherits nothing from a default of its name.
_DEFINING_KEYS = {"method", "kind", "bundled", "simulated", "file", "function", "command", "prices"}
_DATASET_KEYS = {"split", "also"}
# Folders and rules of the workflow. Each kind's rules have one of the endings.
_RESERVED = {
    "presets": {"published"},
    "experiments": {"all", "data", "reference", "provenance", "logs", "claims", "report", "comparison"}
    | {"check", "baseline", "publish"},
}
_RULE_ENDINGS = ("_tables", "_figures", "_run", "_certify", "_draws", "_surface", "_baselines", "_examples")
_LIMITS = {"ge": "minimum", "le": "maximum", "gt": "exclusiveMinimum", "lt": "exclusiveMaximum"}


class _Included(Settings):
    """Shorthand for lifting these experiments' `presets`, so the resolved config has no such key."""

    include: Several[Text] = Field([])


def _merge(default: Any, user: Any) -> Any:
    if not (isinstance(default, Mapping) and isinstance(user, Mapping)) or _DEFINING_KEYS & user.keys():
        return user
    merged = {**default, **{key: _merge(default.get(key), value) for key, value in user.items()}}
    # --config leaves null as text.
    return {key: value for key, value in merged.items() if value not in (None, "null")}


def _names(listed: Any) -> Any:
    return [name.strip() for name in listed.split(",")] if isinstance(listed, str) else listed


def _chosen_experiments(listed: Any, files: Iterable[Path]) -> Any:
    """`--config experiments=NAME` overwrites the definitions in the user's files, so those are read again."""
    if isinstance(listed := _names(listed), list):
        sections = (yaml.safe_load(Path(file).read_bytes()).get("experiments") for file in files)
        defined = {name: own[name] for own in sections if isinstance(own, Mapping) for name in own}
        listed = {str(name): defined.get(str(name)) for name in listed}
    return {name: entry or {} for name, entry in listed.items()} if isinstance(listed, Mapping) else listed


def _inherited(default: dict[str, Any], entry: Any) -> dict[str, Any]:
    """A listed experiment runs at any preset. Moved to another dataset, it leaves that one's keys behind."""
    moved = isinstance(entry, Mapping) and "dataset" in entry
    dropped = {"presets"} | (_DATASET_KEYS if moved else set())
    return {key: value for key, value in default.items() if key not in dropped}


@cache
def _some_sizes(kind: str) -> type[Settings]:
    """A kind's sizes with none required, since a preset or an experiment may state only a few."""
    sizes = kinds()[kind].Sizes
    fields: dict[str, Any] = {
        name: (Annotated[own.annotation, copy(own)], None) for name, own in sizes.model_fields.items()
    }
    return create_model(f"{kind.title()}Sizes", __base__=Settings, **fields)


@cache
def _preset() -> type[Settings]:
    fields: dict[str, Any] = {kind: (_some_sizes(kind), None) for kind in kinds()}
    return create_model("Preset", __base__=Settings, **fields)


def schema() -> dict[str, Any]:
    """The JSON schema of a complete config."""
    presets: dict[str, Any] = {"presets": (GenericAlias(dict, (str, _preset())), ...)}
    text = json.dumps(create_model("Config", __base__=(_Included, Config), **presets).model_json_schema())
    # Pydantic leaves its own names on limits that follow a validator.
    for own, standard in _LIMITS.items():
        text = text.replace(f'"{own}":', f'"{standard}":')
    return json.loads(text)


def resolve_config(user: Mapping[str, Any], files: Iterable[Path] = ()) -> Config:
    """Lay the `user` config, which was read from `files`, over the defaults, and check the result.

    Entries merge by name, but a user's `experiments` replaces the default list.
    """
    defaults = yaml.safe_load((workflow_root() / "config.yaml").read_bytes())
    user = {key: value for key, value in user.items() if value is not None}
    included = validated(_Included, {"include": _names(user.pop("include", []))}).include
    if "experiments" in user:
        chosen = user["experiments"] = _chosen_experiments(user["experiments"], files)
        if isinstance(chosen, dict):
            for name in (name for name in included if name not in chosen):
                look_up(defaults["experiments"], "experiments", name, "include")
                chosen[name] = {}
            for name in (name for name, entry in chosen.items() if not entry):
                look_up(defaults["experiments"], "experiments", name, "experiments")
            defaults["experiments"] = {
                name: _inherited(defaults["experiments"].get(name, {}), chosen[name]) for name in chosen
            }
    config = with_variants(validated(Config, _merge(defaults, user)))
    for name in included:
        entry = look_up(config.experiments, "experiments", name, "include")
        config.experiments[name] = entry.model_copy(update={"presets": None})
    look_up(config.presets, "presets", config.preset, "preset")
    for section, reserved in _RESERVED.items():
        for name in getattr(config, section):
            if name in reserved or name.endswith(_RULE_ENDINGS):
                raise InputError(f"config key {section}.{name}: the workflow uses this name; choose another")
    for label, method in config.methods.items():
        for kind in method.kinds or ():
            look_up(kinds(), "kinds", kind, f"methods.{label}.kinds")
    limited = {f"methods.{label}": own.presets for label, own in config.methods.items()}
    for name, entry in config.experiments.items():
        limited |= {
            f"experiments.{name}.scenarios.{label}": own.presets for label, own in entry.scenarios.items()
        }
    for key, presets in limited.items():
        for preset in set(presets or ()) - defaults["presets"].keys():
            look_up(config.presets, "presets", preset, f"{key}.presets")
    for preset, sizes in config.presets.items():
        config.presets[preset] = validated(_preset(), sizes, f"presets.{preset}").given()
    for name, entry in config.experiments.items():
        look_up(kinds(), "kinds", entry.kind, f"experiments.{name}.kind")
        for preset in entry.presets or ():
            look_up(config.presets, "presets", preset, f"experiments.{name}.presets")
        for preset, sizes in entry.sizes.items():
            look_up(config.presets, "presets", preset, key := f"experiments.{name}.sizes.{preset}")
            entry.sizes[preset] = validated(_some_sizes(entry.kind), sizes, key).given()
    return config
