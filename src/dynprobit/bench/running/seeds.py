"""Generators derived from names, so that no number depends on cores, chunks, order or other methods."""

import hashlib
import json

import numpy as np


def generator(*names: str | int) -> np.random.Generator:
    """Return a random generator whose stream depends only on the `names` and their order."""
    digest = hashlib.sha256(json.dumps(names).encode()).digest()
    return np.random.default_rng(int.from_bytes(digest))
