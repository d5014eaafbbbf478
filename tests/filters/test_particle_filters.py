"""Each particle filter's own weights, and its options, recomputed from the draws that it returns.

All these filters converge to the same law, so a comparison with the truth cannot tell them apart.
Equation numbers are those of Fasano, Rebaudo, Durante and Petrone (2021).
"""

import numpy as np
import pytest
from scipy import spatial, stats

import dynprobit as dp

from support import assert_within, general_problem


def in_batch(model, y, method, **options):
    post = dp.filter(model, y, method, seed=0, keep_draws=True, **options)
    return post.draws, post.log_likelihood


def online(model, y, method, **options):
    running = dp.OnlineFilter(model, method, seed=0, **options)
    return np.array([running.update(outcome).draws for outcome in y]), running.log_likelihood


both_ways = pytest.mark.parametrize("run", [in_batch, online])
COLLAPSED = [("rao-blackwell", {}), ("lookahead", {"k": 0})]
every_method = pytest.mark.parametrize(
    ("method", "options"), [("bootstrap", {}), ("optimal", {}), *COLLAPSED], ids=str
)


def probability(outcomes, means, cov):
    """Of the observed outcomes, when the latent variables are N(mean, cov), for each row of means."""
    seen = ~np.isnan(outcomes)
    if not seen.any():
        return np.ones(len(means))
    signs = 2 * outcomes[seen] - 1
    signed_cov = cov[np.ix_(seen, seen)] * np.outer(signs, signs)
    return stats.multivariate_normal(cov=signed_cov).cdf(signs * means[:, seen])


def test_bootstrap_weighs_predicted_states_by_their_likelihood():
    model, y = general_problem()
    y, total = np.nan_to_num(y), 0.0  # after a gap the predictive draws would not be the particles
    post = dp.filter(model, y, "bootstrap", draws=50, seed=0, keep_draws=True)
    for t, (predicted, filtered) in enumerate(zip(post.predictive.draws, post.draws, strict=True)):
        weights = probability(y[t], predicted @ model.F[t].T, model.V[t])
        children = (filtered[:, None] == predicted).all(axis=2).sum(axis=0)
        assert np.abs(children - weights / weights.mean()).max() < 1
        total += np.log(weights.mean())
    assert post.log_likelihood == pytest.approx(total, abs=1e-6)


@both_ways
@pytest.mark.parametrize("method", ["bootstrap", "optimal"])
def test_only_the_bootstrap_resamples_after_it_moves(run, method):
    draws, _ = run(dp.Model([[1.0]], W=1), [1], method, draws=200)
    assert (len(np.unique(draws)) < 200) == (method == "bootstrap")


@both_ways
def test_optimal_weighs_earlier_states_by_equation_15(run):
    model, y = general_problem()
    y = np.r_[[[np.nan, np.nan]], y[1:]]  # so that every weighted particle is among the draws
    draws, log_likelihood = run(model, y, "optimal", draws=50)
    total = 0.0
    for t in range(1, model.n):
        F = model.F[t]
        weights = probability(y[t], draws[t - 1] @ (F @ model.G[t]).T, F @ model.W[t] @ F.T + model.V[t])
        total += np.log(weights.mean())
    assert log_likelihood == pytest.approx(total, abs=1e-6)


@both_ways
@pytest.mark.parametrize(("method", "options"), COLLAPSED, ids=str)
def test_rao_blackwell_weighs_kalman_means(run, method, options):
    """The first outcome has almost no noise, so the draws of the first state reveal each particle's z."""
    F, W, P0 = np.array([[1.0, 0.0], [0.7, -1.2]]), 0.3 * np.eye(2), np.array([[2.0, 0.8], [0.8, 1.0]])
    model = dp.Model(F, W=W, P0=P0, V=np.reshape([1e-8, 1.0], (2, 1, 1)))
    draws, log_likelihood = run(model, [1, 0], method, draws=50, **options)
    cov = P0 + W
    gain = cov[0] / cov[0, 0]
    means, cov = np.outer(draws[0, :, 0], gain), cov - np.outer(gain, cov[0]) + W
    weights = stats.norm.cdf(-means @ F[1] / np.sqrt(F[1] @ cov @ F[1] + 1))
    assert log_likelihood == pytest.approx(np.log(0.5 * weights.mean()), abs=2e-5)


def offspring(run, method, **options):
    """The number of each particle's children at the second time, and the number that its weight asks for.

    The state never moves, and a collapsed filter is first told it almost exactly, so a child is its
    parent's copy.
    """
    first = [np.nan, np.nan] if method in ("bootstrap", "optimal") else [1, 1]
    model = dp.Model([np.eye(2)] * 2, W=0, P0=1, V=[1e-9 * np.eye(2), np.eye(2)])
    (parents, children), _ = run(model, np.array([first, [0, np.nan]]), method, draws=300, **options)
    distances, chosen = spatial.KDTree(parents).query(children)
    assert distances.max() < 1e-3
    weights = stats.norm.cdf(-parents[:, 0])
    return np.bincount(chosen, minlength=300), weights / weights.mean()


def scheme_of(counts, expected):
    """One point in each stratum keeps the running surplus within ±1, and one shared offset within a unit."""
    surplus = np.cumsum(counts - expected)
    if np.ptp(surplus) < 1.01:
        return "systematic"
    return "stratified" if np.abs(surplus).max() < 1.01 else "multinomial"


@both_ways
@every_method
@pytest.mark.parametrize("scheme", ["systematic", "stratified", "multinomial", None])
def test_the_named_scheme_resamples(run, method, options, scheme):
    counts, expected = offspring(run, method, **options, **({"resampling": scheme} if scheme else {}))
    assert scheme_of(counts, expected) == (scheme or "systematic")
    if scheme == "multinomial":
        assert_within(((counts - expected) ** 2).sum(), 300, np.sqrt((expected + 2 * expected**2).sum()))


@both_ways
@every_method
def test_resampling_starts_where_the_effective_share_falls_below_the_threshold(run, method, options):
    """Particles that keep their weights are shown through systematic draws, whatever the scheme."""
    options = options | {"resampling": "multinomial"}
    _, weights = offspring(run, method, ess_threshold=0, **options)
    share = 1 / np.mean(weights**2)
    assert scheme_of(*offspring(run, method, ess_threshold=share - 0.001, **options)) == "systematic"
    assert scheme_of(*offspring(run, method, ess_threshold=share + 0.001, **options)) == "multinomial"


@every_method
def test_without_resampling_a_fixed_state_is_importance_sampled_from_the_start(method, options):
    start, F, y = np.linspace(-2, 1, 40)[:, None], np.array([1.0, -0.5, 2.0, 0.7]), np.array([1, 1, 0, 1])
    _, log_likelihood = online(dp.Model(F, W=0), y, method, draws=40, start=start, ess_threshold=0, **options)
    assert log_likelihood == pytest.approx(
        np.log(stats.norm.cdf(start * F * (2 * y - 1)).prod(axis=1).mean())
    )


@pytest.mark.parametrize(("options", "window"), [({}, 2), ({"k": 0}, 1)], ids=str)
def test_online_lookahead_keeps_k_plus_one_times_out_of_its_particles(options, window):
    """Its likelihood owes nothing to the particles' draws until a time has left the window."""
    model, y = dp.Model(np.ones(window + 1), W=0.1), [1] * window + [0]
    totals = []
    for seed in range(20):
        running = dp.OnlineFilter(model, draws=1, seed=seed, **options)
        totals.append([running.update(outcome).log_likelihood for outcome in y])
    spreads = np.ptp(totals, axis=0)
    assert spreads[:window].max() < 0.01 < spreads[window]


def test_a_gaussian_start_is_the_last_smoothed_law():
    model = dp.Model(np.ones(4), W=1)
    smoothed = dp.smooth(model, [0, 0, 1, 1], "ep")
    draws = dp.OnlineFilter(model, draws=4000, seed=0, start=smoothed).draws[:, 0]
    assert stats.kstest(draws, "norm", (smoothed.mean[-1, 0], smoothed.sd[-1, 0])).pvalue > 1e-7
