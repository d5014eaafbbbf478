"""Smaller copies of figures, for the report and for publishing."""

import io
from pathlib import Path

from PIL import Image


def with_palette(path: Path) -> bytes:
    """Return the PNG at `path` in 256 colours, which takes a third of the space."""
    stream = io.BytesIO()
    with Image.open(path) as image:
        image.convert("RGB").quantize(256, Image.Quantize.FASTOCTREE).save(stream, "png")
    return stream.getvalue()


def is_one_column(path: Path) -> bool:
    """Say whether the PNG at `path` was drawn for one column of a journal, and not for the whole page."""
    with Image.open(path) as image:
        return image.width < 4 * image.info.get("dpi", [0])[0]
