"""What every registered filter must do."""

import numpy as np
import pytest

import dynprobit as dp
from dynprobit.registry import FILTERS

from support import assert_replicates_match, brute_force, general_problem, paper_problem

APPROXIMATE = {"nested-ep", "factored-ep", "ekf", "adf", "ep"}
CONSISTENT = [(name, {}) for name in FILTERS if name not in {"grid", *APPROXIMATE}] + [
    ("bootstrap", {"resampling": "multinomial", "ess_threshold": 0.5}),
    ("optimal", {"resampling": "stratified", "ess_threshold": 0.0}),
    ("lookahead", {"k": 1, "ess_threshold": 0.8}),
    ("lookahead", {"k": 2, "resampling": "multinomial"}),
    ("lookahead", {"k": 9}),
]


@pytest.mark.parametrize("shape", [(2, 3), (1, 1), (3, 2)], ids=str)
@pytest.mark.parametrize(("method", "options"), CONSISTENT, ids=str)
def test_consistent_methods_match_brute_force(method, options, shape):
    truth = brute_force(*shape)
    runs = [
        dp.filter(*general_problem(*shape), method, draws=8000, seed=seed, **options) for seed in range(20)
    ]
    for laws, expected in ((runs, truth.filtered), ([run.predictive for run in runs], truth.predicted)):
        assert_replicates_match(
            [np.stack([law.mean, law.sd], axis=1) for law in laws], *zip(*expected, strict=True)
        )
    assert_replicates_match([run.forecast for run in runs], *zip(*truth.forecast, strict=True))
    assert_replicates_match(
        [run.log_likelihood for run in runs], truth.log_likelihood, truth.log_likelihood_se
    )


@pytest.mark.parametrize("method", ["bootstrap", "optimal", "rao-blackwell", "lookahead"])
def test_likelihood_is_unbiased_when_some_steps_do_not_resample(method):
    model, y = paper_problem(30)
    exact = dp.filter(model, y, "grid").log_likelihood
    runs = [dp.filter(model, y, method, draws=2000, seed=seed, ess_threshold=0.5) for seed in range(30)]
    assert_replicates_match([np.exp(run.log_likelihood - exact) for run in runs], 1.0)


@pytest.mark.parametrize("method", FILTERS)
def test_result_shapes_seeds_and_leading_gaps(method):
    model, y = paper_problem(8)
    y[:3] = np.nan
    first, second = (dp.filter(model, y, method, draws=4000, seed=5, keep_draws=True) for _ in range(2))
    np.testing.assert_array_equal(first.draws, second.draws)
    assert first.draws.shape == first.predictive.draws.shape == (8, 4000, 2)
    assert first.forecast.shape == (8,)
    np.testing.assert_allclose(first.sd[2], 3.03**0.5, rtol=0.08)
    shares = (first.draws <= first.quantile(0.2)[:, None]).mean(axis=1)
    np.testing.assert_allclose(shares, 0.2, atol=6 * 0.4 / 4000**0.5)


@pytest.mark.parametrize("method", sorted(FILTERS.keys() - {"grid"}))
def test_diffuse_prior_and_no_noise_stay_finite(method):
    y = np.r_[1, np.zeros(60)]
    post = dp.filter(dp.Model(np.ones((61, 1)), P0=1e6), y, method, draws=200, seed=0)
    assert -np.inf < post.log_likelihood < 0
    known = dp.filter(dp.Model(np.ones((3, 2)), P0=0, W=0, a0=[1, -1]), [0, 1, 1], method, draws=50, seed=0)
    np.testing.assert_allclose(np.c_[known.quantile(0.9), known.sd], [[1, -1, 0, 0]] * 3, atol=1e-12)
    assert known.log_likelihood == pytest.approx(3 * np.log(0.5))


def test_exact_draws_on_a_long_series_are_refused():
    with pytest.raises(dp.IntractableError, match="lookahead"):
        dp.filter(dp.Model(np.ones((5000, 1))), np.ones(5000), "iid")


@pytest.mark.parametrize("method", ["bootstrap", "rao-blackwell", "sqmc"])
def test_collapsed_weights_are_warned_of(method):
    rng = np.random.default_rng(0)
    with pytest.warns(dp.ConvergenceWarning, match="collapsed"):
        dp.filter(dp.Model(rng.normal(size=(40, 10)), P0=100), rng.integers(0, 2, 40), method, seed=1)
