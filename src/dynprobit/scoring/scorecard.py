"""The metrics. A scorecard takes the parts of an answer as they come, so no job holds every time's draws."""

import numpy as np

from dynprobit.numerics.arrays import Array
from dynprobit.scoring.answers import Answer
from dynprobit.scoring.laws import Law, Mixture, quantiles_of
from dynprobit.scoring.reference import TAIL_LEVELS, Reference, exact_laws, in_sds, mean_of

METRICS = (
    "law_error",
    "wasserstein",
    "tail_error",
    "path_error",
    "forecast_error",
    "log_likelihood_error",
    "reference_error",
)
# For each metric, the column that holds the reference's own error in it.
REFERENCE_ERRORS = {
    "law_error": "reference_error",
    "tail_error": "tail_reference_error",
    "path_error": "path_reference_error",
    "forecast_error": "forecast_reference_error",
    "log_likelihood_error": "log_likelihood_reference_error",
}


class Scorecard:
    """One answer's errors against a `reference`. `Problem.score` defines the metrics.

    Attributes
    ----------
    rows : dict
        The row of each scored time in the reference's arrays, and in those of `by_time`.
    draws_distance : (times, p) array
        W₁ of the equally weighted draws, in the state's units.
    """

    def __init__(self, reference: Reference) -> None:
        self.reference, self.rows = reference, {t: row for row, t in enumerate(reference.times)}
        self._law, self._tails, self._paths, self.draws_distance = np.full((4, *reference.sd.shape), np.nan)
        self._forecasts = np.full(reference.parts["forecast"].shape, np.nan)
        self._log_likelihood = np.nan

    def add_law(self, t: int, law: Law) -> None:
        """Score the `law` that the method holds at time `t`, if that time is scored."""
        if (row := self.rows.get(t)) is not None:
            exact = exact_laws(self.reference.parts, row)
            binned = law.binned(exact.grid)
            self._law[row] = binned.distance(exact)
            gaps = quantiles_of(law, binned, TAIL_LEVELS) - self.reference.parts["tails"][row]
            self._tails[row] = np.abs(gaps).mean(axis=1)

    def add_draws(self, t: int, states: Array) -> None:
        """Score (p, count) equally weighted `states` of time `t` by the papers' rule, if `t` is scored."""
        if (row := self.rows.get(t)) is not None:
            exact = exact_laws(self.reference.parts, row)
            self.draws_distance[row] = Mixture(states).binned(exact.grid).distance(exact)

    def add_paths(self, paths: Array, weights: Array | None = None) -> None:
        """Score the increments of (n, count, p) `paths`, whose (count,) `weights` sum to 1 or are equal."""
        parts, errors = self.reference.parts, dict[int, list[Array]]()
        for index, (t, start, end) in enumerate(parts.get("path_pairs", ())):
            exact = exact_laws(parts, index, "path_")
            distance = (
                Mixture((paths[end] - paths[start]).T, None, weights).binned(exact.grid).distance(exact)
            )
            errors.setdefault(t, []).append(in_sds(distance, parts["path_sd"][index]))
        for t, by_lag in errors.items():
            self._paths[self.rows[t]] = list(map(mean_of, np.transpose(by_lag)))

    def wants_forecast(self, t: int) -> bool:
        """Say whether the reference knows the forecast of time `t`."""
        return t < len(self._forecasts) and not np.isnan(self.reference.parts["forecast"][t, 0])

    def add_forecast(self, times: int | slice, forecast: Array) -> None:
        """Score the `forecast`, the mean of y given the past, of each outcome at these `times`."""
        self._forecasts[times] = np.abs(forecast - self.reference.parts["forecast"][times])

    def add_log_likelihood(self, value: float) -> None:
        """Score an estimate, `value`, of log p(y)."""
        self._log_likelihood = value - self.reference.log_likelihood

    def add_answer(self, answer: Answer) -> None:
        """Score every part of an `answer`."""
        answer.visit(self.rows, self.add_law)
        if answer.draws is not None:
            for t in self.rows:
                self.add_draws(t, answer.draws[t].T)
        if answer.paths:
            self.add_paths(*answer.paths)
        if answer.forecast is not None:
            self.add_forecast(slice(None), answer.forecast)
        self.add_log_likelihood(answer.log_likelihood)

    def by_time(self) -> dict[str, Array]:
        """Return each metric as a (times, p) array. One that is not about a state is the same for all."""
        sd, times = self.reference.sd, self.reference.times
        values = (
            in_sds(self._law, sd),
            np.where(sd > 0, self.draws_distance, np.nan),
            in_sds(self._tails, sd),
            self._paths,
            self._forecasts[times].mean(axis=1, keepdims=True),
            np.array(self._log_likelihood),
            in_sds(self.reference.parts["own_error"], sd),
        )
        return {name: np.broadcast_to(own, sd.shape) for name, own in zip(METRICS, values, strict=True)}

    def totals(self) -> dict[str, float]:
        """Return each metric's mean, or NaN where the answer cannot have it."""
        means = {name: mean_of(values) for name, values in self.by_time().items()}
        exact = {"log_likelihood_error": self._log_likelihood, "reference_error": self.reference.error}
        return means | exact | {"forecast_error": mean_of(self._forecasts)}
