"""The key `vary` of a method, which stands for one method at each value of its options."""

import json
import math
from itertools import product
from typing import Any

from dynprobit.bench.config.sections import Config, MethodSettings
from dynprobit.errors import InputError

_MOST_VARIANTS = 1000


def _spelled(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def _variants(label: str, method: MethodSettings) -> dict[str, MethodSettings]:
    """Several options give every combination. A variant is not the method that a paper ranks."""
    if not method.vary:
        return {label: method}
    if (count := math.prod(map(len, method.vary.values()))) > _MOST_VARIANTS:
        raise InputError(
            f"config key methods.{label}.vary: it makes {count:,} methods, over the limit of "
            f"{_MOST_VARIANTS:,}"
        )
    shared = {key: value for key, value in method.given().items() if key not in ("vary", "paper")}
    variants = {}
    for values in product(*method.vary.values()):
        chosen = dict(zip(method.vary, values, strict=True))
        name = " ".join([label, *(f"{option}={_spelled(value)}" for option, value in chosen.items())])
        variants[name] = MethodSettings.model_validate(shared | {"options": method.options | chosen})
    return variants


def with_variants(config: Config) -> Config:
    """Return `config` with each method that has `vary` replaced by its variants, such as `la k=0`.

    An experiment that lists such a method gets all its variants.
    """
    families = {label: _variants(label, method) for label, method in config.methods.items()}
    methods: dict[str, MethodSettings] = {}
    for label, variants in families.items():
        for name in variants.keys() & methods.keys():
            raise InputError(f"config key methods.{label}: two methods would have the label {name!r}")
        methods |= variants
    experiments = dict(config.experiments)
    for name, entry in config.experiments.items():
        if entry.methods:
            listed = [own for label in entry.methods for own in families.get(label, [label])]
            experiments[name] = entry.model_copy(update={"methods": list(dict.fromkeys(listed))})
    return config.model_copy(update={"methods": methods, "experiments": experiments})
