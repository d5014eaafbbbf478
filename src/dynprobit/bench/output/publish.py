"""Copying a run's results to results/published."""

import csv
import io
import os
import shutil
import sys
from pathlib import Path

from dynprobit.bench.output.layouts import COMPACT_END
from dynprobit.bench.output.palette import with_palette
from dynprobit.bench.output.tables import read_table
from dynprobit.errors import InputError

PUBLISHED = Path("results/published")
MAX_BYTES = 9_500_000  # so that it takes under 10 MB on disk too
_MAX_TYPESET_ROWS = 100


def _is_long_copy(file: Path) -> bool:
    """Nobody typesets so long a table, so its CSV is enough."""
    return (
        file.suffix in (".md", ".tex")
        and not file.name.endswith(COMPACT_END)
        and file.with_suffix(".csv").read_bytes().count(b"\n") > _MAX_TYPESET_ROWS + 1
    )


def _rounded(file: Path) -> bytes:
    """A table with six significant digits, which keeps the clone and the wheel small.

    For the same reason scores.csv, whose single runs are noisy, keeps four. It also loses the runs of any
    sweep, whose own table has their means.
    """
    with file.open(encoding="utf-8", newline="") as source:
        header, *rows = csv.reader(source)
    digits = 6
    if file.name == "scores.csv":
        swept = {path.parent.name for path in file.parent.glob("*/sweep.csv")}
        digits, rows = 4, [row for row in rows if row[0] not in swept]
    places = [header.index(name) for name in read_table(file).select_dtypes(float)]
    for row in rows:
        for place in places:
            if "." in row[place]:  # a count keeps its digits
                row[place] = f"{float(row[place]):.{digits}g}"
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([header, *rows])
    return text.getvalue().encode()


def _content(file: Path) -> bytes:
    if file.suffix == ".csv":
        return _rounded(file)
    return with_palette(file) if file.suffix == ".png" else file.read_bytes()


def publish(results: list[str]) -> None:
    """Copy the files `results` to results/published, or raise `InputError` if they are too large.

    Every figure is also a PNG, so the largest PDFs are left out if that is what it takes to fit.
    """
    folder = os.path.commonpath(results)
    files = {file: _content(file) for file in map(Path, results) if not _is_long_copy(file)}
    spare = sorted((file for file in files if file.suffix == ".pdf"), key=lambda file: len(files[file]))
    left_out = []
    while spare and sum(map(len, files.values())) >= MAX_BYTES:
        left_out.append(spare.pop())
        del files[left_out[-1]]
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
    if left_out:
        print(f"dynprobit: left out, to fit: {', '.join(map(str, left_out))}", file=sys.__stderr__)
