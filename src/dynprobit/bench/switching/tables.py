"""The tables of a switching experiment."""

from typing import Any

import numpy as np
import pandas as pd

from dynprobit.bench import store
from dynprobit.bench.replicates import join_chunks
from dynprobit.bench.tables import write_tables
from dynprobit.bench.tasks import Task
from dynprobit.chains.engine import CONVERGED, ENDINGS, SCHEMES

_EP = SCHEMES.index("ep")
_MEDIANS = ("kl", "log_likelihood_error", "iterations", "seconds")
_PAIRS = ["pair", "kind", "instance", "forward_kl", "converged_kl", "method"]
_TRACES = ["role", "instance", *"TMND", "method", "step", "ending", "kl"]


def _endings(run: store.Record, column: int) -> list[dict[str, Any]]:
    rows = []
    for ending in ENDINGS:
        own = run["ending"][:, column] == ending
        share = {"share": own.mean(), "share_se": own.std() / np.sqrt(own.size), "instances": own.sum()}
        medians = {
            f"median_{name}": np.median(run[name][own, column]) if own.any() else np.nan for name in _MEDIANS
        }
        both = own & (run["ending"][:, _EP] == CONVERGED) & (ending == CONVERGED)
        gaps = np.abs(run["log_likelihood_error"][both, column] - run["log_likelihood_error"][both, _EP])
        share["agrees_with_ep"] = np.mean(gaps < 1e-4) if gaps.size else np.nan
        rows.append({"method": SCHEMES[column], "ending": ending} | share | medians)
    return rows


def write(task: Task) -> None:
    (run,), examples = (
        join_chunks(task.inputs["runs"], task.settings["replicates"]),
        store.load(task.input("examples")),
    )
    traces = pd.DataFrame(examples["traces"], columns=_TRACES).explode("kl").astype({"kl": float})
    tables = {
        "endings": pd.DataFrame([row for column in range(len(SCHEMES)) for row in _endings(run, column)]),
        "pairs": pd.DataFrame(examples["pairs"], columns=_PAIRS),
        "traces": traces.assign(iteration=traces.groupby(level=0).cumcount()),
    }
    write_tables(task, tables)
