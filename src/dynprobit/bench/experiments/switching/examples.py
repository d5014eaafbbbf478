"""The search for the instances of Figures 7 to 9, and their divergence at each iteration."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from dynprobit.bench.experiments.switching.instances import random_instance
from dynprobit.bench.experiments.switching.run import TOLERANCE
from dynprobit.bench.running import seeds
from dynprobit.bench.running.methods import Seeding
from dynprobit.bench.running.replicates import join_chunks
from dynprobit.data import store
from dynprobit.switching.engine import CONVERGED, CYCLING, SCHEMES, solve

_FORWARD, _EP, _DAMPED, _DOUBLE = map(SCHEMES.index, ("forward", "ep", "damped", "double-loop"))
_RUNS = [("ep", 1.0), ("damped", 0.5), ("damped", 0.1), ("double-loop", 1.0)]


def _traces(
    by_index: Callable[[int], np.random.Generator], max_iter: int, index: int
) -> list[dict[str, Any]]:
    instance, traces = random_instance(by_index(index)), []
    for scheme, step in _RUNS:
        seen: list[Any] = []
        limit = round(max_iter / step)
        run = solve(instance.chain, scheme, step=step, tol=TOLERANCE, max_iter=limit, watch=seen.append)
        structure = dict(zip("TMND", instance.structure, strict=True))
        about = {"instance": index, **structure, "method": scheme, "step": step, "ending": run.ending}
        traces.append(about | {"kl": list(map(instance.divergence, seen))})
    return traces


def _swing(traces: list[dict[str, Any]]) -> float:
    """How widely undamped EP's divergence moves in its cycle. Many cycles stay in negligible components."""
    return float(np.ptp(traces[0]["kl"][-6:]))


def _resistance(traces: list[dict[str, Any]]) -> tuple:
    """The damped runs that fail; then whether the double loop gives a reference; then the swing."""
    _, half, tenth, double = (trace["ending"] == CONVERGED for trace in traces)
    return (not half) + (not tenth), double, _swing(traces)


def _pairs(run: store.Record) -> list[dict[str, Any]]:
    """Each instance on which undamped EP cycles, with the first unused easy one of the same structure."""
    ending, structure, rows = run["ending"], run["structure"], []
    spare = ending[:, _EP] == CONVERGED
    for pair, index in enumerate(np.flatnonzero(ending[:, _EP] == CYCLING), 1):
        twins = np.flatnonzero(spare & (structure == structure[index]).all(axis=1))[:1]
        spare[twins] = False
        for kind, own in [("difficult", index), *(("easy", twin) for twin in twins)]:
            best = next((k for k in (_EP, _DAMPED, _DOUBLE) if ending[own, k] == CONVERGED), None)
            solved = {"method": SCHEMES[best], "converged_kl": run["kl"][own, best]} if best else {}
            rows.append(
                {"pair": pair, "kind": kind, "instance": own, "forward_kl": run["kl"][own, _FORWARD]} | solved
            )
    return rows


def find_examples(earlier: list[store.Record], seeding: Seeding, max_iter: int) -> store.Record:
    """Return the traces of example instances, chosen from the chunks of runs in `earlier`.

    `seeding` regenerates each instance, and `max_iter` limits the iterations of its trace.
    """
    (run,) = join_chunks(earlier)
    trace_of = partial(_traces, partial(seeds.generator, *seeding, run["method"], run["draws"]), max_iter)
    chosen, easy = {}, np.flatnonzero(run["ending"][:, _EP] == CONVERGED)
    cycling = [trace_of(int(index)) for index in np.flatnonzero(run["ending"][:, _EP] == CYCLING)]
    if easy.size:  # the one with the median divergence
        chosen["easy"] = trace_of(int(easy[np.argsort(run["kl"][easy, _EP])[easy.size // 2]]))[:2]
    if cured := [traces for traces in cycling if traces[1]["ending"] == CONVERGED]:
        # Among those whose cycle shows in the divergence, again the median.
        visible = [traces for traces in cured if _swing(traces) > 1] or [max(cured, key=_swing)]
        chosen["difficult"] = sorted(visible, key=lambda traces: traces[1]["kl"][-1])[len(visible) // 2][:2]
    if cycling:
        chosen["resistant"] = max(cycling, key=_resistance)
    traces = [{"role": role} | trace for role, own in chosen.items() for trace in own]
    return {"traces": traces, "pairs": _pairs(run)}
