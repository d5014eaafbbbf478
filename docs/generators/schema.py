"""The JSON schema of the config, from the typed settings."""

import json

from dynprobit.bench.config.loading import schema


def schema_text() -> str:
    """A line for each definition and each top-level key."""
    whole = schema()
    parts = [
        f' "{name}": {{\n'
        + ",\n".join(f'  "{key}": {json.dumps(own)}' for key, own in whole.pop(name).items())
        + "\n },\n"
        for name in ("$defs", "properties")
    ]
    return "{\n" + "".join(parts) + f" {json.dumps(whole)[1:-1]}\n}}\n"
