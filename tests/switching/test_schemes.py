"""Each scheme's first iterations, against the paper's equations written out plainly."""

import itertools

import numpy as np
import pytest

from dynprobit.bench.experiments.switching.instances import random_model
from dynprobit.switching import gaussians
from dynprobit.switching.potentials import switching_chain

pytestmark = [
    pytest.mark.xdist_group("switching"),
    pytest.mark.filterwarnings("ignore::dynprobit.ConvergenceWarning"),
]
SEED = 12  # a model on which the schemes part quickly
MODEL = random_model(2, 1, 1, np.random.default_rng(SEED))
Y = MODEL.simulate(4, SEED)[2]
THERE, BACK = [0, 1, 2], [2, 1, 0]


class Plain:
    """Messages after the forward pass. Every moment is computed afresh when it is asked for."""

    def __init__(self):
        self.chain = switching_chain(MODEL.parameters, Y)
        self.alpha, self.beta = np.zeros((2, len(Y) + 1, self.chain.size))
        self.gamma = None
        self.ep(THERE, [], 1)

    def moments(self, t):
        ahead = self.chain.two_slice(t, self.alpha[t - 1], self.beta[t])[2]
        return ahead, self.chain.two_slice(t + 1, self.alpha[t], self.beta[t + 1])[1]

    def matched(self, t):
        return [self.chain.canonical(own) for own in self.moments(t)]

    def ep(self, there, back, step):  # (34)
        for t in there:
            self.alpha[t] += step * (self.matched(t)[0] - self.beta[t] - self.alpha[t])
        for t in back:
            self.beta[t] += step * (self.matched(t)[1] - self.alpha[t] - self.beta[t])
        return self

    def delta_change(self, t):  # (24)
        return np.subtract(*self.matched(t))

    def gamma_change(self, t):  # (25)
        return self.chain.canonical(self.chain.average(*self.moments(t))) - self.alpha[t] - self.beta[t]

    def move(self, t, gamma=0.0, delta=0.0):  # (19)
        self.alpha[t] += (gamma + delta) / 2
        self.beta[t] += (gamma - delta) / 2

    def means(self, gamma=None):
        gamma = self.alpha + self.beta if gamma is None else gamma
        blocks = np.array([self.chain.moments(gamma[t])[1] for t in THERE]).reshape(3, 2, -1)
        return gaussians.unpack(blocks, 1)[1]


def damped(step):
    return Plain().ep([], BACK, step).ep(THERE, BACK, step).means()


def sequential(step):  # (32)
    plain = Plain().ep([], BACK, 1)
    for t in THERE + BACK:
        plain.move(t, delta=step * plain.delta_change(t))
        plain.move(t, gamma=plain.gamma_change(t))
    return plain.means()


def joint(step):  # (33), with the steps of section 6.3
    plain = Plain().ep([], BACK, 1)
    for t in THERE + BACK:
        plain.move(t, 2 * step * plain.gamma_change(t), step * plain.delta_change(t))
    return plain.means()


def double_loop(kappa):
    """Small steps up (20), or up (29), until the moments agree; then γ takes those moments."""
    plain = Plain().ep([], BACK, 1)
    gamma = plain.alpha + plain.beta
    for t in THERE * 400:
        if kappa:
            ahead, behind = plain.matched(t)
            slack = gamma[t] - (plain.alpha[t] + plain.beta[t] - gamma[t]) / kappa
            plain.alpha[t] += 0.2 * (slack - behind)
            plain.beta[t] += 0.2 * (slack - ahead)
        else:
            plain.move(t, delta=0.4 * plain.delta_change(t))
    return plain.means([plain.matched(t)[0] for t in THERE])


CASES = [
    ("gpb2", {}, lambda: Plain().means()),
    ("ep", {}, lambda: damped(1)),
    ("damped", {}, lambda: damped(0.5)),
    ("damped", {"step": 0.3}, lambda: damped(0.3)),
    ("saddle", {}, lambda: sequential(0.5)),
    ("saddle", {"step": 0.3}, lambda: sequential(0.3)),
    ("saddle-joint", {}, lambda: joint(0.5)),
    ("saddle-joint", {"step": 0.3}, lambda: joint(0.3)),
    ("double-loop", {}, lambda: double_loop(0)),
    ("double-loop", {"kappa": 1}, lambda: double_loop(1)),
    ("double-loop", {"kappa": 3}, lambda: double_loop(3)),
]


def test_each_scheme_and_option_follows_its_own_equations_and_no_others():
    expected = [formula() for *_, formula in CASES]
    found = [MODEL.smooth(Y, method, max_iter=2, **options).mean[:3] for method, options, _ in CASES]
    for (i, own), (j, other) in itertools.product(enumerate(found), enumerate(expected)):
        atol = 2e-4 if CASES[i][0] == "double-loop" else 1e-9  # its first inner loop is solved to 1e-4
        assert np.allclose(own, other, rtol=0, atol=atol) == (i == j), (CASES[i][:2], CASES[j][:2])


def test_a_step_without_a_method_means_damped():
    np.testing.assert_allclose(MODEL.smooth(Y, step=0.3, max_iter=2).mean[:3], damped(0.3))


@pytest.mark.parametrize("method", ["guarded", "ep", "damped", "saddle", "saddle-joint", "double-loop"])
def test_tol_and_max_iter_bind(method):
    rough, fine = (MODEL.smooth(Y, method, tol=tol) for tol in (1e-3, 1e-8))
    assert rough.converged
    assert fine.converged
    assert rough.iterations < fine.iterations
    np.testing.assert_allclose(rough.weights, fine.weights, atol=0.01)
    cut = MODEL.smooth(Y, method, tol=1e-8, max_iter=2)
    assert (cut.ending, cut.iterations) == ("out of iterations", 2)
