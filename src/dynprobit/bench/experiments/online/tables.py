"""The tables of an online experiment."""

import numpy as np
import pandas as pd

from dynprobit.bench.experiments.online.measures import watched
from dynprobit.bench.gate.measures import write_measures
from dynprobit.bench.output.frames import time_columns
from dynprobit.bench.output.tables import write_tables
from dynprobit.bench.running import store
from dynprobit.bench.running.problem import Problem
from dynprobit.bench.running.replicates import join_chunks
from dynprobit.learning.forecast_scores import score_forecasts

_SCORES = [
    "method",
    "outcomes",
    "correct",
    "classification_rate",
    "brier_score",
    "log_score",
    "status",
    "reason",
]
_QUARTILES = [f"{law}_{name}" for law in ("predictive", "filtering") for name in ("lower", "median", "upper")]


def _tables(
    problem: Problem, batch: int, runs: list[store.Record], baselines: store.Record
) -> dict[str, pd.DataFrame]:
    for label, reason in baselines["reasons"].items():
        runs.append(
            {
                "method": label,
                "status": "skipped" if reason else "ok",
                "reason": reason,
                "forecast": [baselines.get(label)],
            }
        )
    y, times = problem.y[batch:], time_columns(problem, range(batch, problem.model.n))
    scores, daily = [], []
    for run in runs:
        scores.append({name: run[name] for name in ("method", "status", "reason")})
        if run["status"] == "ok":
            scores[-1] |= score_forecasts(run["forecast"][0], y)
            # With several outcomes the scores pool them all, and the daily table shows the first.
            daily.append(times.assign(method=run["method"], y=y[:, 0], forecast=run["forecast"][0][:, 0]))
            daily[-1][_QUARTILES] = run["quartiles"][0].reshape(len(y), -1) if "quartiles" in run else np.nan
    forecasts = pd.concat(daily)[["method", "t", "date", "y", "forecast", *_QUARTILES]]
    return {"scores": pd.DataFrame(scores, columns=_SCORES), "forecasts": forecasts}


def write_results(
    data: str, baselines: str, runs: list[str], batch: int, tables: list[str], measures: str
) -> None:
    joined, others = join_chunks(runs), store.load(baselines)
    write_measures(measures, watched(joined, others))
    write_tables(tables, _tables(Problem.load(data), batch, joined, others))
