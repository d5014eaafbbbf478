"""The particle filters' fast kernels, against their plain twins."""

import numpy as np
import pytest
from scipy import special, stats

import dynprobit as dp
from dynprobit.numerics.algebra.linear import combine
from dynprobit.numerics.gaussian.central import mean_probit, probits
from dynprobit.numerics.sampling import ziggurat
from dynprobit.numerics.summaries.sketch import Sketch

from support import assert_within


def test_ziggurat_steps_are_independent_normals_out_to_the_tails():
    start, rates, sds = np.ones((2, 4_000_000)), np.array([0.5, -2.0]), np.array([3.0, 0.1])
    z = (ziggurat.walk(start, rates, sds, np.random.default_rng(0)) - rates[:, None]) / sds[:, None]
    edges = np.r_[-np.inf, -4.3, np.linspace(-4, 4, 33), 4.3, np.inf]
    expected = z.size * np.diff(special.ndtr(edges))
    assert_within(np.histogram(z, edges)[0], expected, np.sqrt(expected))
    assert_within([np.mean(z[0] * z[1]), np.mean(z[0, 1:] * z[0, :-1])], 0, z.shape[1] ** -0.5)
    assert_within(np.mean(z**2), 1, np.sqrt(2 / z.size))


@pytest.mark.parametrize("count", [1, 511, 1300])
@pytest.mark.parametrize("scale", [0.0, 0.3, 1.2, 8.0])
def test_probits_are_right_in_the_centre_and_the_tails(count, scale):
    row, states = scale * np.array([0.6, 0.0, -0.8]), np.random.default_rng(0).normal(size=(3, count))
    expected, (values, mean) = special.ndtr(row @ states), probits(row, states)
    np.testing.assert_allclose(values, expected, rtol=2e-7)
    np.testing.assert_allclose([mean, mean_probit(row, states)], expected.mean(), rtol=2e-7)


def test_bootstrap_weights_that_underflow_are_taken_in_logs():
    post = dp.filter(dp.Model([[1.0]], W=0, P0=0, a0=-50), [1], "bootstrap", draws=10, seed=0)
    assert post.log_likelihood == pytest.approx(special.log_ndtr(-50))


@pytest.mark.parametrize("shape", ["diagonal", "sparse", "dense"])
@pytest.mark.parametrize("resampled", [False, True])
def test_combine_is_the_sum_of_two_products(shape, resampled):
    rng = np.random.default_rng(0)
    (A, B), (x, z) = rng.normal(size=(2, 12, 12)), rng.normal(size=(2, 12, 2500))
    mask = {"diagonal": np.eye(12), "sparse": rng.random((12, 12)) < 0.2, "dense": np.ones((12, 12))}[shape]
    mask[3] = 0
    A, B, ancestors = (
        A * mask,
        B * mask,
        rng.integers(2500, size=2500, dtype=np.uint32) if resampled else None,
    )
    expected = A @ (x[:, ancestors] if resampled else x) + B @ z
    np.testing.assert_allclose(combine(A, x, B, z, ancestors), expected, atol=1e-12)


@pytest.mark.parametrize("law", [stats.norm(1e6, 3), stats.expon(), stats.t(5), stats.uniform()])
@pytest.mark.parametrize("count", [2001, 100_003])
def test_a_sketch_keeps_the_quantiles_of_its_draws(law, count):
    draws = np.random.default_rng(0).permutation(law.ppf((np.arange(count) + 0.5) / count))
    sketch = Sketch(1, 2, count)
    sketch.record(0, np.array([draws, np.full(count, 7.0)]))
    for q in (0.01, 0.05, 0.3, 0.5, 0.9, 0.99):
        (ours, constant), (low, high) = sketch.quantile(q)[0], law.ppf([q - 1 / count, q + 1 / count])
        assert low - 0.01 * law.std() < ours < high + 0.01 * law.std()  # the draws on either side
        assert constant == 7
    extremes = [sketch.quantile(q)[0, 0] for q in (1e-12, 1 - 1e-12)]
    np.testing.assert_allclose(extremes, [draws.min(), draws.max()], 0, 0.02 * draws.std())
