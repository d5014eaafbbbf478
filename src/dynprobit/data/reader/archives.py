"""Reading a file's bytes, unpacked from gzip or zip and within the size limit."""

import gzip
import io
import sys
import zipfile
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path, PurePosixPath
from typing import IO

from dynprobit.errors import InputError

MAX_BYTES = 50_000_000
STANDARD_INPUT = Path("standard input")  # known by identity, so a file may still have this name
ZIP, _GZIP = b"PK\x03\x04", b"\x1f\x8b"
_OTHER_ARCHIVES = (b"BZh91AY", b"\xfd7zXZ", b"7z\xbc\xaf", b"Rar!\x1a", b"\x28\xb5\x2f\xfd", _GZIP)
_TABLES = {".csv", ".tsv", ".tab", ".txt", ".dat", ".data", ".xlsx", ".dta", ".parquet", ".gz"}
_PAPERWORK = ("readme", "license", "licence")


def _opened(path: Path) -> AbstractContextManager[IO[bytes]]:
    if path is not STANDARD_INPUT:
        return path.open("rb")
    if sys.stdin is None or sys.stdin.isatty():
        raise InputError("has nothing piped to it; pipe a table in, or name a file")
    return nullcontext(sys.stdin.buffer)


def _limited(stream: IO[bytes] | gzip.GzipFile, verb: str) -> bytes:
    data = stream.read(MAX_BYTES + 1)
    if len(data) > MAX_BYTES:
        raise InputError(f"{verb} {MAX_BYTES / 1e6:g} MB, which is the limit; keep fewer rows or columns")
    return data


def _only_table(archive: zipfile.ZipFile) -> str:
    paths = {name: PurePosixPath(name.lower()) for name in archive.namelist() if not name.endswith("/")}
    files = [name for name, path in paths.items() if not path.name.startswith(".")]  # as macOS adds
    likely = [
        name
        for name in files
        if paths[name].suffix in _TABLES and not paths[name].name.startswith(_PAPERWORK)
    ]
    tables = likely or files
    if not tables:
        raise InputError("is an empty archive")
    if len(tables) > 1:
        listed = ", ".join(map(repr, tables[:20])) + ", …" * (len(tables) > 20)
        raise InputError(f"holds {len(tables)} files: {listed}; unpack it, and give the one to read")
    return tables[0]


def _unwrapped(data: bytes) -> bytes:
    if data.startswith(_GZIP):
        return _limited(gzip.GzipFile(fileobj=io.BytesIO(data)), "unpacks to more than")
    if data.startswith(ZIP):
        archive = zipfile.ZipFile(io.BytesIO(data))
        if "mimetype" in archive.namelist():
            raise InputError("is an OpenDocument file; save it as xlsx or CSV")
        if "[Content_Types].xml" not in archive.namelist():  # a workbook is a zip too
            return _limited(archive.open(_only_table(archive)), "unpacks to more than")
    return data


def read_unpacked(path: Path) -> bytes:
    """Return the bytes of the file at `path`, or of the one table packed in it. A workbook stays zipped.

    `path` may be `STANDARD_INPUT`. Raises `InputError` if the file is unreadable, damaged or above
    `MAX_BYTES`, or is an archive of another kind or of several tables.
    """
    try:
        with _opened(path) as stream:
            data = _limited(stream, "is larger than")
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    try:
        data = _unwrapped(_unwrapped(data))  # a zip may hold a .gz
    except InputError:
        raise
    except Exception as error:  # each method of compression has errors of its own
        raise InputError(
            f"is a damaged or encrypted archive or workbook ({error}); fetch it again, or unpack it"
        ) from None
    if data.startswith(_OTHER_ARCHIVES) or data[257:263] in (b"ustar\0", b"ustar "):
        raise InputError("is an archive other than a .gz or .zip of one table; unpack it")
    return data
