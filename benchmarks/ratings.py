"""Time `factored-ep` against kickscore on international football, in CPU seconds and in one run.

    pip install kickscore
    python benchmarks/ratings.py results.csv

The file is Mart Jürisoo's table of international results. Draws are left out. Each team's strength has
variance 1 and a time constant of 40 years, and there is no home advantage. kickscore stops after `--sweeps`
sweeps, converged or not. Both are compiled before they are timed.
"""

import argparse
import resource
import time
from typing import Any

import kickscore
import numpy as np
import pandas as pd

import dynprobit as dp

YEARS = 40


def ours(games: pd.DataFrame) -> Any:
    """Build the model of the `games`, and smooth it."""
    G = np.exp(-1 / YEARS)
    model, y = dp.from_games(games, "won", "home_team", "away_team", G=G, W=1 - G**2, P0=1, home_P0=0)
    return dp.smooth(model, y, "factored-ep")


def theirs(games: pd.DataFrame, sweeps: int) -> tuple[Any, bool]:
    """Return kickscore's model of the `games` after at most so many `sweeps`, and whether it converged."""
    model, kernel = kickscore.BinaryModel(), kickscore.kernel.Exponential(var=1.0, lscale=YEARS)
    for team in {*games["home_team"], *games["away_team"]}:
        model.add_item(team, kernel=kernel)
    years = (games.index - games.index[0]).days / 365.25
    for t, home, away, won in zip(years, games["home_team"], games["away_team"], games["won"], strict=True):
        model.observe(*(([home], [away]) if won else ([away], [home])), t=t)
    return model, model.fit(max_iter=sweeps)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("file")
    parser.add_argument("--sweeps", type=int, default=100)
    options = parser.parse_args()
    games = pd.read_csv(options.file, index_col="date", parse_dates=True).sort_index(kind="stable")
    margin = games["home_score"] - games["away_score"]
    games = games.assign(won=margin > 0)[margin.abs() > 0]
    ours(games[:50]), theirs(games[:50], 2)

    start = time.process_time()
    post = ours(games)
    own_seconds = time.process_time() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9
    print(f"{len(games):,} games of {post.mean.shape[1] - 1} teams")
    print(f"factored-ep: {own_seconds:.2f} s, {post.iterations} sweeps, converged: {post.converged}")
    print(f"the process has held at most {peak:.2f} GB", flush=True)

    start = time.process_time()
    rival, converged = theirs(games, options.sweeps)
    seconds = time.process_time() - start
    print(f"kickscore: {seconds:.1f} s, at most {options.sweeps} sweeps, converged: {converged}")
    print(f"ratio of the times: {seconds / own_seconds:.1f}")
    gaps = []
    for state, team in enumerate(sorted(rival.item), 1):
        played = ((games["home_team"] == team) | (games["away_team"] == team)).to_numpy()
        gaps.append(np.abs(rival.item[team].scores[1] - post.mean[played, state]) / post.sd[played, state])
    print(f"the means differ by {np.concatenate(gaps).mean():.2g} sd on average")
