"""Models, and answers that owe nothing to the library's methods."""

from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import dynprobit as dp

ROOT = Path(__file__).parents[1]


def shared(name):
    path = ROOT.parent / "shared" / name
    if not path.exists():
        pytest.skip(f"needs the reference file {name}, which is not distributed")
    return path


def shared_table(name):
    return pd.read_csv(shared(name))


def paper_problem(days=97, **changes):
    series = dp.cac40_nikkei().loc["2018-01-04":].iloc[:days]
    return dp.Model(np.column_stack([np.ones(days), series["nikkei"]]), **changes), series["cac40"].to_numpy(
        float
    )


@cache
def general_problem(m=2, p=3):
    """Correlated outcomes, time-varying matrices, a singular W, a0 ≠ 0, and whole and partial gaps."""
    rng, n = np.random.default_rng(10 * m + p), 5
    loadings, mixing = 0.5 * rng.normal(size=(n, p, max(p - 1, 1))), rng.normal(size=(n, m, m)) * 0.4 + 0.5
    model = dp.Model(
        rng.normal(size=(n, m, p)),
        W=loadings @ loadings.mT,
        P0=0.5 * np.eye(p) + 0.2,
        a0=np.linspace(0.5, -0.3, p),
        G=0.8 * np.eye(p) + 0.2 * rng.normal(size=(n, p, p)),
        V=mixing @ mixing.mT + 0.5 * np.eye(m),
    )
    y = model.simulate(3)[1].reshape(n, m)
    y[2] = np.nan
    y[3, 1:] = np.nan
    return model, y


class BruteForce:
    """Simulate whole paths from the prior, and keep those that give the observed outcomes."""

    def __init__(self, model, y, size=1_500_000):
        rng = np.random.default_rng(0)
        paths = rng.multivariate_normal(model.a0, model.P0, size)[:, None]
        self.predicted, self.filtered, self.forecast = [], [], []
        for t in range(model.n):
            state = paths[:, -1] @ model.G[t].T + rng.multivariate_normal(
                np.zeros(model.p), model.W[t], len(paths)
            )
            outcomes = (
                state @ model.F[t].T + rng.multivariate_normal(np.zeros(model.m), model.V[t], len(paths)) > 0
            )
            kept = np.all((outcomes == y[t]) | np.isnan(y[t]), axis=1)
            paths = np.concatenate([paths, state[:, None]], axis=1)[kept]
            self.predicted.append(summarise(state))
            self.filtered.append(summarise(paths[:, -1]))
            self.forecast.append((outcomes.mean(axis=0), np.full(model.m, 0.5 / np.sqrt(len(state)))))
        self.paths = paths[:, 1:]
        self.log_likelihood, self.log_likelihood_se = np.log(len(paths) / size), len(paths) ** -0.5


@cache
def brute_force(m=2, p=3):
    return BruteForce(*general_problem(m, p))


def summarise(draws):
    """(mean, sd) stacked, and their standard errors."""
    mean, sd = draws.mean(axis=0), draws.std(axis=0)
    errors = sd, ((draws - mean) ** 2).std(axis=0) / (2 * sd)
    return np.stack([mean, sd]), np.stack(errors) / np.sqrt(len(draws))


def assert_within(value, expected, se, limit=5.5):
    scores = np.abs(np.asarray(value) - expected) / se
    assert np.all(scores < limit), f"off by {np.max(scores):.1f} standard errors"


def assert_replicates_match(replicates, expected, expected_se=0.0):
    """The limit allows for a standard error that is itself estimated from about 20 replicates."""
    replicates = np.asarray(replicates)
    se = replicates.std(axis=0, ddof=1) / np.sqrt(len(replicates))
    assert_within(replicates.mean(axis=0), expected, np.hypot(se, expected_se) + 1e-12, limit=7)
