"""The switching linear dynamical system of section 3.3.1."""

import warnings
from typing import Any

import numpy as np

from dynprobit.errors import ConvergenceWarning, InputError, IntractableError
from dynprobit.numerics.arrays import Array, Seed, as_choice, as_count, as_covariance, as_floats, as_generator
from dynprobit.numerics.limits import check_memory
from dynprobit.switching import engine, gaussians, guarded
from dynprobit.switching.enumeration import exact_beliefs
from dynprobit.switching.potentials import Parameters, switching_chain

SCHEME_OF = {"gpb2" if scheme == "forward" else scheme: scheme for scheme in engine.SCHEMES}


def _shaped(value: Any, name: str, *shapes: tuple[int, ...]) -> Array:
    array = as_floats(value, name)
    if array.shape not in shapes:
        raise InputError(f"{name} must have shape {' or '.join(map(str, shapes))}, not {array.shape}")
    if name.endswith("cov"):
        return as_covariance(array, name, definite=True)
    if name in ("initial", "transition"):
        totals = array.sum(axis=-1, keepdims=True)
        if array.min() < 0 or np.abs(totals - 1).max() > 1e-6:
            raise InputError(
                f"{name} must hold probabilities that sum to 1{' in each row' * (array.ndim - 1)}"
            )
        return array / totals
    return array


class SwitchingResult:
    """Beliefs at each time: `weights` (T, M), and given each switch `mean` (T, M, N) and `cov` (T, M, N, N).

    `ending` is converged, cycling, improper belief or out of iterations. `free_energy` has a value for each
    of the `iterations`; `log_likelihood` is minus that of the beliefs returned. `narrowed` counts the times
    at which `guarded` holds a variance below EP's. A switch that cannot occur has weight 0.
    """

    def __init__(self, run: engine.Run, N: int) -> None:
        log_weights, self.mean, self.cov = gaussians.unpack(
            run.beliefs.reshape(len(run.beliefs), -1, 1 + N + N * N), N
        )
        self.weights, self.free_energy = np.exp(log_weights), np.array(run.free_energy)
        self.log_likelihood, self.iterations = run.log_likelihood, len(run.free_energy)
        self.ending, self.converged = run.ending, run.ending == engine.CONVERGED
        self.narrowed = run.narrowed

    def __repr__(self) -> str:
        return f"SwitchingResult({self.ending}, log_likelihood={self.log_likelihood:.6g})"


class SwitchingModel:
    """A Markov switch s_t in 0, …, M − 1; z_t = dynamics z_{t−1} + noise; y_t = emission z_t + noise.

    Shapes: initial (M,), transition (M, M), initial_mean (M, N) and initial_cov (M, N, N) for the first
    state, emission (M, D, N) and emission_cov (M, D, D). dynamics and dynamics_cov are (M, N, N), by the new
    switch, or (M, M, N, N), by the old and the new. Every covariance must be positive definite.
    """

    def __init__(
        self,
        initial: Any,
        transition: Any,
        initial_mean: Any,
        initial_cov: Any,
        dynamics: Any,
        dynamics_cov: Any,
        emission: Any,
        emission_cov: Any,
    ) -> None:
        loadings = as_floats(emission, "emission")
        if loadings.ndim != 3 or loadings.size == 0:
            raise InputError(f"emission must be non-empty, with shape (M, D, N), not {loadings.shape}")
        self.M, self.D, self.N = M, D, N = loadings.shape
        by_switch, by_pair = (M, N, N), (M, M, N, N)
        self.parameters = Parameters(
            _shaped(initial, "initial", (M,)),
            _shaped(transition, "transition", (M, M)),
            _shaped(initial_mean, "initial_mean", (M, N)),
            _shaped(initial_cov, "initial_cov", by_switch),
            np.broadcast_to(_shaped(dynamics, "dynamics", by_switch, by_pair), by_pair),
            np.broadcast_to(_shaped(dynamics_cov, "dynamics_cov", by_switch, by_pair), by_pair),
            loadings,
            _shaped(emission_cov, "emission_cov", (M, D, D)),
        )

    def __repr__(self) -> str:
        return f"SwitchingModel(M={self.M}, N={self.N}, D={self.D})"

    def simulate(self, T: int, seed: Seed = None) -> tuple[Array, Array, Array]:
        """Switches (T,), states (T, N) and observations (T, D)."""
        T, rng, model = as_count(T, "T"), as_generator(seed), self.parameters
        check_memory(T * (self.N + self.D * (self.D + self.N)), "T")
        switches, states = np.empty(T, int), rng.standard_normal((T, self.N))
        new = switches[0] = rng.choice(self.M, p=model.initial)
        states[0] = model.initial_mean[new] + np.linalg.cholesky(model.initial_cov[new]) @ states[0]
        roots, thresholds = np.linalg.cholesky(model.dynamics_cov), model.transition.cumsum(axis=1)[:, :-1]
        for t in range(1, T):
            old, new = new, int(thresholds[new].searchsorted(rng.random(), "right"))
            switches[t], states[t] = (
                new,
                model.dynamics[old, new] @ states[t - 1] + roots[old, new] @ states[t],
            )
        noise = np.linalg.cholesky(model.emission_cov)[switches] @ rng.standard_normal((T, self.D, 1))
        return switches, states, (model.emission[switches] @ states[..., None] + noise)[..., 0]

    def smooth(
        self,
        y: Any,
        method: str | None = None,
        *,
        step: float | None = None,
        kappa: float = 0.0,
        tol: float = 1e-7,
        max_iter: int = 500,
        draws: Any = None,
        seed: Seed = None,
    ) -> SwitchingResult:
        """Beliefs given y, which is (T, D) with NaN for missing.

        Methods: guarded, exact, and the paper's gpb2 (the forward pass alone, so a filter), ep, damped,
        saddle, saddle-joint and double-loop. `step` is the damping ε, 0.5 unless given, and `kappa` is
        Yuille's κ for the double loop. The default is guarded, which chooses its own steps; a `step` with
        no method means damped. No method is random, so `draws` and `seed` have no effect.
        """
        if method is None:
            method = "guarded" if step is None else "damped"
        method = as_choice(method, "method", ("guarded", "exact", *SCHEME_OF))
        values, step = as_floats(y, "y", allow_nan=True), 0.5 if step is None else step
        values = values[:, None] if values.ndim == 1 and self.D == 1 else values
        if values.ndim != 2 or values.shape[1] != self.D or len(values) == 0:
            raise InputError(f"y must be non-empty, with shape (T, {self.D}), not {values.shape}")
        if method == "exact":
            beliefs, log_likelihood = exact_beliefs(self.parameters, values)
            return SwitchingResult(engine.Run(beliefs, engine.CONVERGED, [-log_likelihood]), self.N)
        chain = switching_chain(self.parameters, values)
        if method == "guarded":
            run = guarded.solve(chain, tol=tol, max_iter=max_iter)
        else:
            run = engine.solve(chain, SCHEME_OF[method], step=step, kappa=kappa, tol=tol, max_iter=max_iter)
        result = SwitchingResult(run, self.N)
        # Canonical parameters hold mean² / variance, so rounding grows with it.
        levels = result.weights[..., None] * result.mean**2 / np.einsum("tmii->tmi", result.cov)
        if levels.max() > 1e11:
            raise IntractableError(
                "the state lies too many standard deviations from 0 "
                "for EP's arithmetic; centre y and the model"
            )
        if not result.converged:
            message = f"{method} has not converged ({run.ending}) after {len(run.free_energy)} iterations"
            warnings.warn(message, ConvergenceWarning, stacklevel=2)
        return result
