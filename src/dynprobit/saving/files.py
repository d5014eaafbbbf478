"""`save` and `load`. A file is a ZIP archive of one JSON description and its arrays, as NumPy's .npy.

The archive's checksums find damage. The samples in tests/released/saved/ must load in every later release, so
a new key needs a default, and a key whose meaning changes needs a new `FORMAT`.
"""

import io
import json
import os
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from dynprobit.data.store import atomic
from dynprobit.errors import InputError, IntractableError
from dynprobit.filters.online import OnlineFilter
from dynprobit.learning.fits import Fit
from dynprobit.model.model import Model
from dynprobit.numerics.arrays import Array
from dynprobit.numerics.limits import check_memory
from dynprobit.saving.fits import build_fit, describe_fit
from dynprobit.saving.models import Description, build_model, describe_model
from dynprobit.saving.online import build_online, describe_online
from dynprobit.saving.values import decode, encode

FORMAT = 1
_DESCRIPTION = "dynprobit.json"


class _Kind(NamedTuple):
    base: type
    describe: Callable[[Any], Description]
    build: Callable[[Description], Any]


_KINDS = {
    "model": _Kind(Model, describe_model, build_model),
    "fit": _Kind(Fit, describe_fit, build_fit),
    "online filter": _Kind(OnlineFilter, describe_online, build_online),
}


def _as_path(path: Any) -> Path:
    if not isinstance(path, str | os.PathLike) or not Path(path).name or "\0" in str(path):
        raise InputError(f"path must be the name of a file, not {path!r}")
    return Path(path).expanduser()


def _write(stream: BinaryIO, text: str, arrays: list[Array]) -> None:
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr(_DESCRIPTION, text)
        for number, array in enumerate(arrays):
            with archive.open(f"{number}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array(member, array, allow_pickle=False)
    stream.flush()
    os.fsync(stream.fileno())  # or a crash could leave an empty file in place of the old one


def save(object: Any, path: Any) -> None:
    """Write a model, a fit or an online filter to one file, which `load` reads in this or any later release.

    Parameters
    ----------
    object : Model, Fit or OnlineFilter
        What to save. A fit's `parameters` are computed now, if they have not been.
    path : str or Path
        The file, with any suffix. An existing one is replaced only once the new one is complete.

    Raises
    ------
    InputError
        If the file cannot be written, or the object holds something that is not plain data, such as a prior
        of your own class.
    IntractableError
        If its arrays are over the limit on memory.

    Notes
    -----
    The file holds the model's covariates and labels. The manual's page Conventions describes the format.

    Examples
    --------
    >>> import dynprobit as dp, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     dp.save(dp.Model([1, 1, 1]), f"{folder}/model.dp")
    ...     dp.load(f"{folder}/model.dp")
    Model(n=3, m=1, p=1)
    """
    name = next((name for name, kind in _KINDS.items() if isinstance(object, kind.base)), None)
    if name is None:
        raise InputError(f"save takes a model, a fit or an OnlineFilter, not {type(object).__name__}")
    path = _as_path(path)
    arrays: list[Array] = []
    content = encode(_KINDS[name].describe(object), arrays, {})
    check_memory(sum(array.nbytes for array in arrays) / 8, "the draws that are saved")
    text = json.dumps({"format": FORMAT, "kind": name, "content": content})
    try:
        with atomic(path) as scratch, scratch.open("wb") as stream:
            _write(stream, text, arrays)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from None


def _read(archive: zipfile.ZipFile) -> Any:
    if _DESCRIPTION not in archive.namelist():
        raise InputError("it was not written by dynprobit.save, or is damaged")
    check_memory(sum(member.file_size for member in archive.infolist()) / 8, "the draws that are saved")
    saved = json.loads(archive.read(_DESCRIPTION))
    if saved["format"] > FORMAT:
        raise InputError(
            f"it has the newer format {saved['format']}, and this release reads up to {FORMAT}; "
            "upgrade dynprobit"
        )

    def read_array(number: int) -> Array:
        # Only reading a member to its end tests its checksum.
        return np.lib.format.read_array(io.BytesIO(archive.read(f"{number}.npy")), allow_pickle=False)

    return _KINDS[saved["kind"]].build(decode(saved["content"], read_array, {}))


def load(path: Any) -> Any:
    """Read what `save` wrote. The file holds only data, so loading it runs no code of its own.

    Parameters
    ----------
    path : str or Path
        The file.

    Returns
    -------
    Model, Fit or OnlineFilter
        What was saved. A filter goes on exactly as the saved one would have, with the same random numbers.

    Raises
    ------
    InputError
        If the file is missing, damaged, not from `save`, or of a newer format.
    IntractableError
        If its arrays are over the limit on memory.

    Examples
    --------
    >>> import dynprobit as dp, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     dp.save(dp.OnlineFilter(dp.Model([1, 1, 1]), "adf").update(1), f"{folder}/filter.dp")
    ...     dp.load(f"{folder}/filter.dp").update(0).t
    2
    """
    if not (path := _as_path(path)).is_file():
        raise InputError(f"cannot load {path}: there is no such file")
    try:
        with zipfile.ZipFile(path) as archive:
            return _read(archive)
    except IntractableError:
        raise
    except (InputError, PermissionError) as error:
        raise InputError(f"cannot load {path}: {error}") from None
    except Exception as error:  # damage shows as almost any error, in zipfile, zlib, json, NumPy or pandas
        raise InputError(
            f"cannot load {path}: it is damaged, or was not written by dynprobit.save ({error!r})"
        ) from error
