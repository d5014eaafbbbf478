"""Copying a run's results to results/published."""

import os
import shutil
import sys
from pathlib import Path

from dynprobit.bench.output.palette import with_palette
from dynprobit.errors import InputError

PUBLISHED = Path("results/published")
MAX_BYTES = 10_000_000
_MAX_TYPESET_ROWS = 300


def _is_long_copy(file: Path) -> bool:
    """Nobody typesets so long a table, so its CSV is enough."""
    return (
        file.suffix in (".md", ".tex")
        and file.with_suffix(".csv").read_bytes().count(b"\n") > _MAX_TYPESET_ROWS + 1
    )


def publish(results: list[str]) -> None:
    """Copy the files `results` to results/published, or raise `InputError` if they are too large."""
    folder = os.path.commonpath(results)
    files = {
        file: with_palette(file) if file.suffix == ".png" else file.read_bytes()
        for file in map(Path, results)
        if not _is_long_copy(file)
    }
    if (size := sum(map(len, files.values()))) >= MAX_BYTES:
        raise InputError(
            f"the results take {size / 1e6:.1f} MB, over the limit of "
            f"{MAX_BYTES / 1e6:g}; publish fewer experiments"
        )
    staged = Path(folder, "publishing")
    shutil.rmtree(staged, ignore_errors=True)
    for file, content in files.items():
        copy = staged / file.relative_to(folder)
        copy.parent.mkdir(parents=True, exist_ok=True)
        copy.write_bytes(content)
    shutil.rmtree(PUBLISHED, ignore_errors=True)
    shutil.move(staged, PUBLISHED)
    print(
        f"dynprobit: published {len(files)} files, {size / 1e6:.1f} MB, in {PUBLISHED}", file=sys.__stderr__
    )
