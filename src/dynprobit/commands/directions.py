"""`dynprobit directions`: whether each market opened above its previous close."""

import csv
import sys
from argparse import Namespace
from pathlib import Path

from dynprobit.data.cells import to_cell
from dynprobit.data.prices import read_directions
from dynprobit.errors import InputError


def _reclaim_files(options: Namespace) -> None:
    """Move files back to `options.prices`: in `--close Last a.csv`, argparse takes a.csv for a column."""
    for columns in filter(None, (options.open, options.close)):
        first = next((k for k in range(1, len(columns)) if Path(columns[k]).exists()), len(columns))
        options.prices += columns[first:]
        del columns[first:]


def run(options: Namespace) -> None:
    """Print, as CSV, the opening directions of the files in `options.prices`."""
    if not options.prices:
        _reclaim_files(options)
    if not options.prices:
        raise InputError("found no file of prices; give one or more, before the options")
    stems = [Path(path.removesuffix(".gz")).stem for path in options.prices]
    names = options.names or (stems if len({"date", *stems}) > len(stems) else options.prices)
    if len(names) != len(options.prices) or len({"date", *names}) <= len(names):
        raise InputError(
            f"give --names {len(options.prices)} different name(s), one for each file, other than 'date'"
        )
    files = dict(zip(names, options.prices, strict=True))
    directions = read_directions(files, vars(options))
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerows([["date", *map(to_cell, names)], *directions.itertuples()])
