"""Forecasts of NFL games against FiveThirtyEight's. The settings are chosen on the earlier seasons alone."""

from itertools import product

import numpy as np
import pandas as pd

import dynprobit as dp

FIRST_SCORED = 2015
GRID = {  # W, G and home_W are for a year
    "W": (0.05, 0.1, 0.2, 0.4),
    "G": (0.3, 0.5, 0.7, 0.9),
    "P0": (0.05, 0.2),
    "home_W": (0.0, 0.001),
    "home_P0": (0.05,),
}


def forecasts(games: pd.DataFrame, settings: dict[str, float]) -> np.ndarray:
    """Each from the state as it was predicted before the first game of its date."""
    model, y = dp.from_games(games, "home_win", neutral="neutral", per="year", **settings)
    ahead = dp.filter(model, y, "adf").predictive
    return ahead.probability(model.F[:, 0], at=games.index.searchsorted(games.index))


def squared_errors(games: pd.DataFrame, probabilities: np.ndarray | pd.Series) -> pd.Series:
    """Ties are left out."""
    return ((games["home_win"] - probabilities) ** 2).dropna()


def choose(games: pd.DataFrame) -> dict[str, float]:
    candidates = [dict(zip(GRID, values, strict=True)) for values in product(*GRID.values())]
    scores = [squared_errors(games, forecasts(games, settings)).mean() for settings in candidates]
    print(f"The best of {len(candidates)} settings, on the seasons before {FIRST_SCORED}:")
    print(pd.DataFrame(candidates).assign(brier=scores).nsmallest(5, "brier").to_string(index=False))
    return candidates[int(np.argmin(scores))]


def main() -> None:
    games = dp.nfl()
    games["ours"] = forecasts(games, choose(games[games["season"] < FIRST_SCORED]))
    later = games[games["season"] >= FIRST_SCORED]
    ours, theirs = (squared_errors(later, later[name]) for name in ("ours", "fivethirtyeight"))
    difference = ours - theirs
    print(f"Brier scores on {len(ours):,} games from the season {FIRST_SCORED}:")
    print(f"adf {ours.mean():.4f}, FiveThirtyEight {theirs.mean():.4f}")
    print(f"difference {difference.mean():+.4f}, paired standard error {difference.sem():.4f}")


if __name__ == "__main__":
    main()
