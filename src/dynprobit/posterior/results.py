"""What the methods return."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from numbers import Real
from typing import Any, Protocol

import numpy as np
from scipy import special

from dynprobit.errors import ConvergenceWarning, InputError, IntractableError
from dynprobit.model.labels import by_name, listed
from dynprobit.model.model import Labels, standardisation_of
from dynprobit.numerics.arrays import Array, as_floats, as_number, covariance_root


class Marginals(Protocol):
    """The law of each state at each time. Every array is (n, p)."""

    mean: Array
    sd: Array

    def quantile(self, q: float) -> Array: ...


class GaussianMarginals:
    def __init__(self, mean: Array, cov: Array) -> None:
        self.mean, self.cov = mean, cov
        self.sd = np.sqrt(np.maximum(np.diagonal(cov, axis1=1, axis2=2), 0.0))

    def quantile(self, q: float) -> Array:
        return self.mean + self.sd * special.ndtri(q)

    def sample(self, t: int, size: int, rng: np.random.Generator) -> Array:
        """(p, size) draws of the state at time t."""
        noise = rng.standard_normal((self.mean.shape[1], size))
        return self.mean[t, :, None] + covariance_root(self.cov[t]) @ noise


class Posterior:
    """The law of the state at each time: `mean` and `sd` are (n, p)."""

    def __init__(self, marginals: Marginals, labels: Labels, draws: Array | None = None) -> None:
        if not (np.isfinite(marginals.mean).all() and np.isfinite(marginals.sd).all()):
            raise IntractableError("the state overflows; check that G is not explosive and the scale of F")
        self.mean, self.sd = marginals.mean, marginals.sd
        self.draws = draws  # (n, draws, p) with keep_draws=True, else None
        self._marginals, self._labels = marginals, labels

    def __repr__(self) -> str:
        return f"{type(self).__name__}(n={len(self.mean)}, p={self.mean.shape[1]})"

    def quantile(self, q: float) -> Array:
        """The (n, p) quantiles at one level q."""
        if not isinstance(q, Real) or not 0 < float(q) < 1:
            raise InputError(f"q must be one number strictly between 0 and 1, not {q!r}")
        return self._marginals.quantile(float(q))

    def to_frame(self, level: float = 0.9) -> Any:
        """A DataFrame with a row for each time, and columns (mean | sd | lower | upper, state)."""
        import pandas as pd

        tail = (1 - as_number(level, "level", 0, 0.999999)) / 2
        times = self._labels.times
        index = pd.RangeIndex(1, len(self.mean) + 1, name="t") if times is None else times
        parts = {
            "mean": self.mean,
            "sd": self.sd,
            "lower": self.quantile(tail),
            "upper": self.quantile(1 - tail),
        }
        frames = {name: pd.DataFrame(part, index, self._labels.states) for name, part in parts.items()}
        return pd.concat(frames, axis=1, names=["summary", "state"])

    def plot(self, level: float = 0.9, *, states: Any = None, overlay: bool = False) -> Any:
        """A Matplotlib figure of each state's mean, with a band that holds `level` of its law.

        `states` names those to show, as `to_frame` does. With `overlay` they share one panel.
        """
        from dynprobit.posterior.plotting import plot_states

        frame, known = self.to_frame(level), self._labels.states
        if states is not None:
            chosen = list(dict.fromkeys(states if np.ndim(states) else [states]))
            if not chosen or any(state not in known for state in chosen):
                raise InputError(f"states must be some of {listed(known)}, not {listed(chosen) or 'none'}")
            frame = frame[[(part, state) for part in frame.columns.unique(0) for state in chosen]]
        return plot_states(frame, level, overlay)

    def probability(self, F: Any, at: Any = -1, V: float = 1.0) -> Array:
        """P(F θ + N(0, V) > 0) for each row of F, which is (p,) or (k, p), or labelled with the states.

        θ is the state at the position `at`, one for all rows or one for each; it takes no further step.
        The result must be Gaussian, or have kept its draws. If the model's covariates were standardised,
        a labelled F is in the table's own units, and a plain array is standardised already.
        """
        (n, p), noise = self.mean.shape, as_floats(V, "V")
        rows = np.atleast_2d(as_floats(by_name(F, "F", self._labels.state_names), "F"))
        if rows.shape[1:] != (p,):
            raise InputError(f"F must have shape ({p},) or (k, {p}), not {np.shape(F)}")
        if units := standardisation_of(self._labels.model):
            rows = units.read(rows, F)
        times = np.asarray(at)
        if times.dtype.kind not in "iu" or times.shape not in ((), rows.shape[:1]):
            raise InputError(f"at must be one whole number, or one for each of F's {len(rows)} rows")
        if np.any((times < -n) | (times >= n)):
            raise InputError(f"at must lie between {-n} and {n - 1}")
        if noise.ndim or noise <= 0:
            raise InputError(f"V must be one positive number, not {V!r}")
        times = np.broadcast_to(times, len(rows))
        if isinstance(self._marginals, GaussianMarginals):
            variance = np.einsum("ki,kij,kj->k", rows, self._marginals.cov[times], rows)
            return special.ndtr((rows * self.mean[times]).sum(axis=1) / np.sqrt(variance + noise))
        if self.draws is None:
            raise InputError("this result is not Gaussian, so probability needs keep_draws=True")
        margins = (self.draws[t] @ row for t, row in zip(times, rows, strict=True))
        return np.array([special.ndtr(own / np.sqrt(noise)).mean() for own in margins])


def labels_of(posterior: Posterior) -> Labels:
    return posterior._labels


def last_draws(posterior: Posterior, size: int, rng: np.random.Generator) -> Array | None:
    """(count, p) draws of the last state: those that were kept, or else `size` new ones if it is Gaussian."""
    if posterior.draws is not None:
        return posterior.draws[-1]
    marginals = posterior._marginals
    return marginals.sample(-1, size, rng).T if isinstance(marginals, GaussianMarginals) else None


@dataclass(frozen=True)
class FilterSummary:
    """What a filter computed, before labels are attached."""

    filtered: Marginals
    predicted: Marginals
    forecast: Array  # (n, m)
    log_likelihood: float
    filtered_draws: Array | None = None
    predicted_draws: Array | None = None


class FilterResult(Posterior):
    """The law of θ_t given y up to t.

    `forecast` is P(y_t = 1 | y before t), in the shape of y; `predictive` is the law of θ_t given
    y before t; `log_likelihood` is the method's value or estimate of log p(y).
    """

    def __init__(self, summary: FilterSummary, labels: Labels) -> None:
        super().__init__(summary.filtered, labels, summary.filtered_draws)
        self.predictive = Posterior(summary.predicted, labels, summary.predicted_draws)
        self.forecast = summary.forecast.reshape(labels.outcome_shape)
        self.log_likelihood = float(summary.log_likelihood)


@dataclass(frozen=True)
class Smoothed:
    """What a smoother returns. A smoother is `function(model, y, *, draws, rng, **options)`."""

    marginals: Marginals
    draw: Callable[[], Array]  # (n, draws, p)
    converged: bool = True
    iterations: int = 0
    log_likelihood: float | None = None
    elbo: float | None = None
    ess: Array | None = None


class SmootherResult(Posterior):
    """The law of θ_t given all of y. `draws` are whole paths, except from the grid.

    `converged` and `iterations` describe an iterative method. `log_likelihood` (grid, iid, EP),
    `elbo` (variational methods) and `ess` (`gibbs` and `hmc`, (n, p)) are None where the method has none.
    """

    def __init__(self, smoothed: Smoothed, labels: Labels, keep_draws: bool) -> None:
        super().__init__(smoothed.marginals, labels, smoothed.draw() if keep_draws else None)
        self.converged, self.iterations = smoothed.converged, smoothed.iterations
        self.log_likelihood, self.elbo, self.ess = smoothed.log_likelihood, smoothed.elbo, smoothed.ess
        if not self.converged:
            remedy = "raise max_iter" if self.ess is None else "raise draws"
            message = f"the smoother has not converged after {self.iterations:,} iterations; {remedy}"
            warnings.warn(message, ConvergenceWarning, stacklevel=3)
