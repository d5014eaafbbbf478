"""`dynprobit directions`."""

import csv
import sys
from argparse import Namespace
from pathlib import Path

from dynprobit.data.cells import to_cell
from dynprobit.data.prices import read_directions
from dynprobit.errors import InputError


def run(options: Namespace) -> None:
    stems = [Path(path).stem for path in options.prices]
    names = options.names or (stems if len({"date", *stems}) > len(stems) else options.prices)
    if len(names) != len(options.prices) or len({"date", *names}) <= len(names):
        raise InputError(
            f"give --names {len(options.prices)} different name(s), one for each file, other than 'date'"
        )
    files = dict(zip(names, options.prices, strict=True))
    directions = read_directions(files, vars(options))
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerows([["date", *map(to_cell, names)], *directions.itertuples()])
