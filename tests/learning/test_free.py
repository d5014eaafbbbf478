"""Free parameters: their estimates, errors and intervals, against quadrature and simulation."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, special, stats

import dynprobit as dp
from dynprobit.learning.coordinates import coordinates_of
from dynprobit.learning.surface import Surface

from support import assert_within, general_problem


def ep(model, y):
    return dp.log_likelihood(model, y, "ep").value


def by_quadrature(y, phi, W, P0):
    """The log-likelihood of one state, by Bayes' rule on a lattice."""
    x = np.linspace(-15, 15, 151)
    mass, total, step = (
        stats.norm.pdf(x, 0, (phi**2 * P0 + W) ** 0.5),
        0.0,
        stats.norm.pdf(x[:, None], phi * x, W**0.5),
    )
    for outcome in y:
        mass = mass * special.ndtr((2 * outcome - 1) * x)
        total += np.log(mass.sum() * 0.2)
        mass = step @ mass / mass.sum()
    return total


Y = dp.Model(np.ones(300), W=0.2, G=0.9, P0=1).simulate(4)[1]


@pytest.mark.parametrize("method", ["ep", "grid"])
def test_one_parameter_matches_quadrature(method):
    y = np.tile([1, 1, 1, 1, 1, 0, 1, 0, 0, 0, 0, 0, 0, 1, 0, 1, 1, 1, 1, 1], 3)
    fitted = dp.fit(dp.Model(np.ones(60), W=dp.Free(1, "w"), G=0.9, P0=1), y, method, level=0.8)
    estimate, se, lower, upper = fitted.parameters.loc["w"]
    exact = np.vectorize(lambda W: by_quadrature(y, 0.9, W, 1))
    peak = optimize.minimize_scalar(lambda W: -exact(W), bounds=(0.02, 4)).x
    assert estimate == pytest.approx(peak, rel=0.05 if method == "ep" else 0.002)
    assert se == pytest.approx(
        (-np.diff(exact(peak + np.array([-1e-3, 0, 1e-3])), 2)[0] / 1e-6) ** -0.5, rel=0.08
    )
    np.testing.assert_allclose(2 * (exact(peak) - exact([lower, upper])), stats.chi2.ppf(0.8, 1), rtol=0.12)


def test_an_interval_holds_the_other_parameter_at_its_best():
    def model(phi, W):
        return dp.compose(300, dp.AR(phi, W))

    fitted = dp.fit(dp.compose(300, dp.AR()), Y)
    top, table = ep(fitted.model, Y), fitted.parameters
    for phi in table.loc["ar phi", ["lower", "upper"]]:
        best = optimize.minimize_scalar(lambda W, phi=phi: -ep(model(phi, W), Y), bounds=(1e-3, 5)).fun
        assert 2 * (top + best) == pytest.approx(stats.chi2.ppf(0.9, 1), abs=0.1)
    assert "ar phi" in repr(pickle.loads(pickle.dumps(fitted)))


def test_the_gradient_with_held_sites_is_that_of_the_evidence():
    given, y = general_problem()
    G, V, tied = given.G[0].astype(object), given.V[0].astype(object), dp.Free(0.3)
    G[0, 1], G[1, 1], V[0, 0] = dp.Free(0.1), dp.Free(0.7), dp.Free(V[0, 0] + 1)
    model = dp.Model(given.F, [tied, 0.1, dp.Free(0.2)], [1, tied, 2], [0, dp.Free(0.4), 1], G, V)
    coordinates = coordinates_of(model, y)
    assert [own.name for own in coordinates] == ["W", "W[3]", "a0[2]", "G[1, 2]", "G[2]", "V[1]"]
    surface, x = (
        Surface(model, y, coordinates, 1e-9),
        np.array([own.x_of(own.free.start) for own in coordinates]),
    )
    slopes = optimize.approx_fprime(x, lambda own: ep(surface.model_at(own), y), 1e-5)
    np.testing.assert_allclose(surface.gradient(x), slopes, atol=1e-4)


def test_only_free_numbers_move_and_one_object_is_one_parameter():
    rng, drift = np.random.default_rng(0), dp.Free(0.01, "drift")
    F = pd.DataFrame(rng.normal(size=(400, 3)), columns=list("abc"))
    y = dp.Model(F, W=[0.002, 0.03, 0.03], P0=0.3).simulate(rng)[1]
    model = dp.Model(F, W=pd.Series([drift, drift, 0.002], list("cba")), P0=0.3).replace(F=F[list("bac")])
    fitted = dp.fit(model, y)
    peak = optimize.minimize_scalar(lambda W: -ep(model.replace(W=[W, 0.002, W]), y), bounds=(1e-3, 1)).x
    np.testing.assert_allclose(fitted.model.W[0].diagonal(), [peak, 0.002, peak], rtol=3e-3)
    assert (list(fitted.parameters.index), drift.start) == (["drift"], 0.01)
    assert dp.fit(fitted.model, y).parameters.index.tolist() == ["drift"]


def test_teams_share_a_drift_and_the_home_side_keeps_its_own():
    model, y = dp.from_games(dp.nfl()[:300], "home_win", neutral="neutral", home_W=1e-4)
    fitted = dp.fit(model.replace(W=dp.Free(0.1, "drift")), y)
    unit = fitted.model.W[0].diagonal()
    np.testing.assert_allclose(unit, [1e-4, *[fitted.parameters.loc["drift", "estimate"]] * 32])


def test_a_bound_is_respected():
    flips = np.arange(200) % 2
    estimate, se, lower, upper = dp.fit(dp.compose(200, dp.Level()), flips).parameters.iloc[0]
    assert estimate == lower == 0 < se < upper < 0.01
    capped = dp.fit(dp.Model(np.ones(300), W=dp.Free(0.001, high=0.002)), Y)
    assert capped.converged and capped.parameters.iloc[0][["estimate", "upper"]].tolist() == [0.002, 0.002]


def test_a_parameter_that_the_data_cannot_see_has_no_limit():
    model = dp.Model(np.c_[np.ones(50), np.zeros(50)], W=[0.1, dp.Free(0.1)])
    assert dp.fit(model, Y[:50]).parameters.iloc[0][["se", "lower", "upper"]].tolist() == [np.inf, 0, np.inf]


def test_a_period_can_be_free():
    y = 1.5 * np.sin(2 * np.pi * np.arange(300) / 20) + np.random.default_rng(0).normal(size=300) > 0
    estimate, se, *_ = dp.fit(dp.compose(300, dp.Seasonal(dp.Free(20.4), 1, W=0)), y).parameters.iloc[0]
    assert se < 0.1
    assert_within(estimate, 20, se)


def test_bayes_matches_quadrature_along_a_ridge_under_given_priors():
    priors = stats.beta(4, 2), stats.expon(scale=0.3)
    model = dp.compose(100, dp.AR(dp.Free(0.5, "phi", prior=priors[0]), dp.Free(0.1, "W", prior=priors[1])))
    fitted = dp.fit(model, Y[:100], "bayes", draws=600)
    phi, root = np.meshgrid((np.arange(25) + 0.5) / 25, np.linspace(0.15, 1.5, 20))
    exact = np.vectorize(lambda phi, W: by_quadrature(Y[:100], phi, W, W / (1 - phi**2)))(phi, root**2)
    weights = special.softmax(exact + priors[0].logpdf(phi) + priors[1].logpdf(root**2) + np.log(root))
    assert fitted.converged
    expected = [(weights * own).sum() for own in (phi, root**2)]
    assert_within(fitted.draws.mean(), expected, fitted.parameters["se"].to_numpy() / np.sqrt(fitted.ess / 2))
    np.testing.assert_array_equal(fitted.W[:, 0], fitted.draws["W"])


@pytest.mark.slow
@pytest.mark.parametrize("truth", [(0.9, 0.1, 0.0), (0.8, 0.3, 0.002)], ids=["boundary", "interior"])
@pytest.mark.filterwarnings("ignore::dynprobit.ConvergenceWarning")
def test_intervals_cover_the_truth(truth):
    series, covered = 200, []
    generator = dp.compose(1000, dp.AR(*truth[:2]), dp.Level(truth[2], P0=0.25))
    for seed in range(series):
        table = dp.fit(dp.compose(1000, dp.AR(), dp.Level(P0=0.25)), generator.simulate(seed)[1]).parameters
        covered.append(table["lower"].le(list(truth)) & table["upper"].ge(list(truth)))
    print(rates := np.mean(covered, axis=0))
    assert (rates > 0.9 - 4 * np.sqrt(0.09 / series)).all() and rates[:2].max() < 0.99


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: dp.Model([[dp.Free(1)]]), "F cannot hold a Free"),
        (lambda: dp.Model(np.ones((2, 2)), W=[[1, dp.Free(0)], [0, 1]]), "only on its diagonal"),
        (lambda: dp.Free(2, high=1), "between low and high"),
        (lambda: dp.Free("a"), "must be a number"),
        (lambda: dp.Free(1, prior=stats.norm), "frozen"),
        (lambda: dp.fit(dp.Model([1], W=dp.Free(1, "a"), P0=dp.Free(1, "a")), [1]), "named 'a'"),
        (lambda: dp.fit(dp.Model([1], G=dp.Free(1.5)), [1]), "outside its range of -1 to 1"),
        (lambda: dp.fit(dp.Model([1], W=dp.Free(1)), [1], estimate_G=True), "put a Free in G"),
        (lambda: dp.fit(dp.Model([1], W=dp.Free(1, prior=stats.uniform(-2, 1))), [1], "bayes"), "no mass"),
    ],
)
def test_a_wrong_free_names_the_cause(make, message):
    with pytest.raises(dp.InputError, match=message):
        make()
