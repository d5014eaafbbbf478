"""Set what each job of a finished run used beside what it would ask of a cluster.

Run `./run python benchmarks/resources.py results/paper` after a run from empty caches. It prints the largest
share of its request that a job of each experiment used, and exits with 1 if any job used more than all of it.
"""

import json
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from dynprobit.bench.config.loading import resolve_config
from dynprobit.bench.dag.benchmark import Benchmark

# The logs of the rules that are sent to a cluster.
_LOG = re.compile(
    r"(?P<experiment>[^/]+)/(?:studies\.d/(?P<study>.+)|(?P<problem>[^/]+)/"
    r"(?:reference|(?P<role>[^/]+)/(?P<method>[^/]+)/(?P<draws>\d+)/(?P<chunk>[^/]+)))\.log"
)
_USED = re.compile(r"The job took ([\d.]+) s and (\d+) MB")


class Wildcards(dict[str, str]):
    """A job's wildcards, by key or by attribute, as Snakemake gives them."""

    __getattr__ = dict.__getitem__


def jobs(folder: Path) -> Iterator[dict[str, Any]]:
    """Yield the seconds and megabytes that each job of the run in `folder` used and would ask for."""
    config = json.loads((folder / "provenance.json").read_text())["config"]
    asked = Benchmark(resolve_config(config)).resources
    for log in sorted((folder / "logs").rglob("*.log")):
        name = log.relative_to(folder / "logs").as_posix()
        if (found := _LOG.fullmatch(name)) and (used := _USED.search(log.read_text())):
            named = {key: value for key, value in found.groupdict().items() if value}
            job = Wildcards(named, preset=config["preset"])
            yield named | {
                "seconds": float(used[1]),
                "megabytes": float(used[2]),
                "asked_seconds": 60 * asked["runtime"](job, 1),
                "asked_megabytes": asked["mem_mb"](job, 1),
            }


if __name__ == "__main__":
    table = pd.DataFrame(jobs(Path(sys.argv[1])))
    shares = {f"share of {name}": table[name] / table[f"asked_{name}"] for name in ("seconds", "megabytes")}
    most = table.assign(**shares).groupby("experiment")[["seconds", "megabytes", *shares]].max()
    print(f"{len(table):,} jobs took {table['seconds'].sum() / 60:.0f} minutes. The largest figures are:")
    print(most.round(2).to_string())
    sys.exit(bool((most[list(shares)] > 1).any(axis=None)))
