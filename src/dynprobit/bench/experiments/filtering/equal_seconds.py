"""The ranking at equal seconds: how close each filter comes within a budget of time."""

from typing import Any

import numpy as np
import pandas as pd

INTERPOLATED, TIME_LEFT, TOO_SLOW = "interpolated", "time left over", "too slow"
_MEASURES = ["draws", "seconds", "wasserstein", "wasserstein_se"]
_COLUMNS = ["budget", "calibrated", "rank", "method", *_MEASURES, "basis", "clock"]
_BUDGETS = np.array([float(f"{digit}e{power}") for power in range(-4, 8) for digit in (1, 3)])
_TINY = 1e-300  # stands in for 0 under a logarithm


def _budgets(seconds: pd.Series) -> list[float]:
    """From the first that allows some run to the first that allows all."""
    if seconds.empty:
        return []
    first, last = np.searchsorted(_BUDGETS, [seconds.min(), seconds.max()])
    return _BUDGETS[first : last + 1].tolist()


def _within(budget: float, runs: pd.DataFrame) -> dict[str, Any]:
    """Log-log between a method's runs. Past its slowest it keeps its best, so nothing is extrapolated."""
    if budget < runs["seconds"].min():
        return {"basis": TOO_SLOW}
    runs = runs.sort_values(["seconds", "wasserstein"])
    worthwhile = runs[runs["wasserstein"] < runs["wasserstein"].cummin().shift(fill_value=np.inf)]
    logs = np.log(worthwhile[_MEASURES].astype(float).clip(_TINY))
    found = {name: np.exp(np.interp(np.log(budget), logs["seconds"], logs[name])) for name in _MEASURES}
    found = {name: 0.0 if value < 2 * _TINY else value for name, value in found.items()}
    basis = TIME_LEFT if budget > runs["seconds"].max() else INTERPOLATED
    return found | {"draws": round(found["draws"]), "basis": basis, "clock": runs["clock"].max()}


def ranking(accuracy: pd.DataFrame) -> pd.DataFrame:
    """Rank the filters of the `accuracy` table at equal seconds, by their mean over the states.

    Calibrated draws are ranked only among themselves.
    """
    finished = accuracy.query("status == 'ok'").dropna(subset=["seconds", "wasserstein"])
    runs = finished.groupby(["method", "draws", "clock"], as_index=False)[_MEASURES[1:]].mean()
    rows = []
    for method in accuracy.drop_duplicates("method").to_dict("records"):
        own = runs[runs["method"] == method["method"]]
        for budget in _budgets(runs["seconds"]):
            found = _within(budget, own) if len(own) else {"basis": method["status"]}
            rows.append(
                {"budget": budget, "method": method["method"], "calibrated": method["calibrated"]} | found
            )
    table = pd.DataFrame(rows, columns=_COLUMNS)
    table["rank"] = (
        table["wasserstein"].astype(float).groupby([table["budget"], table["calibrated"]]).rank("min")
    )
    return table.sort_values(["budget", "calibrated", "rank"], ignore_index=True)
