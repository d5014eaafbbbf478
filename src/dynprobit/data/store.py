"""Records on disk: arrays and plain values in one archive, written atomically."""

import json
import uuid
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import reduce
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
    """Write `text` to `path` atomically, as UTF-8."""
    with atomic(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="\n")


def _without_arrays(record: Record, prefix: str, arrays: Record) -> Record:
    """Move the arrays, at any depth of dicts, into `arrays` under their paths."""
    arrays |= {prefix + key: value for key, value in record.items() if isinstance(value, np.ndarray)}
    return {
        key: _without_arrays(value, f"{prefix}{key}/", arrays) if isinstance(value, dict) else value
        for key, value in record.items()
        if not isinstance(value, np.ndarray)
    }


def save(path: str | Path, record: Record) -> None:
    """Write a `record` of arrays and of values that JSON can hold to `path`.

    Dicts in the record may hold arrays too.
    """
    arrays: Record = {}
    plain = _without_arrays(record, "", arrays)
    arrays["plain"] = json.dumps(
        plain | {"format_version": FORMAT_VERSION}, default=lambda value: value.item()
    )
    with atomic(path) as scratch, scratch.open("wb") as stream:
        np.savez(stream, **arrays)


def load(path: str | Path) -> Record:
    """Read the record at `path`, or raise `InputError` if the file is damaged."""
    try:
        with zipfile.ZipFile(path) as archive:
            record = {
                name.removesuffix(".npy"): np.lib.format.read_array(archive.open(name))
                for name in archive.namelist()
                if name.endswith(".npy")  # the benchmark adds a seal
            }
        whole = json.loads(record.pop("plain").item())
        for name, array in record.items():
            *parents, key = name.split("/")
            reduce(dict.__getitem__, parents, whole)[key] = array
        return whole
    except (zipfile.BadZipFile, EOFError, KeyError, ValueError) as error:
        raise InputError(f"{path} is damaged ({error}); delete it and run again") from None
