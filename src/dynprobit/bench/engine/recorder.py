"""What is kept of one run: its scores, and the summaries of its draws that the papers' tables need."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from scipy import special

from dynprobit.data.store import Record
from dynprobit.errors import InputError
from dynprobit.numerics.arrays import Array
from dynprobit.numerics.summaries.sketch import mean_and_sd
from dynprobit.scoring.laws import Binned, Law, Mixture
from dynprobit.scoring.reference import Reference, exact_laws
from dynprobit.scoring.scorecard import Scorecard

BOX = {"lowest": 0.025, "lower_quartile": 0.25, "median": 0.5, "upper_quartile": 0.75, "highest": 0.975}
_HISTOGRAM_BINS = 80
# The tables that follow the papers score a Gaussian smoother, or moments, through these quantiles of
# the standard normal, so that no sampling noise enters.
_NORMAL_SCORES = special.ndtri((np.arange(40_000) + 0.5) / 40_000)

Metric = Callable[[dict[str, Any], Reference], float]


def gaussian_quantiles(mean: Array, sd: Array) -> Array:
    """Return (p, 40,000) evenly spaced quantiles of Gaussians with these (p,) moments."""
    return mean[:, None] + sd[:, None] * _NORMAL_SCORES


def _distance(values: Array, exact: Binned) -> Array:
    return Mixture(values).binned(exact.grid).distance(exact)


class Recorder:
    """Takes the parts of one run as they come, and keeps only what is small.

    Parameters
    ----------
    reference
        The truth.
    further
        Other laws to measure the draws against, by name, stored as the reference's are.
    metrics
        The user's own metrics, by name. With any, the draws of the scored times are held until the end.
    is_example
        Whether this is the run whose histograms and boxes the figures show.
    """

    def __init__(
        self,
        reference: Reference,
        further: Mapping[str, Record],
        metrics: Mapping[str, Metric],
        is_example: bool,
    ) -> None:
        self.card, self._further, self._metrics = Scorecard(reference), further, metrics
        self._reference, self._is_example = reference, is_example and reference.role == "filter"
        self._kept: dict[str, list[Any]] = defaultdict(list)
        self._for_metrics: dict[str, list[Array]] = defaultdict(list)

    def add_law(self, t: int, law: Law) -> None:
        """Score the `law` that the method holds at time `t`."""
        self.card.add_law(t, law)
        if self._metrics and t in self.card.rows:
            for name, values in zip(("mean", "sd"), law.moments(), strict=True):
                self._for_metrics[name].append(values)

    def add_draws(self, t: int, states: Array, *, is_joint: bool = True, summarise: bool = True) -> None:
        """Score the (p, R) `states` of time `t`.

        They have a sliced distance if `is_joint`. Without `summarise`, `add_gaussian` stands in for them in
        the papers' tables.
        """
        if (row := self.card.rows.get(t)) is None:
            return
        states = np.ascontiguousarray(states)
        self.card.add_draws(t, states)
        if self._metrics:
            self._for_metrics["draws"].append(states.T.copy())
        if summarise:
            self._summarise(t, states, self.card.draws_distance[row], is_joint)

    def add_gaussian(self, t: int, mean: Array, sd: Array) -> None:
        """Summarise Gaussian marginals of time `t` for the papers' tables, with no sampling noise."""
        if (row := self.card.rows.get(t)) is not None:
            values = gaussian_quantiles(mean, sd)
            self._summarise(t, values, _distance(values, exact_laws(self._reference.parts, row)), False)

    def _summarise(self, t: int, values: Array, distance: Array, is_joint: bool) -> None:
        parts, row, kept = self._reference.parts, self.card.rows[t], self._kept
        kept["wasserstein"].append(distance)
        for name, laws in self._further.items():
            kept[name].append(_distance(values, exact_laws(laws, row)))
        for name, moment in zip(
            ("mean", "sd"), np.transpose([mean_and_sd(own) for own in values]), strict=True
        ):
            kept[name].append(moment)
        if self._reference.role == "filter" and t in parts["sliced_times"]:
            slices = exact_laws(parts, len(kept["sliced"]), "sliced_")
            kept["sliced"].append(
                _distance(parts["directions"] @ values, slices).mean() if is_joint else np.nan
            )
        if self._is_example and self._further:  # only the replication has both
            kept["example_box"].append(np.quantile(values, list(BOX.values()), axis=1).T)
        if self._is_example and t == self._reference.times[-1]:
            spans = zip(values, parts["low"][row], parts["low"][row] + parts["width"][row], strict=True)
            kept["example_shares"] = [
                np.histogram(own, _HISTOGRAM_BINS, (low, high))[0] / own.size for own, low, high in spans
            ]

    def _own_scores(self) -> dict[str, float]:
        answer, scores = {name: np.array(parts) for name, parts in self._for_metrics.items()}, {}
        for name, metric in self._metrics.items():
            try:
                scores[name] = float(metric(dict(answer), self._reference)) if answer else np.nan
            except Exception as error:
                raise InputError(f"the metric {name} failed: {type(error).__name__}: {error}") from error
        return scores

    def finish(self) -> Record:
        """Return the summaries by name, with the metrics under `scores`."""
        return dict(self._kept) | {"scores": self.card.totals() | self._own_scores()}
