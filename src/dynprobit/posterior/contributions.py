"""What each part of a composed model adds to the linear predictor: its columns of F times its states."""

import numpy as np
from scipy import special

from dynprobit.errors import InputError
from dynprobit.model.composed import ComposedModel
from dynprobit.model.model import Model
from dynprobit.numerics.arrays import Array
from dynprobit.posterior.marginals import GaussianMarginals, Marginals


def _rows_by_part(model: ComposedModel) -> dict[str, Array]:
    """Return for each part the (n, p) rows whose product with the state is its contribution."""
    back = np.eye(model.p) if model.basis is None else np.linalg.inv(model.basis)
    return {name: model.unit.F[:, 0, block] @ back[block] for name, block in model.blocks.items()}


def _summary(name: str, rows: Array, marginals: Marginals, draws: Array | None, tail: float) -> list[Array]:
    used = np.flatnonzero(rows.any(axis=0))
    mean = np.vecdot(rows, marginals.mean)
    if isinstance(marginals, GaussianMarginals):
        sd = np.sqrt(np.maximum(marginals.variance_along(rows), 0.0))
        return [mean, sd, mean + sd * special.ndtri(tail), mean - sd * special.ndtri(tail)]
    rows = rows[:, used]
    if len(used) <= 1:
        ends = [np.vecdot(rows, marginals.quantile(q)[:, used]) for q in (tail, 1 - tail)]
        return [mean, np.vecdot(np.abs(rows), marginals.sd[:, used]), np.minimum(*ends), np.maximum(*ends)]
    if draws is None:
        raise InputError(
            f"this result is not Gaussian and {name!r} has several states, so components needs "
            "keep_draws=True"
        )
    values = np.einsum("tdi,ti->td", draws[:, :, used], rows)
    return [mean, values.std(axis=1), *np.quantile(values, [tail, 1 - tail], axis=1)]


def contributions(
    model: Model | None, marginals: Marginals, draws: Array | None, tail: float
) -> tuple[list[str], Array]:
    """Summarise the contribution of each of a model's k parts.

    Parameters
    ----------
    model, marginals, draws
        A result's model, its laws, and its (n, count, p) draws if it kept them.
    tail
        The probability beyond each end of the interval.

    Returns
    -------
    names : list
        The parts' names.
    summaries : (4, n, k) array
        The means, the standard deviations, and the lower and upper ends.
    """
    if not isinstance(model, ComposedModel):
        raise InputError("components needs a result of a model that was built from parts, by compose")
    summaries = [_summary(name, rows, marginals, draws, tail) for name, rows in _rows_by_part(model).items()]
    return list(model.blocks), np.stack(summaries, axis=-1)
