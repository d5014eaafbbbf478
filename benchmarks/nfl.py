"""Forecasts of NFL games against FiveThirtyEight's. The model is fitted on the earlier seasons alone."""

import numpy as np
import pandas as pd

import dynprobit as dp


def forecasts(model: dp.Model, y: pd.Series) -> np.ndarray:
    """The chance of each home win, from the state as it was predicted before the first game of its date."""
    return dp.filter(model, y, "adf").predictive.probability(model.F[:, 0], at=y.index.searchsorted(y.index))


if __name__ == "__main__":
    games = dp.nfl()
    is_later = games["season"] >= 2015
    model, y = dp.from_games(games, "home_win", neutral="neutral", W=dp.Free(0.1), G=dp.Free(0.9), P0=0.05)
    print(fitted := dp.fit(model, y.mask(is_later)))
    games["ours"] = forecasts(fitted.model, y)
    errors = games[["ours", "fivethirtyeight"]].sub(y, axis=0)[is_later].dropna() ** 2
    errors["difference"] = errors["ours"] - errors["fivethirtyeight"]
    print(f"\nBrier scores on {len(errors):,} later games:\n{errors.agg(['mean', 'sem']).round(4)}")
