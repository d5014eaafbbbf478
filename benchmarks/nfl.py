"""Forecasts of NFL games against FiveThirtyEight's. Each model is fitted on the earlier seasons alone."""

import numpy as np
import pandas as pd

import dynprobit as dp


def forecasts(model: dp.Model, y: pd.Series) -> np.ndarray:
    """The chance of each home win, from the state as it was predicted before the first game of its date."""
    predicted, first = dp.filter(model, y, "adf").predictive, y.index.searchsorted(y.index)
    return predicted.probability(model.F[:, 0], at=first, V=model.V[0].item())


if __name__ == "__main__":
    games = dp.nfl()
    is_later = games["season"] >= 2015
    points = {"outcome": "margins", "V": dp.Free(170), "W": dp.Free(15), "P0": 25, "home_P0": 25}
    for column, settings in {"home_win": {"W": dp.Free(0.1), "P0": 0.05}, "margin": points}.items():
        model, y = dp.from_games(games, column, neutral="neutral", G=dp.Free(0.9), **settings)
        print(fitted := dp.fit(model, y.mask(is_later)), end="\n\n")
        games[f"from {column}"] = forecasts(fitted.model, y)
    ours = ["from home_win", "from margin"]
    errors = games[[*ours, "fivethirtyeight"]].sub(games["home_win"], axis=0)[is_later].dropna() ** 2
    differences = errors[ours].sub(errors["fivethirtyeight"], axis=0)
    print(f"Brier scores on {len(errors):,} later games:\n{errors.mean().round(4).to_string()}")
    print(f"\nLess FiveThirtyEight's:\n{differences.agg(['mean', 'sem']).round(4)}")
