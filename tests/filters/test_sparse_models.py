"""Models shaped like ratings: many states, diagonal dynamics that often stand still, and sparse rows."""

from functools import cache, reduce

import numpy as np
import pytest
from scipy import linalg, stats

import dynprobit as dp
from dynprobit.filters.window import Window
from dynprobit.model.model import periods

from support import assert_replicates_match, general_problem

P = 10
Y = np.array([1, 1, 0, np.nan, 1, 0])
MOVES = np.array([1, 0, 1, 0, 0, 1], dtype=bool)
LEVELS = (0.1, 0.8)
FILTERS = [
    ("lookahead", {}),
    ("lookahead", {"k": 2, "sequential": True}),
    ("lookahead", {"ess_threshold": 0.5}),
    ("rao-blackwell", {}),
    ("optimal", {}),
    ("bootstrap", {}),
]


def league(size=P, playing=P):
    """Only the first `playing` states are ever observed."""
    rng = np.random.default_rng(0)
    F = np.zeros((len(Y), P))
    for row in F:
        row[rng.choice(playing, min(playing, 3), replace=False)] = [1.0, -0.8, 0.6][:playing]
    rates, variances = (np.where(MOVES[:, None], rng.uniform(0.5, 1, F.shape), rest) for rest in (1, 0))
    G, W = (part[:, :size, None] * np.eye(size) for part in (rates, variances))
    return dp.Model(F[:, :size], G=G, W=W, P0=np.linspace(1, 2, P)[:size], a0=np.linspace(0.5, -1, P)[:size])


def summaries(post, states=slice(None)):
    laws = post, post.predictive
    parts = [part for law in laws for part in (law.mean, law.sd, *map(law.quantile, LEVELS))]
    return np.concatenate(
        [np.ravel([part[:, states] for part in parts]), post.forecast, [post.log_likelihood]]
    )


@cache
def exact():
    return summaries(dp.filter(league(2, playing=2), Y, "grid"))


@pytest.mark.parametrize("keep_draws", [False, True])
@pytest.mark.parametrize(("method", "options"), FILTERS, ids=str)
def test_two_teams_among_many_match_the_grid(method, options, keep_draws):
    model = league(playing=2)
    runs = [
        dp.filter(model, Y, method, draws=3000, seed=seed, keep_draws=keep_draws, **options)
        for seed in range(20)
    ]
    assert_replicates_match([summaries(run, slice(2)) for run in runs], exact(), 1e-3)


@pytest.mark.parametrize(("method", "options"), FILTERS, ids=str)
def test_a_rotated_basis_gives_the_same_filter(method, options):
    """There nothing is sparse, and the draws are joint."""
    model, Q = league(), stats.ortho_group.rvs(P, random_state=0)
    G, W, P0 = (Q @ matrix @ Q.T for matrix in (model.G, model.W, model.P0))
    rotated, differences = dp.Model(model.F @ Q.T, G=G, W=W, P0=P0, a0=Q @ model.a0), []
    for seed in range(20):
        sparse = dp.filter(model, Y, method, draws=2000, seed=seed, **options)
        dense = dp.filter(rotated, Y, method, draws=2000, seed=100 + seed, keep_draws=True, **options)
        back = dense.draws @ Q, dense.predictive.draws @ Q
        parts = [part for own in back for part in (own.mean(1), own.std(1), *np.quantile(own, LEVELS, 1))]
        differences.append(summaries(sparse) - np.r_[np.ravel(parts), dense.forecast, dense.log_likelihood])
    assert_replicates_match(differences, 0, 1e-3)


@pytest.mark.parametrize("method", ["lookahead", "bootstrap", "sqmc"])
def test_kept_draws_are_those_that_were_summarised(method):
    post = dp.filter(league(), Y, method, draws=200, seed=0, keep_draws=True)
    for law in (post, post.predictive):
        np.testing.assert_allclose([law.mean, law.sd], [law.draws.mean(1), law.draws.std(1)], atol=1e-12)


@pytest.mark.parametrize(("model", "y"), [(league(), Y[:, None]), general_problem()], ids=["sparse", "dense"])
def test_joined_windows_are_the_joint_gaussian(model, y):
    root, windows = model.compact.P0_root, []
    transition, state, rows, latents, noises = np.eye(model.p), root, [], [], []
    for period in periods(model, y):
        windows.append(Window.of(period, root))
        root, (signed, noise) = windows[-1].state_root, period.signed()
        transition, state = period.G @ transition, np.hstack([period.G @ state, period.W_root])
        latents = [*(np.pad(part, ((0, 0), (0, model.p))) for part in latents), signed @ state]
        rows.append(signed @ transition)
        noises.append(noise @ noise.T)
    factor, window = np.vstack([*latents, state]), reduce(Window.then, windows)
    ours = np.block([[window.root, np.zeros(window.rows.shape)], [window.gain, window.state_root]])
    expected = factor @ factor.T + linalg.block_diag(*noises, np.zeros((model.p, model.p)))
    np.testing.assert_allclose(ours @ ours.T, expected, atol=1e-12)
    np.testing.assert_array_equal(ours, np.tril(ours))
    np.testing.assert_allclose(np.vstack([window.rows, window.transition]), np.vstack([*rows, transition]))
