"""The files that pass between tasks: arrays and plain values in one archive, written atomically."""

import json
import uuid
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from dynprobit.errors import InputError

FORMAT_VERSION = 1

Record = dict[str, Any]


@contextmanager
def atomic(path: str | Path) -> Iterator[Path]:
    """A scratch path that replaces `path` once the block has finished."""
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    scratch = path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}.part")
    try:
        yield scratch
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)


def write_text(path: str | Path, text: str) -> None:
    with atomic(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="\n")


def save(path: str | Path, record: Record) -> None:
    arrays: Record = {key: value for key, value in record.items() if isinstance(value, np.ndarray)}
    plain = {key: value for key, value in record.items() if key not in arrays}
    arrays["plain"] = json.dumps(
        plain | {"format_version": FORMAT_VERSION}, default=lambda value: value.item()
    )
    with atomic(path) as scratch, scratch.open("wb") as stream:
        np.savez(stream, **arrays)


def load(path: str | Path) -> Record:
    try:
        with zipfile.ZipFile(path) as archive:
            record = {
                name.removesuffix(".npy"): np.lib.format.read_array(archive.open(name))
                for name in archive.namelist()
                if name.endswith(".npy")  # the other member is its seal
            }
        return json.loads(record.pop("plain").item()) | record
    except (zipfile.BadZipFile, EOFError, KeyError, ValueError) as error:
        raise InputError(f"{path} is damaged ({error}); delete it and run again") from None
