"""The particle filters and `OnlineFilter` on ordinal, censored, continuous and mixed outcomes."""

from functools import cache

import numpy as np
import pytest
from scipy import special, stats

import dynprobit as dp
from dynprobit.filters.latent import Latents

NAN, CUTS = np.nan, np.array([-np.inf, -0.4, 0.7, np.inf])
ORDINAL, CENSORED = dp.Ordinal(CUTS[1:-1]), dp.Censored(-0.5, 1.5)
CASES = {  # the kinds, V and y
    "ordinal": ([ORDINAL], [[1.7]], [[1], [1], [2], [NAN], [0], [1]]),
    "censored": ([CENSORED], [[2.5]], [[-0.5], [0.3], [1.5], [NAN], [1.1], [-0.5]]),
    "mixed": (
        [dp.Binary(), ORDINAL, dp.Continuous()],
        [[1.0, 0.4, -0.5], [0.4, 1.5, 0.6], [-0.5, 0.6, 3.0]],
        [[1, 1, 0.4], [0, NAN, NAN], [NAN, NAN, NAN], [1, 2, -0.9], [NAN, 1, 1.2]],
    ),
}
FILTERS = [
    ("lookahead", {}),
    ("lookahead", {"k": 3}),
    ("lookahead", {"k": 2, "sequential": True}),
    ("rao-blackwell", {"ess_threshold": 0.5}),
    ("bootstrap", {}),
    ("optimal", {}),
    ("sqmc", {}),
    ("resample-move", {}),
]


def model_of(kinds, V, n):
    F = np.random.default_rng(3).normal(0.4, 0.6, (n, len(kinds), 2))
    return dp.Model(F, W=[0.2, 0.05], P0=0.7, a0=[0.3, -0.2], G=[[0.9, 0.2], [0, 1]], V=V, outcome=kinds)


def problem(case):
    kinds, V, y = CASES[case]
    return model_of(kinds, V, len(y)), np.array(y, float)


@cache
def brute_force(case):
    """The last state's mean and the log-likelihood, with their errors, by weighting draws from the prior."""
    (model, y), rng, batches, size = problem(case), np.random.default_rng(0), 20, 30_000
    states = rng.multivariate_normal(model.a0, model.P0, batches * size)
    weights = np.ones(len(states))
    for t, values in enumerate(y):
        states = states @ model.G[t].T + rng.multivariate_normal([0, 0], model.W[t], len(states))
        means, root, e = (
            states @ model.F[t].T,
            np.linalg.cholesky(model.V[t]),
            np.zeros((len(states), model.m)),
        )
        for j, (kind, value) in enumerate(zip(model.outcomes, values, strict=True)):
            centre, sd = means[:, j] + e @ root[j], root[j, j]
            low, high = (-np.inf, np.inf) if np.isnan(value) else kind.bounds(np.array(value))
            if low == high:
                e[:, j] = (value - centre) / sd
                weights *= stats.norm.pdf(e[:, j]) / sd
            else:
                start, end = special.ndtr((low - centre) / sd), special.ndtr((high - centre) / sd)
                e[:, j] = special.ndtri(np.clip(rng.uniform(start, end), 1e-300, 1 - 1e-16))
                weights *= end - start
    weights, states = weights.reshape(batches, size), states.reshape(batches, size, 2)
    means = np.einsum("bi,bip->bp", weights, states) / weights.sum(axis=1)[:, None]
    return np.column_stack([means, np.log(weights.mean(axis=1))])


def assert_agree(runs, reference):
    se = np.hypot(stats.sem(runs), stats.sem(reference) if len(reference) > 1 else 0)
    np.testing.assert_array_less(np.abs(np.mean(runs, axis=0) - np.mean(reference, axis=0)), 5.5 * se + 1e-9)


def repeated(model, y, method, options, draws=2000):
    results = [dp.filter(model, y, method=method, draws=draws, seed=seed, **options) for seed in range(16)]
    return np.array([[*own.mean[-1], own.log_likelihood] for own in results])


@pytest.mark.parametrize(("method", "options"), FILTERS)
@pytest.mark.parametrize(
    "case", ["mixed", *(pytest.param(own, marks=pytest.mark.slow) for own in ("ordinal", "censored"))]
)
def test_filters_match_brute_force(case, method, options):
    assert_agree(repeated(*problem(case), method, options, draws=500), brute_force(case))


def kalman(model, y):
    mean, cov, total = model.a0, model.P0, 0.0
    for t, values in enumerate(y):
        mean, cov = model.G[t] @ mean, model.G[t] @ cov @ model.G[t].T + model.W[t]
        if (seen := ~np.isnan(values)).any():
            F = model.F[t][seen]
            spread = F @ cov @ F.T + model.V[t][np.ix_(seen, seen)]
            total += stats.multivariate_normal.logpdf(values[seen], F @ mean, spread)
            gain = np.linalg.solve(spread, F @ cov).T
            mean, cov = mean + gain @ (values[seen] - F @ mean), cov - gain @ F @ cov
    return np.array([[*mean, total]])


def continuous():
    y = np.array([[0.3, -1.0], [NAN, 2.0], [NAN, NAN], [1.4, 0.2], [2.2, NAN]])
    return model_of([dp.Continuous()] * 2, [[2.0, 0.7], [0.7, 0.9]], len(y)), y


@pytest.mark.parametrize(("method", "options"), FILTERS)
def test_continuous_outcomes_give_the_kalman_filter(method, options):
    assert_agree(repeated(*continuous(), method, options, draws=500), kalman(*continuous()))


def test_the_particle_likelihood_takes_densities():
    model, y = continuous()
    estimate = dp.log_likelihood(model, y, method="particle", draws=200, seed=1)
    assert estimate.value == pytest.approx(kalman(model, y)[0, -1])


def test_draws_lie_in_their_intervals_and_at_their_points():
    rng = np.random.default_rng(0)
    rows, states = rng.normal(size=(5, 2)), 4 * rng.normal(size=(2, 300))
    root = np.linalg.cholesky(np.eye(5) + 3.0)
    low, width = np.array([0.5, -1, 2, 0, -3]), np.array([1e-3, 0, np.inf, 2, 0])
    latents = Latents(rng)
    assert np.isfinite(latents.weigh(rows, root, states, low, width, 3)).all()
    z = (rows @ states + root @ latents.innovations(None)).T
    assert np.all((z > low - 1e-9) & (z < low + width + 1e-9))


@pytest.mark.slow
@pytest.mark.parametrize("window", [200, 8])
def test_resample_move_tempers_and_forgets_points(window):
    model = dp.Model(np.ones((40, 1)), W=0.5, P0=1e4, V=0.05, outcome=dp.Continuous())
    y = 30 + np.random.default_rng(1).normal(0, 0.7, (40, 1)).cumsum(axis=0)
    assert_agree(repeated(model, y, "resample-move", {"window": window}, draws=1000), kalman(model, y))


@pytest.mark.parametrize("method", ["lookahead", "bootstrap", "optimal", "rao-blackwell", "adf"])
def test_online_filters_follow_the_batch_ones_and_resume(method, tmp_path):
    model, y = problem("mixed")
    online, whole = dp.OnlineFilter(model, method, seed=1), dp.filter(model, y, method=method, seed=2)
    for values in y[:4]:
        online.update(values)
    np.testing.assert_allclose(online.forecast()[0], whole.forecast[4], atol=0.1)  # about 6 errors
    dp.save(online, tmp_path / "online.dp")
    loaded = dp.load(tmp_path / "online.dp")
    np.testing.assert_array_equal(loaded.update(y[4]).mean, online.update(y[4]).mean)
    assert online.log_likelihood == pytest.approx(whole.log_likelihood, abs=0.1)


def test_an_online_error_names_the_row():
    online = dp.OnlineFilter(problem("mixed")[0], draws=100, seed=1).update([1, 2, 0.5])
    with pytest.raises(dp.InputError, match=r"column 1 of y .* from 0 to 2 .* has 3 in row 1"):
        online.update([1, 3, 0.5])
    assert online.t == 1


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", [ORDINAL, CENSORED])
def test_collapse_is_noticed_only_where_it_happens(kind):
    model = dp.Model(np.ones(200), W=1e-7, P0=1, outcome=kind)
    noise = np.random.default_rng(1).normal(size=200)

    def online(y):
        own = dp.OnlineFilter(model, "bootstrap", draws=1000, seed=1)
        for value in y:
            own.update(value)

    for run in (online, lambda y: dp.filter(model, y, method="bootstrap", draws=1000, seed=1)):
        run(kind.observe(noise))  # a warning would be an error
        with pytest.warns(dp.ConvergenceWarning, match="EP's"):
            run(kind.observe(noise + np.repeat([-1.0, 2.0], 100)))
