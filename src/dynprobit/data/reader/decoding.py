"""Decoding bytes as text. Rules decide, as statistical detectors guess badly on files of mostly digits."""

import codecs
import re

from dynprobit.errors import InputError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# Japanese read as Windows-1252 gives rare signs, or runs of accented letters.
_NOT_WESTERN = re.compile(r"[^\x00-\x7fÀ-ÿœ€£¥°©®§±²³µ·«»’‘“”–—…\xa0]|[^\x00-\x7f\xa0]{3}")
_HALF_WIDTH = re.compile("[\uff61-\uff9f\ue000-\uf8ff]")


def _attempt(data: bytes, encoding: str) -> str | None:
    try:
        return data.decode(encoding)
    except UnicodeError:
        return None


def _unmarked(data: bytes) -> str | None:
    """Decode bytes that have no byte-order mark, as UTF-16, UTF-8, Western or Japanese text."""
    if data[:2000].count(0) > len(data[:2000]) / 5:
        return _attempt(
            data, "utf-16-le" if data[1:2000:2].count(0) > data[:2000:2].count(0) else "utf-16-be"
        )
    if (text := _attempt(data, "utf-8")) is not None:
        return text
    western = _attempt(data, "cp1252")
    if western and not _NOT_WESTERN.search(western):
        return western
    japanese = filter(None, (_attempt(data, encoding) for encoding in ("cp932", "euc_jp")))
    return min(
        japanese, key=lambda text: len(_HALF_WIDTH.findall(text)), default=western or data.decode("latin-1")
    )


def decode(data: bytes, encoding: str | None = None) -> str:
    """Return `data` as text in the `encoding`, which is detected if it is None.

    Raises `InputError` if the encoding is unknown, or the bytes are not text in it.
    """
    encoding = encoding or next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    try:
        text = _attempt(data, encoding) if encoding else _unmarked(data)
    except LookupError:
        raise InputError(f"there is no encoding {encoding!r}; try utf-8, cp1252 or cp932") from None
    if text is None or "\0" in text.rstrip("\0"):
        raise InputError(f"is not {encoding or 'readable'} text; save it as CSV or xlsx, or give --encoding")
    return text.rstrip("\0\x1a").replace("\ufeff", "")
