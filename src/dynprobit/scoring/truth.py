"""Computing the truth about a problem: by the grid, or else exact draws, or else long runs of `hmc`.

Each law is stored as masses on an even grid that holds it. A law that is drawn also gets an estimate of its
own error: two independent halves of the draws are twice as far from each other as their union is from the
truth.

The grid holds one time's law at once, so the increments of a path always come from draws.
"""

import contextlib
import warnings
from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from dynprobit.data.store import Record
from dynprobit.ep.fit import EP
from dynprobit.ep.path_gaussian import PathGaussian
from dynprobit.errors import ConvergenceWarning, IntractableError
from dynprobit.exact.field import Density
from dynprobit.exact.grid import solve_filter, solve_smoother
from dynprobit.exact.latent import conditional_laws, latent_law
from dynprobit.exact.marginal import Marginal
from dynprobit.exact.scale import check_scale
from dynprobit.exact.sweeps import ForwardStep, forecast
from dynprobit.filters.cloud import Cloud, Weighted, forecast_of
from dynprobit.learning.twisted import by_twisting
from dynprobit.model.model import Model, periods, restrict
from dynprobit.model.system import site_system
from dynprobit.numerics.arrays import Array, covariance_root
from dynprobit.numerics.estimate import Estimate
from dynprobit.numerics.limits import check_memory
from dynprobit.numerics.summaries.diagnostics import Diagnostics
from dynprobit.numerics.summaries.mixture import mixture_masses, span
from dynprobit.numerics.truncated.one_orthant import check_work
from dynprobit.scoring.laws import Binned, Grid
from dynprobit.scoring.reference import TAIL_LEVELS

_CERTIFIED_TIMES = (1, 2, 5, 12, 25, 50, 97)
_SLICES, _SLICED_TIMES, _PATH_TIMES = 6, 16, 100
_MOST_LAWS = 16_000  # times × states, in a reference whose caller names no times
_MOST_FILTERED, _FEWER_FILTERED = 300, 50  # such times, where each needs draws of its own
_IMPATIENCE = 20  # exact draws get this many times less than their own limit of work, since chains can follow
_CHAINS, _FEWEST_DRAWS = 16, 2000
_LARGEST_RHAT = 1.1
_CHAIN_BUDGET, _MAX_HELD = 4e8, 5e7  # numbers drawn for one law, about a minute's work; and numbers kept
_FORGOTTEN = 1e-4  # sites that explain less of a filtered state's variance stay at EP's approximation
_LEAST_SD = 1e-12  # gives a constant a grid

# The law of a state, or of the increment between two times.
Target = int | tuple[int, int]
# Given a model, its outcomes, some targets and whether they are of a filter, this yields for each target the
# (p, count) centres of a mixture of Gaussians, and their covariance.
Sampler = Callable[[Model, Array, list[Target], bool], Iterator[tuple[Array, Array]]]


class Wanted(NamedTuple):
    """What a reference is to hold."""

    roles: Sequence[str]  # "filter", "smoother", both, or none for the log-likelihood alone
    times: Sequence[int] | None = None  # counted from 0; by default as many as are affordable
    points: int = 2000  # in each law's grid
    draws: int = 20_000  # where the grid cannot be used


def evenly_spaced(n: int, count: int) -> list[int]:
    """Return at most `count` of `n` times, counted from 0, which end with the last."""
    return np.unique(np.linspace(n - 1, 0, min(count, n)).round().astype(int)).tolist()


def slicing_directions(p: int) -> Array:
    """Return fixed unit vectors for `p` states: evenly spaced in the plane, and otherwise pseudo-random."""
    if p == 2:
        angles = np.pi * (np.arange(_SLICES) + 0.5) / _SLICES
        return np.column_stack([np.cos(angles), np.sin(angles)])
    vectors = np.random.default_rng(0).standard_normal((_SLICES if p > 1 else 1, p))
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)


def _stack(prefix: str, rows: list[Record]) -> Record:
    return {prefix + name: np.array([row[name] for row in rows if name in row]) for name in rows[-1]}


class _Collector:
    """Gathers each law's description. Entries from a finer sweep overwrite those from a coarser one."""

    def __init__(self, model: Model, wanted: Wanted, on_grid: bool) -> None:
        count = _MOST_LAWS // model.p
        if not on_grid and "filter" in wanted.roles and model.n > _MOST_FILTERED:
            count = _FEWER_FILTERED
        self.times = evenly_spaced(model.n, count) if wanted.times is None else list(wanted.times)
        self.rows: dict[str, dict[int, Record]] = {role: {t: {} for t in self.times} for role in wanted.roles}
        self.forecast, self.own_forecast_error = np.full((2, model.n, model.m), np.nan)
        self._sliced_times = self.times[:: -max(len(self.times) // _SLICED_TIMES, 1)][::-1]
        self._points, self._axes, self._slices = wanted.points, np.eye(model.p), slicing_directions(model.p)

    def keep(self, role: str, t: int, describe: Any, source: Any) -> None:
        """`describe(source, directions, points)` gives arrays with a row for each direction."""
        if t in self.rows.get(role, ()):
            self.rows[role][t] = describe(source, self._axes, self._points)
            if role == "filter" and t in self._sliced_times:
                sliced = describe(source, self._slices, self._points)
                self.rows[role][t] |= {f"sliced_{name}": sliced[name] for name in ("low", "width", "masses")}

    def record(self) -> Record:
        record: Record = {"times": self.times, "sliced_times": self._sliced_times, "directions": self._slices}
        for role, rows in self.rows.items():
            record |= _stack(f"{role}_", list(rows.values()))
        return record | {"forecast": self.forecast, "own_forecast_error": self.own_forecast_error}


def _probe(t: int, density: Density) -> dict[str, Any]:
    """The joint log density at the mean and at points about it, to be checked against the SUN formula."""
    offsets = np.array([[0, 0], [1.5, 0], [0, -1.5], [-1, 1], [-2, -2]])[:, : density.mean.size]
    cov = np.atleast_2d(np.cov(density.points, aweights=density.masses, ddof=0))
    points = density.mean + offsets @ np.linalg.cholesky(cov).T
    return {"t": t + 1, "points": points.tolist(), "log_density": density.field.at(points.T).tolist()}


def _binned(low: Any, width: Any, masses: Any) -> Binned:
    points = len(masses[0])
    return Binned(
        Grid(np.array(low), np.array(width) / points, points), np.cumsum(masses, axis=1), np.zeros(1)
    )


def _describe_density(density: Density, directions: Array, points: int) -> Record:
    marginals = [Marginal.of(density, direction) for direction in directions]
    low, width, _ = zip(*marginals, strict=True)
    masses, nothing = [marginal.masses(points) for marginal in marginals], np.zeros(len(low))
    laws = {
        "low": low,
        "width": width,
        "masses": masses,
        "tails": _binned(low, width, masses).quantiles(TAIL_LEVELS),
    }
    return laws | {"mean": density.mean, "sd": density.sd, "own_error": nothing, "own_tail_error": nothing}


def _describe_mixture(mixture: tuple[Array, Array], directions: Array, points: int) -> Record:
    rows = []
    for direction in directions:
        centres, sd = direction @ mixture[0], np.sqrt(max(direction @ mixture[1] @ direction, 0.0))
        mean, spread = centres.mean(), (centres - centres[0]).std()
        least = _LEAST_SD * max(abs(mean), 1.0)
        low, width = span(centres, max(sd, spread / 2, least))
        halves = [mixture_masses(half, sd, low, width, points) for half in np.array_split(centres, 2)]
        laws = _binned([low] * 3, [width] * 3, [*halves, sum(halves) / 2])
        tails, total = laws.quantiles(TAIL_LEVELS), np.hypot(sd, spread)
        rows.append(
            {"mean": mean, "sd": total * (total > least), "low": low, "width": width, "tails": tails[2]}
            | {"masses": sum(halves) / 2, "own_tail_error": np.abs(tails[0] - tails[1]).mean() / 2}
            | {"own_error": np.abs(laws.cdf[0] - laws.cdf[1]).mean() * width / 2}
        )
    return _stack("", rows)


def from_grid(model: Model, y: Array, wanted: Wanted) -> Record:
    """Compute what is `wanted` about `model` and `y` on the grid, or raise `IntractableError`."""
    collector, probes = _Collector(model, wanted, on_grid=True), {}
    certified, scored = {min(t, model.n) - 1 for t in _CERTIFIED_TIMES}, set(collector.times)

    def watch(t: int, step: ForwardStep) -> None:
        collector.keep("filter", t, _describe_density, step.filtered)
        if t in scored:
            collector.forecast[t], collector.own_forecast_error[t] = forecast(step), 0.0
        if t in certified:
            probes[t] = _probe(t, step.filtered)

    if "smoother" in wanted.roles:
        solution = solve_smoother(
            model, y, lambda t, law: collector.keep("smoother", t, _describe_density, law), watch
        )
    else:
        solution = solve_filter(model, y, watch)
    about = {"kind": "grid", "source": "grid", "probes": list(probes.values())}
    return collector.record() | about | {"log_likelihood": solution.log_likelihood, "log_likelihood_se": 0.0}


class ExactDraws:
    """A `Sampler` that averages the Gaussian laws given z, over `draws` exact draws of the latent z.

    It raises `IntractableError` at once if `model` and `y` would be too slow for `problems` such laws.
    """

    kind = "exact draws"

    def __init__(self, model: Model, y: Array, draws: int, problems: float = 1.0) -> None:
        check_scale(model, y, whole_path=True)
        if whole := latent_law(site_system(model, y)).box:
            check_work(whole, _IMPATIENCE * draws * problems)
        # The seed is fixed, so that every run is scored against the same reference.
        self._draws, self._rng, self.source = draws, np.random.default_rng(0), f"{draws:,} exact draws"

    def __call__(
        self, model: Model, y: Array, targets: list[Target], _: bool
    ) -> Iterator[tuple[Array, Array]]:
        """Yield the mixture of each of the `targets`."""
        return conditional_laws(model, y, targets, self._draws, self._rng)


def _largest_rhat(kept: Array) -> float:
    """Split R-hat, at its worst over the targets and states of (targets, p, chains, iterations) draws."""
    values = kept.reshape(-1, *kept.shape[2:])[:, :, kept.shape[3] % 2 :]
    diagnostics = Diagnostics(*values.shape)
    for iteration in np.moveaxis(values, 2, 0):
        diagnostics.record(np.ascontiguousarray(iteration))
    return float(diagnostics.results()[0].max())


class LongChains:
    """A `Sampler` by Hamiltonian Monte Carlo, with up to `draws` draws for each of `problems` filtering laws.

    The draws stand in order of chain, so their two halves share none.
    """

    kind = "hmc"

    def __init__(self, draws: int, problems: float = 1.0) -> None:
        self._draws, self._problems, self._rng = draws, problems, np.random.default_rng(0)
        self._fewest = max(draws, _FEWEST_DRAWS)

    @property
    def source(self) -> str:
        """What the reference was made from, for the tables."""
        return f"{self._fewest:,} hmc draws or more"

    def __call__(
        self, model: Model, y: Array, targets: list[Target], is_filter: bool
    ) -> Iterator[tuple[Array, Array]]:
        """Yield the draws of each of the `targets`."""
        gaussian, p = PathGaussian(EP(model, y).posterior(), _FORGOTTEN * is_filter), model.p
        budget = _CHAIN_BUDGET / (self._problems if is_filter else 1)
        affordable = min(budget / gaussian.mean.size, _MAX_HELD / (len(targets) * p))
        iterations = int(max(min(self._draws, affordable), _FEWEST_DRAWS) // _CHAINS)
        check_memory(8 * _CHAINS * gaussian.mean.size, "the number of times")
        starts, ends = np.array([np.broadcast_to(target, 2) for target in targets]).T - model.n
        is_increment = (starts < ends)[:, None, None]

        def read(path: Array) -> Array:
            return path[ends, :p] - is_increment * path[starts, :p]

        kept = np.stack(list(map(read, islice(gaussian.explore(_CHAINS, self._rng), iterations))), axis=-1)
        if gaussian.stuck:
            raise IntractableError(
                "no exact reference is in reach, since even hmc cannot move; narrow P0 or W"
            )
        if (rhat := _largest_rhat(kept[starts == ends] if any(starts == ends) else kept)) > _LARGEST_RHAT:
            raise IntractableError(
                f"no exact reference is in reach, since hmc's chains disagree (R-hat {rhat:.2f}); "
                "raise reference_draws, or narrow P0 or W"
            )
        self._fewest = min(self._fewest, iterations * _CHAINS)
        for mean, deviations in zip(read(gaussian.mean[:, :, None]), kept, strict=True):
            yield mean + deviations.reshape(p, -1), np.zeros((p, p))


def _sampler(model: Model, y: Array, draws: int, filtered_times: int) -> ExactDraws | LongChains:
    # The work grows steeply with t, so the filtering laws cost about a quarter of as many last ones.
    try:
        return ExactDraws(model, y, draws, 1 + filtered_times / 4)
    except IntractableError:
        return LongChains(draws, max(filtered_times / 4, 1))


def _path_pairs(model: Model, times: list[int]) -> list[tuple[int, int, int]]:
    """Each scored time, with the increments that start there, or end there if the series is too short."""
    lags = sorted({1, max(model.n // 3, 1)}) if model.n > 1 else []
    chosen = [times[row] for row in evenly_spaced(len(times), _PATH_TIMES)]
    return [(t, t, t + lag) if t + lag < model.n else (t, t - lag, t) for t in chosen for lag in lags]


def _increments(model: Model, pairs: list[tuple[int, int, int]], laws: Iterator[Any], points: int) -> Record:
    rows = [_describe_mixture(mixture, np.eye(model.p), points) for mixture in laws]
    if not rows:
        return {}
    record = _stack("smoother_path_", rows)
    # Where a state stands still, rounding leaves its increment a standard deviation that is not quite 0.
    scale = np.sqrt(model.compact.P0.diagonal()) + record["smoother_path_sd"].max(axis=0)
    record["smoother_path_sd"] *= record["smoother_path_sd"] > 1e-7 * scale
    return record | {"smoother_path_pairs": pairs}


def _log_likelihood(model: Model, y: Array) -> Estimate:
    """NaN where even the twisted filter doubts its estimate."""
    draws = int(np.clip(1e8 / (model.n * model.p**2), 1000, 20_000))
    with warnings.catch_warnings(action="error", category=ConvergenceWarning):
        try:
            return by_twisting(model, y, draws=draws, rng=np.random.default_rng(0))
        except (ConvergenceWarning, IntractableError):
            return Estimate(np.nan, np.nan)


def from_draws(
    model: Model, y: Array, wanted: Wanted, sampler: ExactDraws | LongChains | None = None
) -> Record:
    """Compute what is `wanted` about `model` and `y` from a `sampler`, by default the best in reach."""
    collector, paths = _Collector(model, wanted, on_grid=False), {}
    times, each_period = collector.times, list(periods(model, y))
    sampler = sampler or _sampler(model, y, wanted.draws, len(times) * ("filter" in wanted.roles))
    if "filter" in wanted.roles:
        prior = Weighted(Cloud(model.compact.a0[:, None], model.compact.P0_root))
        collector.forecast[0] = forecast_of(prior, each_period[0], model)
        collector.own_forecast_error[0] = 0.0
        for t in times:
            ((centres, cov),) = sampler(restrict(model, slice(t + 1)), y[: t + 1], [t], True)
            collector.keep("filter", t, _describe_mixture, (centres, cov))
            if t + 1 < model.n:
                root, halves = covariance_root((cov + cov.T) / 2), np.array_split(centres, 2, axis=1)
                held = (Weighted(Cloud(half.copy(), root)) for half in halves)
                first, second = (forecast_of(law, each_period[t + 1], model) for law in held)
                collector.forecast[t + 1] = (first + second) / 2
                collector.own_forecast_error[t + 1] = np.abs(first - second) / 2
    if "smoother" in wanted.roles:
        pairs = _path_pairs(model, times)
        laws = sampler(model, y, [*times, *(pair[1:] for pair in pairs)], False)
        for t in times:
            collector.keep("smoother", t, _describe_mixture, next(laws))
        paths = _increments(model, pairs, laws, wanted.points)
    estimate = _log_likelihood(model, y)
    about = {"kind": sampler.kind, "source": sampler.source, "probes": []}
    return (
        collector.record()
        | paths
        | about
        | {"log_likelihood": estimate.value, "log_likelihood_se": estimate.se}
    )


def compute_truth(model: Model, y: Array, wanted: Wanted) -> Record:
    """Compute a reference by the first method that is in reach.

    Parameters
    ----------
    model
        The model.
    y : (n, m) array
        The outcomes, with NaN for missing.
    wanted
        The roles, times and sizes.

    Returns
    -------
    Record
        Arrays and plain values that `Reference` reads. Those of one role start with its name.

    Raises
    ------
    IntractableError
        If no method can give the truth.
    """
    check_scale(model, y, whole_path=False)
    try:
        record = from_grid(model, y, wanted)
    except IntractableError:
        return from_draws(model, y, wanted)
    if "smoother" in wanted.roles and (pairs := _path_pairs(model, record["times"])):
        with contextlib.suppress(IntractableError):  # the marginals still stand
            laws = _sampler(model, y, wanted.draws, 0)(model, y, [pair[1:] for pair in pairs], False)
            record |= _increments(model, pairs, laws, wanted.points)
    return record
