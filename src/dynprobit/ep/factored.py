"""Factored EP: expectation propagation with an independent Gaussian chain for each state.

This is the approximation of TrueSkill Through Time (Dangauthier, Herbrich, Minka and Graepel 2007) and of
kickscore (Maystre, Kristof and Grossglauser 2019). An outcome has one scalar site for each state in its row,
chosen to match that state's mean and variance. No covariance between states is kept. `chains` has the passes.

A correlated V is split as in `dynprobit.model.system`. Its remainder is a root times m standard normals,
which join the states as chains with G = 0 and W = 1.
"""

import numpy as np

from dynprobit.ep import chains
from dynprobit.ep.fit import Evidence
from dynprobit.ep.forward import Moments, Track
from dynprobit.ep.iteration import sweep_until_converged
from dynprobit.errors import InputError
from dynprobit.model.model import Model
from dynprobit.model.outcomes import intervals_of
from dynprobit.model.system import has_correlated_noise, split_noise
from dynprobit.numerics.algebra.stacks import Stack
from dynprobit.numerics.arrays import Array, covariance_root
from dynprobit.numerics.limits import check_memory
from dynprobit.posterior.marginals import GaussianMarginals

_FLOATS_PER_LINK = 50
_CYCLE, _SETTLING = 10, 2  # the sweeps between extrapolations, and how many of the first they ignore
_NOTHING = np.empty((2, 0, 0))


def _diagonals(name: str, packed: Array) -> Array:
    packed = packed if packed.shape[1] == 1 else Stack.packed_form(packed)
    if packed.shape[1] > 1:
        raise InputError(
            f"method 'factored-ep' needs diagonal G, W and P0, but {name} is not; method='ep' takes any model"
        )
    return packed[:, 0]


def _padded(values: Array, count: int, fill: float) -> Array:
    return np.concatenate([values, np.full((*values.shape[:-1], count), fill)], axis=-1)


class FactoredEP:
    """The sites of factored EP for `model` and the (n, m) outcomes `y`. They start flat.

    Raises `InputError` unless G, W and P0 are diagonal, and `IntractableError` past the limit on memory.
    """

    def __init__(self, model: Model, y: Array) -> None:
        own, (n, m), self._p = model.compact, y.shape, model.p
        G, W = _diagonals("G", own.dynamics.G.packed), _diagonals("W", own.dynamics.W.packed)
        a0, P0, F = np.array(own.a0), np.array(_diagonals("P0", own.P0[None])[0]), own.F
        check_memory(
            6 * n * model.p + _FLOATS_PER_LINK * np.count_nonzero(F), "the number of times or of states"
        )
        noise_sd = np.sqrt(np.diagonal(own.V, axis1=1, axis2=2))
        if has_correlated_noise(model):
            check_memory(_FLOATS_PER_LINK * n * m * m, "the number of times or of outcomes")
            noise_sd, remainder = split_noise(own.V)
            F = np.concatenate([F, np.broadcast_to(covariance_root(remainder), (n, m, m))], axis=2)
            G, W, a0, P0 = _padded(G, m, 0), _padded(W, m, 1), _padded(a0, m, 0), _padded(P0, m, 0)
        self._chains, self._shape = chains.Chains(G, W, a0, P0), (n, a0.size)
        signs, low, width = intervals_of(model.outcomes, y)
        observed, noise_sd = signs != 0, np.broadcast_to(noise_sd, y.shape)
        is_link = (F != 0) & observed[:, :, None]
        time, outcome, state = map(np.ascontiguousarray, np.nonzero(is_link))
        self._links = chains.Links(
            time,
            state,
            F[is_link] * (signs / noise_sd)[time, outcome],
            *chains.merge_transitions(self._chains, time, state),
            np.append(0, np.cumsum(np.count_nonzero(is_link, axis=2)[observed])),
            (low / noise_sd)[observed],
            (width / noise_sd)[observed],
        )
        self._outcome_times = np.nonzero(observed)[0]
        self._log_jacobians = np.where(width == 0, -np.log(noise_sd), 0.0)[observed]
        self._messages = np.zeros((time.size, 8))

    def _pass(self, backward: bool, step: float) -> float:
        return chains.sweep(self._chains, self._links, self._messages, backward, step, np.empty(0))

    def _log_terms(self, step: float) -> Array:
        """Pass forward, and return each time's part of the log evidence."""
        terms = np.zeros(self._outcome_times.size)
        chains.sweep(self._chains, self._links, self._messages, False, step, terms)
        return np.bincount(self._outcome_times, terms + self._log_jacobians, self._shape[0])

    def _packed(self, laws: Array) -> Moments:
        return Moments(laws[0, :, : self._p], laws[1, :, None, : self._p])

    def _smoothed(self, information: Array) -> Array:
        laws = np.empty((2, *self._shape))
        chains.fill_forward(self._chains, self._links, self._messages, laws, _NOTHING)
        chains.fill_backward(self._chains, self._links, self._messages, laws, information)
        return laws

    def filter(self) -> Track:
        """Set each flat site once, in order, and return the laws on the way, with their variances packed."""
        log_terms, (predicted, filtered) = self._log_terms(1.0), np.empty((2, 2, *self._shape))
        chains.fill_forward(self._chains, self._links, self._messages, predicted, filtered)
        return Track(self._packed(predicted), self._packed(filtered), log_terms)

    def _extrapolate(self, shifts: Array) -> None:
        """Jump to the affine mix of successive `shifts`, (count, links), whose next change is the least.

        This is reduced-rank extrapolation. Without it, what only the prior fixes, such as the common level
        of a league, takes hundreds of sweeps to settle.
        """
        changes = np.diff(shifts, axis=0) * self._messages[:, chains.LAST_SD]
        if np.isfinite(changes).all():
            weights = np.linalg.lstsq((changes[-1] - changes[:-1]).T, changes[-1], rcond=1e-8)[0]
            self._messages[:, chains.SHIFT] = shifts[-1] + weights @ (shifts[1:-1] - shifts[-1])
            self._pass(True, 0.0)

    def fit(self, tol: float, max_iter: int) -> Evidence:
        """Sweep forward and back until no marginal moves by `tol` sds, or for `max_iter` sweeps."""
        shifts: list[Array] = []

        def sweep(step: float) -> float:
            if len(shifts) == _CYCLE:
                self._extrapolate(np.array(shifts[_SETTLING:]))
            if len(shifts) == _CYCLE or step < 1:
                shifts.clear()
            self._pass(False, step)
            change = self._pass(True, step)
            shifts.append(self._messages[:, chains.SHIFT].copy())
            return change

        converged, sweeps = sweep_until_converged(sweep, tol, max_iter)
        return Evidence(float(self._log_terms(0.0).sum()), converged, sweeps)

    def marginals(self) -> GaussianMarginals:
        """Return the law of each state at each time, given all the sites."""
        return GaussianMarginals(*self._packed(self._smoothed(_NOTHING)))

    def draw(self, draws: int, rng: np.random.Generator) -> Array:
        """Return (n, `draws`, p) paths, made with `rng`. Each state's path is independent of the others'."""
        (n, q), (G, W, a0, P0) = self._shape, self._chains
        check_memory(n * q * (draws + 4), "draws, or set keep_draws=False")
        self._smoothed(information := np.empty((2, n, q)))
        J, h = information
        paths, state = rng.standard_normal((n, draws, q)), a0
        for t in range(n):
            rate = G[t % len(G)]
            variance = W[t % len(W)] + (rate**2 * P0 if t == 0 else 0)
            shrink = 1 / (1 + variance * J[t])
            state = paths[t] = (rate * state + variance * h[t]) * shrink + np.sqrt(variance * shrink) * paths[
                t
            ]
        return paths[:, :, : self._p]
