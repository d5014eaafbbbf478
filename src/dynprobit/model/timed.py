"""Models of unevenly spaced rows, or of several series, with one G and W for a unit of time.

A gap of s units has the transition of s unit steps at which nothing is observed. For G = diag(g), that is

    G(s) = diag(g^s),    W(s)_ij = W_ij (1 − (g_i g_j)^s) / (1 − g_i g_j),

and s W_ij where g_i g_j = 1. The same formula serves for a fractional s. Several series stand one after
another: at the first row of each later one, G is 0 and W is G P0 Gᵀ + W, so the state starts afresh.
"""

from functools import cached_property
from typing import Any

import numpy as np

from dynprobit.errors import InputError
from dynprobit.model.free import Free
from dynprobit.model.model import Model, free_arguments
from dynprobit.numerics.algebra.stacks import Repeating, Stack, unpack
from dynprobit.numerics.arrays import Array


def _transitions_over(G: Stack, W: Stack, elapsed: Array) -> tuple[Array, Array]:
    """Return G(s) and W(s) for each gap s in `elapsed`, in the form of `Stack.packed`."""
    spans, rates = elapsed[:, None, None], G.packed[0]
    if np.all(elapsed == 1):
        return spans * G.packed, spans * W.packed
    if not G.is_diagonal or rates.min() < 0:
        raise InputError("with per, G must be diagonal and not negative, so that it has fractional powers")
    decay = rates**2 if W.is_diagonal else np.outer(rates, rates)
    steps = np.where(decay == 1, spans, (1 - decay**spans) / np.where(decay == 1, 1.0, 1 - decay))
    return rates**spans, steps * W.packed


class TimedModel(Model):
    """A model whose G and W at each row follow from the time since the row before.

    The arguments are kept as attributes. `replace`, and therefore `fit`, act on `unit`.

    Parameters
    ----------
    unit
        A model with all the rows of F, and with a constant G and W for one unit of time.
    elapsed : (n,) array
        The time since the row before. It is infinite where a series begins: there the state is a fresh draw
        of the prior, moved on by one unit of time.
    basis : (p, p) array, optional
        A change of coordinates: this model's states are `basis` times those of `unit`.
    calendar
        The `data.calendar.Calendar` of the rows, if they have dates.

    Raises
    ------
    InputError
        If G or W varies in time, if there are several series and a0 is not 0, or if a gap is not 1 and G is
        not diagonal or has a negative entry.
    """

    calendar: Any = None

    def __init__(self, unit: Model, elapsed: Array, basis: Array | None = None, calendar: Any = None) -> None:
        self.unit, self.elapsed, self.basis, self.calendar, own = unit, elapsed, basis, calendar, unit.compact
        if len(own.dynamics.G) > 1 or len(own.dynamics.W) > 1:
            raise InputError("with per or by, G and W must be constant in time")
        begins = np.isinf(elapsed)
        restarts = begins & (np.arange(unit.n) > 0)
        if restarts.any() and (own.a0.any() or "a0" in free_arguments(unit)):
            raise InputError("with by, the prior mean a0 must be 0, and cannot be a Free")
        spans, picks = np.unique(np.where(begins, 1.0, elapsed), return_inverse=True)
        G, W = self._over(spans)
        if restarts.any():
            fresh = Stack.packed_form(own.G @ own.P0 @ own.G.mT + own.W)
            W = np.concatenate([W, fresh] if W.shape[1] == fresh.shape[1] else [unpack(W), unpack(fresh)])
            G, picks[restarts] = np.concatenate([G, np.zeros_like(G[:1])]), len(spans)
        matrices: dict[str, Any] = {}
        if basis is not None:
            inverse = np.linalg.inv(basis)
            G, W = basis @ unpack(G) @ inverse, basis @ unpack(W) @ basis.T
            G, W = Stack.packed_form(G), Stack.packed_form(W)
            matrices = {"P0": basis @ own.P0 @ basis.T, "F": own.F @ inverse, "a0": basis @ own.a0}
        vars(self).update(vars(unit.replace(G=Repeating(G, picks), W=Repeating(W, picks), **matrices)))

    def _over(self, spans: Array) -> tuple[Array, Array]:
        """Return the packed G and W of `unit` over each of the `spans`."""
        own = self.unit.compact.dynamics
        return _transitions_over(own.G, own.W, spans)

    def replace(self, **changes: Any) -> Model:
        """Apply the `changes` to `unit`. A new F, or a G or W for each time, gives a plain model."""
        if "F" in changes or any(np.ndim(changes.get(name, 0)) == 3 for name in "GW"):
            return super().replace(**changes)
        return type(self)(self.unit.replace(**changes), self.elapsed, self.basis, self.calendar)

    @cached_property
    def usual_gap(self) -> float | None:
        """The median time between the rows of a series, or None if no series has two."""
        spans = self.elapsed[1:][np.isfinite(self.elapsed[1:])]
        return float(np.median(spans)) if spans.size else None

    def transition(self, span: float) -> tuple[Array, Array]:
        """Return G and a root of W, each (p, p), for a gap of `span` units of time."""
        G, W = map(Stack, self._over(np.array([span], float)))
        if self.basis is None:
            return G.at(0), W.root().at(0)
        return self.basis @ G.at(0) @ np.linalg.inv(self.basis), self.basis @ W.root().at(0)


class GamesModel(TimedModel):
    """The model of `from_games`. Its first state is the advantage of playing at home; the rest are teams."""

    def replace(self, **changes: Any) -> Model:
        """Apply the `changes`. One number for W, G or P0 sets each team's; the home side keeps its own."""
        unit = self.unit
        for name, matrix in {"W": unit.W[0], "G": unit.G[0], "P0": unit.P0}.items():
            if "F" not in changes and (np.isscalar(own := changes.get(name)) or isinstance(own, Free)):
                home_side = free_arguments(unit).get(name, matrix).flat[0]
                changes[name] = [home_side, *[own] * (self.p - 1)]
        return super().replace(**changes)


def calendar_of(model: Model) -> Any:
    """Return the `Calendar` of the `model`'s rows, or None if it has none."""
    return model.calendar if isinstance(model, TimedModel) else None


def per_unit(model: Model) -> tuple[Model, float]:
    """Return the model for one unit of time, whose W `replace` sets, and the mean gap between rows.

    A plain `model` is its own unit, with a gap of 1.
    """
    if not isinstance(model, TimedModel):
        return model, 1.0
    spans = model.elapsed[np.isfinite(model.elapsed)]
    return model.unit, float(spans.mean()) if spans.any() else 1.0
