"""Rank the filters on the problems that are not binary: a small run of the experiment `outcomes`.

Run it as `python benchmarks/outcomes.py [REPLICATES [PROBLEM ...]]`. docs/reference/peers.md has its results.
"""

import sys

import pandas as pd

from dynprobit.bench.config.loading import resolve_config
from dynprobit.bench.dag.benchmark import Benchmark
from dynprobit.bench.engine.play import Setting, play
from dynprobit.bench.engine.references import truth_about
from dynprobit.bench.running import seeds
from dynprobit.scoring.reference import Reference

DRAWS, TIMES = 1000, 24


def main(replicates: int, chosen: list[str]) -> None:
    """Print each filter's mean errors over `replicates`, on the `chosen` problems or else on all."""
    experiment = Benchmark(resolve_config({})).experiment("paper", "outcomes")
    for name in chosen or experiment.problems:
        problem, rows = experiment.problems[name].problem, []
        truth = Reference(truth_about(problem, ["filter"], TIMES, 1000, 50_000, required=True), "filter")
        for method in (own for own in experiment.methods if own.role == "filter"):
            for index in range(1 if method.deterministic else replicates):
                rng = seeds.generator(*experiment.seeding, name, method.label, index)
                scores = play(Setting(method, problem, DRAWS, truth), rng)["scores"]
                rows.append(
                    {"method": method.label} | {key: scores[key] for key in ("law_error", "wasserstein")}
                )
        table = pd.DataFrame(rows).groupby("method", sort=False).agg(["mean", "sem"])
        print(name, truth, table.round(5), sep="\n", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 30, sys.argv[2:])
