"""`fit` on ordinal, censored, continuous and mixed outcomes."""

import numpy as np
import pytest
from scipy import optimize, special, stats

import dynprobit as dp
from dynprobit import Free, Ordinal
from dynprobit.learning.coordinates import coordinates_of
from dynprobit.learning.identification import check_identified
from dynprobit.learning.surface import Surface

pytestmark = pytest.mark.filterwarnings("error::dynprobit.errors.ConvergenceWarning")
X = np.random.default_rng(0).normal(size=(300, 2))
ONES, C = np.ones(len(X)), Free(0.3)
WITH_INTERCEPT = np.column_stack([ONES, X])


def two_frees():
    return Ordinal([Free(-1), Free(1)])


def local_level(y, W, V, P0):
    times = np.arange(1, len(y) + 1)
    return stats.multivariate_normal.logpdf(
        y, cov=P0 + W * np.minimum.outer(times, times) + V * np.eye(len(y))
    )


def test_the_gradient_with_held_sites_is_that_of_the_evidence_for_every_kind():
    V = (0.3 + 0.7 * np.eye(4)).astype(object)
    np.fill_diagonal(V, [Free(1.5), Free(2.0), Free(0.8), Free(1.2)])
    kinds = [Ordinal([-C, C, Free(1.0)]), dp.Censored(-1, 1), dp.Continuous(), dp.Binary()]
    model = dp.Model(X[:160].reshape(40, 4, 2), W=Free(0.05), a0=Free(0.2), V=V, outcome=kinds)
    y = model.simulate(seed=1)[1]
    y[::7, ::2] = np.nan
    coordinates = coordinates_of(model, y)
    surface = Surface(model, y, coordinates, 1e-9)
    x = np.array([own.x_of(own.free.start) for own in coordinates])
    np.testing.assert_allclose(surface.gradient(x), optimize.approx_fprime(x, surface.value, 1e-6), atol=1e-3)


def test_free_cuts_agree_with_an_ordered_probit():
    y = np.searchsorted([-0.8, 0.1, 0.3, 1.5], X @ [0.7, -0.4] + np.random.default_rng(1).normal(size=len(X)))
    fitted = dp.fit(dp.Model(X, W=0, P0=100, outcome=Ordinal([Free(own) for own in range(4)])), y)

    def loss(x):
        edges, means = np.array([-np.inf, *np.sort(x[2:]), np.inf]), X @ x[:2]
        return -np.log(special.ndtr(edges[y + 1] - means) - special.ndtr(edges[y] - means)).sum()

    best = optimize.minimize(loss, [0.7, -0.4, -0.8, 0.1, 0.3, 1.5]).x
    curvature = optimize.approx_fprime(best, lambda x: optimize.approx_fprime(x, loss, 1e-5), 1e-5)
    cuts, se = np.sort(best[2:]), np.sqrt(np.linalg.inv(curvature).diagonal()[2:])
    table = fitted.parameters
    assert list(table.index) == ["cut 1", "cut 2", "cut 3", "cut 4"]
    np.testing.assert_allclose(table["estimate"], cuts, atol=0.01)
    np.testing.assert_allclose(table["se"], se, rtol=0.02)
    np.testing.assert_allclose(table[["lower", "upper"]].T, cuts + np.outer([-1.645, 1.645], se), atol=0.02)


@pytest.mark.parametrize("unit", [1e-3, 1e3])
def test_a_continuous_fit_follows_the_scale_of_the_data(unit):
    y = 50 + dp.Model(ONES[:80], W=2.0, outcome=dp.Continuous()).simulate(seed=2)[1]
    best = optimize.minimize(lambda x: -local_level(y, *np.exp(x), 1e4), [0, 0], method="Nelder-Mead")
    model = dp.Model(ONES[:80], W=Free(0.01), V=Free(1), P0=1e4 * unit**2, outcome=dp.Continuous())
    fitted = dp.fit(model, y * unit)
    np.testing.assert_allclose(fitted.estimates.values, np.exp(best.x) * unit**2, rtol=2e-3)
    assert fitted.log_likelihood == pytest.approx(-best.fun - 80 * np.log(unit), abs=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["ep", "grid"])
def test_symmetric_cuts_and_a_tobit_variance_agree_with_quadrature(method):
    x, states = X[:100, 0], np.linspace(-8, 8, 2001)[:, None]
    z = 0.8 * x + np.random.default_rng(3).normal(size=100)
    classes, amounts = np.searchsorted([-0.4, 0.4], z), np.maximum(z, 0)

    def ordinal(c):
        edges = np.array([-np.inf, -c, c, np.inf])
        masses = special.ndtr(edges[classes + 1] - states * x) - special.ndtr(edges[classes] - states * x)
        return np.log(np.maximum(masses, 1e-300))

    def tobit(V):
        law = stats.norm(states * x, np.sqrt(V))
        return np.where(amounts > 0, law.logpdf(amounts), law.logcdf(0))

    for terms, y, given in (
        (ordinal, classes, {"outcome": Ordinal([-C, C])}),
        (tobit, amounts, {"outcome": dp.Censored(lower=0), "V": Free(30)}),
    ):
        best = optimize.minimize_scalar(
            lambda own, terms=terms: -special.logsumexp(terms(own).sum(axis=1) - states[:, 0] ** 2 / 2),
            bounds=(0.05, 5),
        )
        fitted = dp.fit(dp.Model(x, W=0, P0=1, **given), y, method)
        assert fitted.estimates.values == pytest.approx([best.x], rel=3e-3)


@pytest.mark.slow
@pytest.mark.parametrize("counts", [(30, 3, 20), (300, 10, 200)])
def test_the_posterior_of_two_close_cuts_agrees_with_quadrature(counts):
    y, n = np.repeat([0, 1, 2], counts), sum(counts)
    fitted = dp.fit(dp.Model(np.ones(n), W=0, P0=0, outcome=two_frees()), y, "bayes", draws=1000)
    axis = np.linspace(-1.5, 2, 1500)
    cuts = np.array([own[np.triu_indices(len(axis), 1)] for own in np.meshgrid(axis, axis, indexing="ij")])
    masses = np.diff(special.ndtr(cuts), axis=0, prepend=0, append=1)
    weights = special.softmax(counts @ np.log(masses) - ((cuts.T - [-1, 1]) ** 2).sum(axis=1) / 2 / 2.5**2)
    assert_posterior(fitted, fitted.draws.to_numpy(), cuts, weights)
    assert (fitted.draws["cut 1"] < fitted.draws["cut 2"]).all()


def assert_posterior(fitted, draws, points, weights):
    mean = points @ weights
    sd, error = np.sqrt(points**2 @ weights - mean**2), 5 / np.sqrt(min(fitted.ess, len(draws)))
    np.testing.assert_allclose((draws.mean(axis=0) - mean) / sd, 0, atol=error)
    np.testing.assert_allclose(draws.std(axis=0), sd, rtol=error)


@pytest.mark.slow
def test_the_default_priors_follow_the_scale_of_the_data():
    y = dp.Model(ONES[:60], W=2.0, outcome=dp.Continuous()).simulate(seed=2)[1]
    medians = []
    for unit in (1e-3, 1e3):
        model = dp.Model(ONES[:60], W=Free(0.01), V=Free(1), P0=3 * unit**2, outcome=dp.Continuous())
        medians.append(dp.fit(model, y * unit, "bayes", draws=500).parameters[["estimate", "se"]] / unit**2)
    assert (abs(medians[0] - medians[1])["estimate"] < 0.3 * medians[0]["se"]).all()


def pair(second, **given):
    return dp.Model(np.stack([ONES, ONES], 1)[:, :, None], outcome=[dp.Binary(), second], **given)


DUMMIES = np.column_stack([X[:, 0] > 0, X[:, 0] <= 0]) * [1e3, 1e-3]
APART = np.tile(np.eye(2), (len(X), 1, 1))


@pytest.mark.parametrize(
    ("build", "fault"),
    [
        (lambda: dp.Model(WITH_INTERCEPT, outcome=two_frees()), "location.*state 1"),
        (lambda: dp.Model(DUMMIES, outcome=two_frees()), "location"),
        (lambda: dp.Model(ONES, P0=0, a0=Free(0), outcome=two_frees()), "location"),
        (lambda: dp.compose(300, dp.Seasonal(7), dp.Trend(), outcome=two_frees()), "location.*level"),
        (lambda: dp.compose(300, dp.Seasonal(7), dp.AR(), outcome=two_frees()), None),
        (lambda: dp.Model(WITH_INTERCEPT, P0=[0, 1, 1], outcome=two_frees()), None),
        (lambda: dp.Model(2000 + X, outcome=two_frees()), None),
        (lambda: dp.Model(ONES, G=0.999, outcome=two_frees()), None),
        (lambda: dp.Model(ONES, outcome=Ordinal([-C, C])), None),
        (lambda: dp.Model(ONES, outcome=Ordinal([0, C])), None),
        (lambda: pair(two_frees()), None),
        (lambda: dp.Model(ONES, W=Free(0.1), V=Free(1)), "scale.*fix V"),
        (lambda: dp.Model(ONES, W=0, V=Free(1)), "scale"),
        (lambda: dp.Model(ONES, W=0.1, V=Free(1)), None),
        (lambda: dp.Model(ONES, V=Free(1), outcome=Ordinal([-C, C])), "scale.*two cut"),
        (lambda: dp.Model(ONES, V=Free(1), outcome=Ordinal([0.1, C])), "scale"),
        (lambda: dp.Model(np.ones((9, 2, 1)), V=Free(1), outcome=Ordinal([0.1, C])), "scale"),
        (lambda: dp.Model(X, V=Free(1), outcome=Ordinal([0.1, C])), None),
        (lambda: dp.Model(ONES, V=Free(1), outcome=Ordinal([0, 1])), None),
        (lambda: pair(dp.Binary(), W=Free(0.1), V=[1, Free(1)]), None),
        (lambda: pair(dp.Continuous(), W=Free(0.1), V=[Free(1), Free(1)]), None),
        (lambda: dp.Model(APART, V=[Free(1), 1], outcome=[dp.Binary(), dp.Continuous()]), "scale.*column 0"),
    ],
)
def test_only_a_model_that_is_not_identified_is_refused(build, fault):
    y = (model := build()).simulate(seed=1)[1]
    if fault is None:
        check_identified(model, y.reshape(model.n, -1))
    else:
        with pytest.raises(dp.InputError, match=fault):
            dp.fit(model, y)


def test_a_class_that_never_occurs_gets_a_warning():
    with pytest.warns(dp.ConvergenceWarning, match="class 1 never occurs, so cut 2 has no estimate"):
        assert not dp.fit(dp.Model(ONES[:20], outcome=Ordinal([-C, C])), [0, 2] * 10).converged


def test_a_free_prior_mean_finds_a_distant_level():
    y = dp.Model(ONES[:80], W=0.3, outcome=dp.Continuous()).simulate(seed=2)[1]
    model = dp.Model(ONES[:80], W=Free(0.01), V=Free(1), a0=Free(0), outcome=dp.Continuous())
    near, far = (np.array(dp.fit(model, y + level).estimates.values) for level in (0, 1e6))
    np.testing.assert_allclose(far - near, [0, 1e6, 0], rtol=0, atol=0.01)


def test_values_that_fit_exactly_get_a_warning():
    with pytest.warns(dp.ConvergenceWarning, match="keeps rising as V falls"):
        dp.fit(dp.Model(ONES[:20], W=0, V=Free(1), outcome=dp.Continuous()), ONES[:20])


def test_a_negated_free_stands_only_in_cuts():
    with pytest.raises(dp.InputError, match="only in the cut points"):
        dp.Model(X, a0=[C, -C])


def test_every_kind_and_a_mirrored_cut_are_saved(tmp_path):
    kinds = [Ordinal([-C, C]), dp.Censored(upper=1), dp.Continuous(), dp.Binary()]
    y = (model := dp.Model(X[:120, 0].reshape(30, 4, 1), outcome=kinds)).simulate(seed=1)[1]
    dp.save(fitted := dp.fit(model, y), tmp_path / "fit")
    first, *others = (loaded := dp.load(tmp_path / "fit")).model.outcomes
    assert others == kinds[1:]
    assert -first.cuts[0] is first.cuts[1]
    assert first.cuts[1].start == fitted.estimates.values[0]
    assert loaded.parameters.equals(fitted.parameters)
