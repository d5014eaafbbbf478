"""One filter's replicates."""

from functools import partial

from dynprobit.bench.running.methods import Chunk
from dynprobit.bench.running.problem import Problem, load_reference
from dynprobit.bench.running.replicates import run_chunk
from dynprobit.bench.scoring import metrics
from dynprobit.bench.scoring.filters import score_run, warm_up


def score_chunk(data: str, reference: str, chunk: Chunk, scores: str) -> None:
    problem, exact, method = Problem.load(data), load_reference(reference, "filtering"), chunk.method.load()
    metrics.warm_up()
    run_chunk(
        chunk,
        scores,
        partial(warm_up, method, problem),
        partial(score_run, method, problem, exact, chunk.draws),
    )
