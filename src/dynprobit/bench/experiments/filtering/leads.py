"""How many times closer each filter's draws are than exact draws, calibrated if its own are.

Uncalibrated quasi-Monte Carlo owes part of its lead to the Sobol points of its last noise. Exact draws start
afresh at each time, so the lead at equal seconds is no ranking by the clock: `equal_seconds` has that.
"""

from collections.abc import Collection

import numpy as np
import pandas as pd

_COLUMNS = [
    *("method", "opponent", "calibrated", "draws", "state"),
    *("lead", "lead_se", "lead_at_equal_seconds", "opponent_took_longer"),
]


def _distance_after(seconds: float, exact: pd.DataFrame) -> float:
    """That of exact draws given this time. Both ways out of their measured range favour them.

    Below it they keep their quickest run. Above it their error falls as the root of the time.
    """
    times, distances = np.log(exact.sort_values("seconds")[["seconds", "wasserstein"]].to_numpy().T)
    beyond = max(np.log(seconds) - times[-1], 0.0)
    return float(np.exp(np.interp(np.log(seconds), times, distances) - beyond / 2))


def leads(accuracy: pd.DataFrame, exact_labels: Collection[str]) -> pd.DataFrame:
    """Return each filter's lead over exact draws, from the `accuracy` table.

    `exact_labels` names the methods that draw exactly. Calibrated draws are compared with calibrated ones.
    """
    rows = []
    for _, case in accuracy[accuracy["wasserstein"] > 0].groupby(["calibrated", "state"]):
        opponent = next((label for label in exact_labels if (case["method"] == label).any()), None)
        exact = case[case["method"] == opponent]
        pairs = case[case["method"] != opponent].merge(exact, on="draws", suffixes=("", "_exact"))
        for own in pairs.to_dict("records"):
            lead = own["wasserstein_exact"] / own["wasserstein"]
            errors = (own[f"wasserstein_se{end}"] / own[f"wasserstein{end}"] for end in ("", "_exact"))
            rows.append(
                own
                | {
                    "opponent": opponent,
                    "lead": lead,
                    "lead_se": lead * np.hypot(*errors),
                    "lead_at_equal_seconds": _distance_after(own["seconds"], exact) / own["wasserstein"],
                    "opponent_took_longer": own["seconds"] < exact["seconds"].min(),
                }
            )
    return pd.DataFrame(rows, columns=_COLUMNS)
