"""The compiled kernels, against plain twins."""

import numpy as np
import pytest
from scipy import linalg, special

import dynprobit as dp
from dynprobit.bench.experiments.switching.instances import random_model
from dynprobit.switching import gaussians
from dynprobit.switching.narrowing import narrow
from dynprobit.switching.potentials import switching_chain

pytestmark = pytest.mark.xdist_group("switching")


def plain_moments(g, h, J):
    cov = np.linalg.inv(J)
    mean = (cov @ h[..., None])[..., 0]
    return g + ((h * mean).sum(axis=-1) + np.linalg.slogdet(2 * np.pi * cov)[1]) / 2, mean, cov


def plain_collapse(log_weights, mean, cov):
    """Over the first axis."""
    shares = special.softmax(log_weights, axis=0)
    centre = np.einsum("km,kmi->mi", shares, mean)
    spread = cov + np.einsum("kmi,kmj->kmij", mean - centre, mean - centre)
    totals = special.logsumexp(log_weights, axis=0)
    return gaussians.pack(totals, centre, np.einsum("km,kmij->mij", shares, spread)).ravel()


def random_message(M, N, rng):
    root = rng.normal(size=(M, N, N + 1))
    return gaussians.pack(rng.normal(size=M), rng.normal(size=(M, N)), root @ root.mT)


@pytest.mark.parametrize(("M", "N"), [(1, 1), (2, 1), (3, 2), (2, 3), (4, 6)])
@pytest.mark.parametrize("handicap", [0, 2000])  # a switch so light that its weight underflows
def test_a_two_slice_belief_is_the_collapse_of_its_dense_gaussians(M, N, handicap):
    rng = np.random.default_rng(N)
    model = random_model(M, N, 2, rng)
    chain = switching_chain(model.parameters, model.simulate(2, rng)[2])
    alpha, beta = random_message(M, N, rng), random_message(M, N, rng)
    alpha[0, 0], beta[-1, 0] = -handicap, -handicap
    g, h, J = gaussians.unpack(chain.links[1].reshape(M, M, -1).copy(), 2 * N)
    sides = (alpha[:, None], slice(N)), (beta + chain.evidence[1].reshape(M, -1), slice(N, None))
    for message, own in sides:
        scalar, vector, matrix = gaussians.unpack(message, N)
        g += scalar
        h[..., own] += vector
        J[..., own, own] += matrix
    log_weights, mean, cov = plain_moments(g, h, J)
    log_c, before, after = chain.two_slice(1, alpha.ravel(), beta.ravel())
    assert log_c == pytest.approx(special.logsumexp(log_weights), abs=1e-9)
    earlier = (part.swapaxes(0, 1) for part in (log_weights - log_c, mean[..., :N], cov[..., :N, :N]))
    np.testing.assert_allclose(before, plain_collapse(*earlier), atol=1e-9)
    np.testing.assert_allclose(
        after, plain_collapse(log_weights - log_c, mean[..., N:], cov[..., N:, N:]), atol=1e-9
    )
    beta[-1, -1] = -1e9
    assert np.isnan(chain.two_slice(1, alpha.ravel(), beta.ravel())[0])


@pytest.mark.parametrize("scale", [1e-120, 1.0, 1e120])
def test_a_determinant_may_lie_beyond_the_range_of_floats(scale):
    g, h, J = gaussians.unpack(random_message(1, 5, np.random.default_rng(0))[0], 5)
    log_z, moments = gaussians.moments(gaussians.pack(g, h * scale**0.5, J * scale), 5)
    expected, mean, cov = plain_moments(g, h * scale**0.5, J * scale)
    assert log_z == pytest.approx(expected, rel=1e-12)
    np.testing.assert_allclose(moments, gaussians.pack(np.array(0.0), mean, cov))


@pytest.mark.parametrize("N", [1, 2, 3, 7])
def test_narrowing_takes_the_larger_precision_along_the_common_axes(N):
    rng, outcomes = np.random.default_rng(N), set()
    for shift in np.linspace(-12, 3, 30):
        root, least = rng.normal(size=(N, N + 1)), rng.normal(size=(N, N))
        cov, least = root @ root.T, least + least.T + shift * np.eye(N)
        ratios, axes = linalg.eigh(least, np.linalg.inv(cov))
        moved = narrow(cov.reshape(-1), least.ravel(), *np.empty((2, N, N)))
        np.testing.assert_allclose(cov, axes / np.maximum(ratios, 1) @ axes.T, atol=1e-11)
        assert moved == (ratios.max() > 1)
        outcomes.add(moved)
    assert outcomes == {False, True}


@pytest.mark.parametrize("successors", [(1, 2, 0), (1, 2, 2)])
def test_the_possible_switches_follow_a_cycle_or_stay_where_they_are_absorbed(successors):
    rest = random_model(3, 1, 1, np.random.default_rng(0)).parameters[2:]
    model = dp.SwitchingModel([1, 0, 0], np.eye(3)[list(successors)], *rest)
    switches, _, y = model.simulate(9, 0)
    np.testing.assert_array_equal(switching_chain(model.parameters, y).possible[1:], np.eye(3)[switches[:-1]])
    np.testing.assert_allclose(model.smooth(y).weights, np.eye(3)[switches])
