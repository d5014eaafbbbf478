import numpy as np
import pytest
from scipy import special, stats

import dynprobit as dp

from support import assert_within, brute_force, general_problem, paper_problem, shared_table, summarise


def test_filter_matches_independent_quadrature():
    reference, post = shared_table("reference/exact_filter.csv"), dp.filter(*paper_problem(299), "grid")
    np.testing.assert_allclose(
        np.c_[post.mean, post.sd, post.forecast], reference.loc[:, "mean_1":"forecast"], atol=1e-7
    )
    assert post.log_likelihood == pytest.approx(reference["log_likelihood"].iloc[-1], abs=1e-7)


def test_long_runs_of_equal_outcomes():
    y = shared_table("data/series/us_recession_monthly.csv")["y"]
    assert dp.filter(dp.Model(np.ones((len(y), 1))), y, "grid").log_likelihood == pytest.approx(
        -262.64, abs=0.005
    )


def test_static_state_dragged_far_into_its_tail():
    y, theta = np.repeat([0, 1], 100), np.linspace(-1, 1, 4001)
    terms = stats.norm.logpdf(theta, 0, 3**0.5) + 100 * (special.log_ndtr(theta) + special.log_ndtr(-theta))
    post = dp.filter(dp.Model(np.ones((200, 1)), W=0), y, "grid")
    assert post.log_likelihood == pytest.approx(special.logsumexp(terms, b=theta[1] - theta[0]), abs=1e-6)


@pytest.mark.parametrize(("m", "p"), [(1, 1), (2, 2), (3, 2)])
def test_general_models_match_brute_force(m, p):
    truth, post = brute_force(m, p), dp.filter(*general_problem(m, p), "grid")
    for t in range(5):
        assert_within([post.mean[t], post.sd[t]], *truth.filtered[t])
        assert_within([post.predictive.mean[t], post.predictive.sd[t]], *truth.predicted[t])
        assert_within(post.forecast[t], *truth.forecast[t])


@pytest.mark.parametrize(
    "changes",
    [
        {"W": 0},
        {"W": np.full((2, 2), 0.3)},
        {"G": [[1, 1], [0, 1]], "W": [0, 1e-4]},
        {"G": [[0, 1.2], [-1.2, 0]], "a0": [2, -1]},
        {"G": [[1, 1], [0, 0]]},
        {"P0": 0, "W": 2},
        {"P0": 100},
    ],
)
def test_any_dynamics_match_the_closed_form(changes):
    model, y = paper_problem(4, **changes)
    post, laws = dp.filter(model, y, "grid"), [law for _, law in dp.sun_filter(model, y)]
    np.testing.assert_allclose(post.mean, [law.mean() for law in laws], atol=1e-6)
    assert post.log_likelihood == pytest.approx(laws[-1].log_normaliser().value, abs=1e-6)


def test_quantiles_and_draws_of_a_skew_normal():
    post = dp.filter(dp.Model([[1.0, 0.0]], W=0, P0=9), [1], "grid", draws=50_000, seed=0, keep_draws=True)
    for q in (0.001, 0.3, 0.99):
        np.testing.assert_allclose(
            post.quantile(q)[0], [stats.skewnorm.ppf(q, 3, 0, 3), stats.norm.ppf(q, 0, 3)], atol=1e-6
        )
    assert_within([post.mean[0], post.sd[0]], *summarise(post.draws[0]))


@pytest.mark.parametrize(
    ("model", "cause"),
    [
        (dp.Model(np.ones((3, 3))), "at most 2 states"),
        (dp.Model(np.ones((3, 2)), P0=0, W=[1, 0]), "no density"),
        (dp.Model(np.ones((3, 2)), P0=1e8, W=1e-6), "too many points"),
        (dp.Model(np.ones((3, 1)), a0=-90, P0=1), "finest grids differ"),
    ],
)
def test_refusals(model, cause):
    with pytest.raises(dp.IntractableError, match=f"{cause}.*method="):
        dp.filter(model, [1, 0, 1], "grid")
