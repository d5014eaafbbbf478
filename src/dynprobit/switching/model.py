"""The switching linear dynamical system of Heskes and Zoeter (2003), section 3.3.1, and its result."""

import warnings
from typing import Any

import numpy as np

from dynprobit.errors import ConvergenceWarning, InputError, IntractableError
from dynprobit.numerics.arrays import Array, Seed, as_choice, as_count, as_covariance, as_floats, as_generator
from dynprobit.numerics.limits import check_memory
from dynprobit.switching import engine, gaussians, guarded
from dynprobit.switching.enumeration import exact_beliefs
from dynprobit.switching.parameters import Parameters
from dynprobit.switching.potentials import switching_chain

_SCHEME_OF = {"gpb2" if scheme == "forward" else scheme: scheme for scheme in engine.SCHEMES}


def _checked(value: Any, name: str, *shapes: tuple[int, ...]) -> Array:
    """Return `value` as an array of one of `shapes`, checked as a covariance or probabilities by `name`."""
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
    """The beliefs about the switch and the state at each time, as `SwitchingModel.smooth` returns them.

    Attributes
    ----------
    weights : (T, M) array
        The probability of each value of the switch. A value that cannot occur has weight 0.
    mean : (T, M, N) array
        The mean of the state, given each value of the switch.
    cov : (T, M, N, N) array
        Its covariance, likewise.
    log_likelihood : float
        Minus the free energy of these beliefs. It is log p(y) for "exact", and an estimate otherwise.
    free_energy : (iterations,) array
        The objective whose stationary points are EP's fixed points, after each iteration.
    iterations : int
        The number of iterations, which is 1 for "exact" and "gpb2".
    converged : bool
        Whether `ending` is "converged". That is no proof of accuracy.
    ending : str
        Why the method stopped: "converged", "cycling", "improper belief" (every step would leave a belief
        that cannot be normalised) or "out of iterations".
    narrowed : int
        The number of times at which "guarded" holds a variance below EP's. If it is 0, a converged result
        of "guarded" is a fixed point of EP. It is 0 for the other methods.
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
    """A switching linear dynamical system: a state-space model whose matrices follow a hidden switch.

    The switch s_t is a Markov process on 0, …, M − 1. With s_{t−1} = i and s_t = j, the state z_t, of
    dimension N, and the real observation y_t, of dimension D, are::

        z_t = dynamics[i, j] z_{t−1} + N(0, dynamics_cov[i, j])
        y_t = emission[j] z_t + N(0, emission_cov[j])

    This is the model of Heskes and Zoeter (2003), section 3.3.1. Every covariance must be positive definite.

    Parameters
    ----------
    initial : (M,) array
        The probabilities of the first switch.
    transition : (M, M) array
        Row i holds the probabilities of the next switch, given that the current one is i.
    initial_mean : (M, N) array
        The mean of the first state, given the first switch.
    initial_cov : (M, N, N) array
        Its covariance.
    dynamics : (M, N, N) or (M, M, N, N) array
        The matrix that advances the state, indexed by the new switch, or by the old and the new.
    dynamics_cov : (M, N, N) or (M, M, N, N) array
        The covariance of the state's noise, indexed in either way.
    emission : (M, D, N) array
        The matrix that maps the state to the mean of the observation, for each switch.
    emission_cov : (M, D, D) array
        The covariance of the observation's noise.

    Attributes
    ----------
    M, N, D : int
        The number of values of the switch, and the dimensions of the state and of an observation.
    parameters : named tuple
        The eight arguments as arrays, with `dynamics` and `dynamics_cov` expanded to (M, M, N, N).

    Raises
    ------
    InputError
        If a shape is wrong, an entry is not finite, probabilities are negative or do not sum to 1, or a
        covariance is not positive definite.

    Examples
    --------
    A state that persists under switch 0, and tends to change sign under switch 1:

    >>> import dynprobit as dp
    >>> unit = [[[1.0]], [[1.0]]]
    >>> model = dp.SwitchingModel(
    ...     initial=[0.5, 0.5],
    ...     transition=[[0.9, 0.1], [0.2, 0.8]],
    ...     initial_mean=[[0.0], [0.0]],
    ...     initial_cov=unit,
    ...     dynamics=[[[0.9]], [[-0.5]]],
    ...     dynamics_cov=unit,
    ...     emission=unit,
    ...     emission_cov=unit,
    ... )
    >>> model
    SwitchingModel(M=2, N=1, D=1)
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
            _checked(initial, "initial", (M,)),
            _checked(transition, "transition", (M, M)),
            _checked(initial_mean, "initial_mean", (M, N)),
            _checked(initial_cov, "initial_cov", by_switch),
            np.broadcast_to(_checked(dynamics, "dynamics", by_switch, by_pair), by_pair),
            np.broadcast_to(_checked(dynamics_cov, "dynamics_cov", by_switch, by_pair), by_pair),
            loadings,
            _checked(emission_cov, "emission_cov", (M, D, D)),
        )

    def __repr__(self) -> str:
        return f"SwitchingModel(M={self.M}, N={self.N}, D={self.D})"

    def simulate(self, T: int, seed: Seed = None) -> tuple[Array, Array, Array]:
        """Draw one series from the model.

        Parameters
        ----------
        T
            The number of times.
        seed
            An integer or a NumPy Generator. By default each call gives a different series.

        Returns
        -------
        switches : (T,) array
            Integers from 0 to M − 1.
        states : (T, N) array
            The hidden states.
        y : (T, D) array
            The observations.

        Raises
        ------
        InputError
            If `T` is not a positive integer, or `seed` is not a seed.
        IntractableError
            If the series would not fit in memory.

        Examples
        --------
        >>> import dynprobit as dp
        >>> unit, dynamics = [[[1.0]], [[1.0]]], [[[0.9]], [[-0.5]]]
        >>> transition = [[0.9, 0.1], [0.2, 0.8]]
        >>> model = dp.SwitchingModel([0.5, 0.5], transition, [[0], [0]], unit, dynamics, unit, unit, unit)
        >>> switches, states, y = model.simulate(8, seed=1)
        >>> switches.shape, states.shape, y.shape
        ((8,), (8, 1), (8, 1))
        """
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
        """Infer the switch and the state at each time from the whole series.

        The exact posterior is a mixture over the Mᵀ paths of the switches. Expectation propagation (EP)
        approximates it with one Gaussian for each switch at each time, at a cost of T M² N³ an iteration.

        Parameters
        ----------
        y : (T, D) array
            The observations, with NaN for missing. If D is 1, the shape may be (T,).
        method
            The default is "guarded", or "damped" if `step` is given. All but the first two are the schemes
            of Heskes and Zoeter (2003).

            - "guarded": EP that chooses its own steps, and limits variances where it would not converge.
            - "exact": a sum over every path of the switches, for short series.
            - "gpb2": EP's first forward pass alone, so a filter (generalised pseudo-Bayes of order 2).
            - "ep": undamped EP.
            - "damped": EP that moves each message only a share `step` of the way.
            - "saddle", "saddle-joint": ascent and descent on the free energy, in turn or at once.
            - "double-loop": a full inner maximisation before each descent on the free energy.
        step
            The step size, in (0, 1], of "damped", "saddle" and "saddle-joint". It is 0.5 unless given.
        kappa
            For "double-loop", the κ ≥ 0 of Yuille's variant. With 0 it is the paper's own double loop.
        tol
            EP has converged when, at every time, the moments that it matches differ by less than this: log
            weights as they are, and means and covariances in standard deviations. Unlikely switches count
            for less.
        max_iter
            The most iterations. "guarded" may start a second time, with as many again.
        draws, seed
            These have no effect, since no method is random.

        Returns
        -------
        SwitchingResult
            The switch's probabilities `weights` (T, M), and given each switch the state's `mean` (T, M, N)
            and `cov` (T, M, N, N). It also has `log_likelihood`, `free_energy`, `iterations`, `converged`,
            `ending` and `narrowed`.

        Raises
        ------
        InputError
            If `y` has the wrong shape or an infinite entry, or the method or one of its options is invalid.
        IntractableError
            If "exact" would hold more than 4·10⁷ numbers. For the other methods, if the series does not fit
            in memory, a covariance becomes singular or overflows, or the state lies more than about 3·10⁵
            standard deviations from 0.

        Warns
        -----
        ConvergenceWarning
            If the method stops without converging. "guarded" then returns the iterate whose moments
            disagreed least, and the others their last.

        Examples
        --------
        The series is steady and then alternates, so switch 1 becomes likely:

        >>> import dynprobit as dp
        >>> unit, dynamics = [[[1.0]], [[1.0]]], [[[0.9]], [[-0.5]]]
        >>> transition = [[0.9, 0.1], [0.2, 0.8]]
        >>> model = dp.SwitchingModel([0.5, 0.5], transition, [[0], [0]], unit, dynamics, unit, unit, unit)
        >>> y = [3.0, 3.0, 2.5, -2.0, 2.0, -1.5]
        >>> result = model.smooth(y)
        >>> result.converged
        True
        >>> result.weights[:, 1].round(2).tolist()
        [0.21, 0.03, 0.05, 0.91, 0.92, 0.89]
        >>> model.smooth(y, "exact").weights[:, 1].round(2).tolist()
        [0.21, 0.03, 0.05, 0.91, 0.92, 0.89]
        """
        if method is None:
            method = "guarded" if step is None else "damped"
        method = as_choice(method, "method", ("guarded", "exact", *_SCHEME_OF))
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
            run = engine.solve(chain, _SCHEME_OF[method], step=step, kappa=kappa, tol=tol, max_iter=max_iter)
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
