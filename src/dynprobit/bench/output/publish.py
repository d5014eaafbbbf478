"""Copying a run's results to results/published."""

import os
import shutil
import sys
from pathlib import Path

from dynprobit.errors import InputError

PUBLISHED = Path("results/published")
MAX_BYTES = 10_000_000


def publish(results: list[str]) -> None:
    files, folder = list(map(Path, results)), os.path.commonpath(results)
    if (size := sum(file.stat().st_size for file in files)) >= MAX_BYTES:
        raise InputError(
            f"the results take {size / 1e6:.1f} MB, over the limit of "
            f"{MAX_BYTES / 1e6:g}; publish fewer experiments"
        )
    staged = Path(folder, "publishing")
    shutil.rmtree(staged, ignore_errors=True)
    for file in files:
        copy = staged / file.relative_to(folder)
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(file, copy)
    shutil.rmtree(PUBLISHED, ignore_errors=True)
    shutil.move(staged, PUBLISHED)
    print(
        f"dynprobit: published {len(files)} files, {size / 1e6:.1f} MB, in {PUBLISHED}", file=sys.__stderr__
    )
