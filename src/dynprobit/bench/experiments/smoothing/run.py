"""One smoother's replicates."""

from functools import partial

from dynprobit.bench.running import store
from dynprobit.bench.running.methods import Chunk
from dynprobit.bench.running.problem import Problem, load_reference
from dynprobit.bench.running.replicates import run_chunk
from dynprobit.bench.scoring import metrics
from dynprobit.bench.scoring.smoothers import score_run, warm_up


def score_chunk(data: str, reference: str, sampled: str, chunk: Chunk, scores: str) -> None:
    problem, exact, drawn = Problem.load(data), load_reference(reference, "smoothing"), store.load(sampled)
    references = {"wasserstein": exact} | ({} if "reason" in drawn else {"wasserstein_vs_draws": drawn})
    method = chunk.method.load()
    metrics.warm_up()
    replicate = partial(score_run, method, problem, exact["times"], references, chunk.draws)
    run_chunk(chunk, scores, partial(warm_up, method, problem), replicate)
