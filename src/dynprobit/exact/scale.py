"""The refusal of models whose prior is so wide that rounding would swamp the data.

An observation brings the variance of Fθ from the prior's down to about V, by a subtraction. Doubles hold
16 digits, so at a ratio of 10¹⁶ nothing of the result is left. Likewise, a reading or a cut point
that lies 10¹⁶ standard deviations of the noise from 0 leaves nothing of the noise.
"""

from typing import Any, NamedTuple

import numpy as np

from dynprobit.errors import IntractableError
from dynprobit.jit.compiler import kernel
from dynprobit.model.model import Model, Period, is_binary
from dynprobit.model.outcomes import intervals_of
from dynprobit.numerics.algebra import kalman
from dynprobit.numerics.algebra.stacks import Stack
from dynprobit.numerics.arrays import Array

# Rounding moves means and sds by up to 0.03 sd at this ratio, and by 0.2 sd at ten times it.
MAX_RATIO = 1e13
_MAX_UNOBSERVED_RATIO = 1e300  # where y is missing nothing is subtracted, and only overflow matters


class _Times(NamedTuple):
    rows: Array  # (n, m, p): F in units of the noise's standard deviation
    observed: Array  # (n, m)
    G: Array  # packed, as the Kalman steps read them
    W: Array


@kernel
def _first_excess(times: _Times, cov: Array, floor: Array, learn: bool) -> tuple[int, float]:
    """Return the first time at which the prior variance of Fθ is too many times V, and that ratio; or −1.

    With `learn`, `cov` follows the Kalman filter of the latent variables, and otherwise the prior. It is
    updated in place.

    The ratio sums over the states, since terms that cancel in Fθ still leave their rounding. A state's
    variance counts as at least `floor`, which is set at the first time if it is negative.
    """
    rows, observed, G, W = times
    work, gain, mean = np.empty_like(cov), np.empty(len(cov)), np.zeros(len(cov))
    for t in range(len(rows)):
        kalman.predict_cov(G, W, t, cov, work)
        for j in range(rows.shape[1]):
            ratio = 0.0
            for i in range(len(cov)):
                if floor[i] < 0:
                    floor[i] = cov[i, i]
                ratio += rows[t, j, i] * (floor[i] if cov[i, i] < floor[i] else cov[i, i]) * rows[t, j, i]
            if not ratio <= (MAX_RATIO if observed[t, j] else _MAX_UNOBSERVED_RATIO):
                return t, ratio
            if learn and observed[t, j]:
                kalman.update(mean, cov, gain, 0.0, 1 / (1 + kalman.site_variance(rows, t, j, cov, gain)))
    return -1, 0.0


def _refusal(t: int, ratio: float, whole_path: bool) -> IntractableError:
    effect = (
        f"is {ratio:.2g} times V, and above {MAX_RATIO:.0e} rounding swamps the data"
        if ratio < _MAX_UNOBSERVED_RATIO
        else "overflows"
    )
    remedy = (
        "smooth with method='ep', or filter with method='lookahead'"
        if whole_path
        else "rescale F, lower P0 or W, or check that G is not explosive"
    )
    return IntractableError(
        f"the model's scale is too large: in row {t} the prior variance of Fθ {effect}; {remedy}"
    )


def _is_plainly_small(model: Model) -> bool:
    """Whether a simple bound shows the scale to be safe, which spares most models the pass through time.

    With 2,000 times and 30 states the check is then 38 times as fast.
    """
    if model.compact.dynamics.G.largest_row_sum() > 1:
        return False
    with np.errstate(over="ignore", invalid="ignore"):
        variance = model.P0.max() + model.n * model.compact.dynamics.W.packed.max()
        reach = model.p * np.abs(model.F).max()
        return bool(reach**2 * variance <= MAX_RATIO * model.compact.V.diagonal(axis1=1, axis2=2).min())


def _check_prior_mean(model: Model) -> None:
    """Far enough from 0, the noise is lost in the rounding of Fθ, and then the square of Fθ overflows."""
    own = model.compact
    if not own.a0.any():
        return
    with np.errstate(over="ignore"):
        reach = (np.abs(own.F) @ np.abs(own.a0) / np.sqrt(own.V.diagonal(axis1=1, axis2=2))).max()
    if reach > MAX_RATIO:
        raise IntractableError(
            f"the model's scale is too large: F a0 reaches {reach:.2g} standard deviations of the noise, "
            f"and above {MAX_RATIO:.0e} rounding swamps the data; rescale F or a0"
        )


def _check_bounds(low: Array, noise_sd: Array, first_row: int = 0) -> None:
    """Refuse intervals whose starts `low`, (n, m), are so far from 0 that the noise is lost in rounding."""
    for row, column in np.argwhere(np.abs(low) / MAX_RATIO > noise_sd)[:1]:
        raise IntractableError(
            f"the outcomes' scale is too large: in row {first_row + row} a value, limit or cut point of size "
            f"{abs(low[row, column]):.2g} is over {MAX_RATIO:.0e} standard deviations of the noise from 0, "
            "so rounding swamps the noise; centre or rescale the outcome, or raise V"
        )


def check_scale(model: Model, y: Array, *, whole_path: bool = False) -> None:
    """Refuse a model whose scale defeats the arithmetic.

    Parameters
    ----------
    model
        The model to check.
    y : (n, m) array
        The outcomes, with NaN for missing.
    whole_path
        Whether the method forms the prior of the whole path. Otherwise each time's prior is conditional on
        the latent variables before it, so that data may hold an explosive G in check.

    Raises
    ------
    IntractableError
        If the prior variance of an observed Fθ is above `MAX_RATIO` times V, or F a0 or the start of an
        outcome's interval is more than that many standard deviations of the noise from 0.
    """
    _check_prior_mean(model)
    if not is_binary(model):
        _check_bounds(
            intervals_of(model.outcomes, y).low, np.sqrt(model.compact.V.diagonal(axis1=1, axis2=2))
        )
    if _is_plainly_small(model):
        return
    rows = model.F / np.sqrt(model.compact.V.diagonal(axis1=1, axis2=2))[:, :, None]
    times = _Times(rows, ~np.isnan(y), model.compact.dynamics.G.packed, model.compact.dynamics.W.packed)
    for learn in (True, False)[: 1 + whole_path]:
        t, ratio = _first_excess(times, model.P0.copy(), np.full(model.p, -1.0), learn)
        if t >= 0:
            raise _refusal(t, ratio, not learn)


class ScaleWatch:
    """The check of variances in `check_scale`, for a filter that is given one time after another.

    `cov` is the (p, p) covariance of the starting state, and `whole_path` is as in `check_scale`.
    """

    def __init__(self, cov: Array, *, whole_path: bool = False) -> None:
        self._cov, self._floor, self._learn = cov, np.full(len(cov), -1.0), not whole_path

    def admit(self, t: int, period: Period) -> None:
        """Take in `period`, which is row `t`, or else raise `IntractableError` and change nothing."""
        noise_sd = np.linalg.norm(period.V_root, axis=1)
        if period.low.any():
            _check_bounds(period.low[None], noise_sd, t)
        rows = period.F / noise_sd[:, None]
        cov, floor = self._cov.copy(), self._floor.copy()
        # Diagonals are packed, so that a time costs p² operations. The copy is writable, as in check_scale,
        # so the kernel is compiled once.
        G, root = Stack.packed_form(period.G[None]).copy(), Stack.packed_form(period.W_root[None])
        with np.errstate(over="ignore"):
            W = root**2 if root.shape[1] == 1 else root @ root.mT
        times = _Times(rows[None], period.signs[None] != 0, G, W)
        excess, ratio = _first_excess(times, cov, floor, self._learn)
        if excess >= 0:
            raise _refusal(t, ratio, not self._learn)
        self._cov, self._floor = cov, floor

    def snapshot(self) -> dict[str, Any]:
        """Return what the next time depends on, under the names that saved files use."""
        return {"cov": self._cov, "floor": self._floor}

    def restore(self, saved: dict[str, Any]) -> None:
        """Go on from a `snapshot`."""
        self._cov, self._floor = saved["cov"], saved["floor"]
