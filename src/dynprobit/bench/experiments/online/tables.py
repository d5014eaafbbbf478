"""The tables of an online experiment."""

import numpy as np
import pandas as pd

from dynprobit.bench.engine.views import View, Work
from dynprobit.bench.experiments.online.measures import watched
from dynprobit.bench.output.frames import time_columns
from dynprobit.bench.running.problem import StoredProblem
from dynprobit.data import store
from dynprobit.learning.forecast_scores import score_forecasts
from dynprobit.numerics.arrays import Array

_SCORES = [
    "method",
    "outcomes",
    "correct",
    "correct_over_exact",
    "correct_over_exact_se",
    "classification_rate",
    "brier_score",
    "log_score",
    "status",
    "reason",
]
_QUARTILES = [f"{law}_{name}" for law in ("predictive", "filtering") for name in ("lower", "median", "upper")]


def lead_in_correct(forecast: Array, rival: Array, y: Array) -> tuple[float, float]:
    """Return how many more outcomes `y` the `forecast` gets right than its `rival`, and the standard error.

    All three are (days, m). The error is that of a sum of independent daily differences.
    """
    ours, theirs = (((own > 0.5) == y).sum(axis=1) for own in (forecast, rival))
    daily = (ours - theirs)[~np.isnan(y).all(axis=1)]
    return float(daily.sum()), float(np.sqrt(daily.size * daily.var(ddof=1))) if daily.size > 1 else np.nan


def _tables(
    problem: StoredProblem, batch: int, runs: list[store.Record], baselines: store.Record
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
    # The rule y = x forecasts the covariate itself, where there is a single binary one.
    times["x"] = baselines["y = x"][:, 0] if "y = x" in baselines else np.nan
    scores, daily = [], []
    for run in runs:
        scores.append({name: run[name] for name in ("method", "status", "reason")})
        if run["status"] == "ok":
            scores[-1] |= score_forecasts(run["forecast"][0], y)
            if "exact filter" in baselines:
                lead, se = lead_in_correct(run["forecast"][0], baselines["exact filter"], y)
                scores[-1] |= {"correct_over_exact": lead, "correct_over_exact_se": se}
            # With several outcomes the scores pool them all, and the daily table shows the first.
            daily.append(times.assign(method=run["method"], y=y[:, 0], forecast=run["forecast"][0][:, 0]))
            daily[-1][_QUARTILES] = run["quartiles"][0].reshape(len(y), -1) if "quartiles" in run else np.nan
    forecasts = pd.concat(daily)[["method", "t", "date", "y", "forecast", *_QUARTILES, "x"]]
    return {"scores": pd.DataFrame(scores, columns=_SCORES), "forecasts": forecasts}


def view(work: Work) -> View:
    """Make the tables and the gate's measures from the experiment's `work`."""
    baselines = work.studies["baselines"]
    return View(
        _tables(work.problem, baselines["batch"], list(work.runs), baselines), watched(work.runs, baselines)
    )
