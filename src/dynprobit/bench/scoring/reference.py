"""The exact marginals at the scored times: from the grid, else exact draws, else long `hmc` runs."""

from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np

from dynprobit.bench.running import store
from dynprobit.bench.running.problem import Problem
from dynprobit.ep.fit import EP
from dynprobit.ep.path_gaussian import PathGaussian
from dynprobit.errors import IntractableError
from dynprobit.exact.field import Density
from dynprobit.exact.grid import solve_filter, solve_smoother
from dynprobit.exact.latent import conditional_laws, latent_law
from dynprobit.exact.marginal import Marginal
from dynprobit.exact.sweeps import ForwardStep
from dynprobit.model.system import site_system
from dynprobit.numerics.arrays import Array
from dynprobit.numerics.limits import check_memory
from dynprobit.numerics.summaries.diagnostics import Diagnostics
from dynprobit.numerics.summaries.mixture import mixture_masses, span
from dynprobit.numerics.truncated.one_orthant import check_work

_CERTIFIED_TIMES = (1, 2, 5, 12, 25, 50, 97)
_SLICES, _SLICED_TIMES = 6, 16
_IMPATIENCE = 20  # exact draws get this many times less than their own limit of work, since chains can follow
_CHAINS, _FEWEST_DRAWS = 16, 2000
_LARGEST_RHAT = 1.1
_CHAIN_BUDGET, _MAX_HELD = 4e8, 5e7  # numbers drawn for one law, about a minute's work; and numbers kept
_FORGOTTEN = 1e-4  # sites that explain less of a filtered state's variance stay at EP's approximation


def slicing_directions(p: int) -> Array:
    """Fixed unit vectors: evenly spaced in the plane, and otherwise pseudo-random."""
    if p == 2:
        angles = np.pi * (np.arange(_SLICES) + 0.5) / _SLICES
        return np.column_stack([np.cos(angles), np.sin(angles)])
    vectors = np.random.default_rng(0).standard_normal((_SLICES if p > 1 else 1, p))
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)


class Collector:
    """Gathers each law's description. Entries from a finer sweep overwrite those from a coarser one."""

    def __init__(self, p: int, times: list[int], laws: list[str], grid_points: int) -> None:
        self.times, self.points = times, grid_points
        self.sliced_times = times[:: -max(len(times) // _SLICED_TIMES, 1)][::-1]
        self.rows: dict[str, dict[int, store.Record]] = {law: {t: {} for t in times} for law in laws}
        self._axes, self._slices = np.eye(p), slicing_directions(p)

    def keep(self, law: str, t: int, describe: Any, source: Any) -> None:
        """`describe(source, directions, points)` gives arrays with a row for each direction."""
        if t in self.rows.get(law, ()):
            self.rows[law][t] = describe(source, self._axes, self.points)
            if law == "filtering" and t in self.sliced_times:
                self.rows[law][t] |= {
                    f"sliced_{name}": part
                    for name, part in describe(source, self._slices, self.points).items()
                }

    def record(self) -> store.Record:
        arrays = {
            f"{law}_{name}": np.array([row[name] for row in rows.values() if name in row])
            for law, rows in self.rows.items()
            for name in rows[self.times[-1]]
        }
        return arrays | {"times": self.times, "sliced_times": self.sliced_times, "directions": self._slices}


def _probe(t: int, density: Density) -> dict[str, Any]:
    """The joint log density at the mean and at points about it, for the certificate."""
    offsets = np.array([[0, 0], [1.5, 0], [0, -1.5], [-1, 1], [-2, -2]])[:, : density.mean.size]
    cov = np.atleast_2d(np.cov(density.points, aweights=density.masses, ddof=0))
    points = density.mean + offsets @ np.linalg.cholesky(cov).T
    return {"t": t + 1, "points": points.tolist(), "log_density": density.field.at(points.T).tolist()}


def _describe_density(density: Density, directions: Array, points: int) -> store.Record:
    marginals = [Marginal.of(density, direction) for direction in directions]
    low, width, _ = zip(*marginals, strict=True)
    masses = [marginal.masses(points) for marginal in marginals]
    return {
        "mean": density.mean,
        "sd": density.sd,
        "low": low,
        "width": width,
        "masses": masses,
        "own_error": np.zeros(len(low)),
    }


def from_grid(problem: Problem, collector: Collector) -> store.Record:
    certified, probes = {min(t, problem.model.n) - 1 for t in _CERTIFIED_TIMES}, {}

    def watch(t: int, step: ForwardStep) -> None:
        collector.keep("filtering", t, _describe_density, step.filtered)
        if t in certified:
            probes[t] = _probe(t, step.filtered)

    if "smoothing" in collector.rows:
        solve_smoother(
            problem.model,
            problem.y,
            lambda t, law: collector.keep("smoothing", t, _describe_density, law),
            watch,
        )
    else:
        solve_filter(problem.model, problem.y, watch)
    return {"kind": "grid", "source": "grid", "probes": list(probes.values())}


def _describe_mixture(mixture: tuple[Array, Array], directions: Array, points: int) -> store.Record:
    """Two independent halves are twice as far from each other as their union is from the truth."""
    rows = []
    for direction in directions:
        centres, sd = direction @ mixture[0], np.sqrt(max(direction @ mixture[1] @ direction, 1e-24))
        low, width = span(centres, max(sd, centres.std() / 2))
        first, second = (mixture_masses(half, sd, low, width, points) for half in np.array_split(centres, 2))
        own_error = np.abs(np.cumsum(first - second)).mean() * width / 2
        rows.append(
            (centres.mean(), np.hypot(sd, centres.std()), low, width, (first + second) / 2, own_error)
        )
    return dict(
        zip(("mean", "sd", "low", "width", "masses", "own_error"), zip(*rows, strict=True), strict=True)
    )


def _cases(problem: Problem, collector: Collector) -> Iterator[tuple[str, Problem, list[int]]]:
    """Each law to describe: its name, the data that it is given, and its times."""
    if "filtering" in collector.rows:
        yield from (("filtering", problem.head(t + 1), [t]) for t in collector.times)
    if "smoothing" in collector.rows:
        yield "smoothing", problem, collector.times


def from_draws(problem: Problem, collector: Collector, draws: int) -> store.Record:
    if whole := latent_law(site_system(problem.model, problem.y)):
        # The work grows steeply with t, so the filtering laws cost about a quarter of as many last ones.
        check_work(
            whole, _IMPATIENCE * draws * (1 + len(collector.times) / 4 * ("filtering" in collector.rows))
        )
    rng = np.random.default_rng(0)  # not the root seed: every run is scored against the same reference
    for law, known, times in _cases(problem, collector):
        for t, mixture in zip(times, conditional_laws(known.model, known.y, times, draws, rng), strict=True):
            collector.keep(law, t, _describe_mixture, mixture)
    return {"kind": "exact draws", "source": f"{draws:,} exact draws", "probes": []}


def _largest_rhat(kept: Array) -> float:
    """Split R-hat, at its worst over the times and states of (times, p, chains, iterations) draws."""
    values = kept.reshape(-1, *kept.shape[2:])[:, :, kept.shape[3] % 2 :]
    diagnostics = Diagnostics(*values.shape)
    for iteration in np.moveaxis(values, 2, 0):
        diagnostics.record(np.ascontiguousarray(iteration))
    return float(diagnostics.results()[0].max())


def from_chains(problem: Problem, collector: Collector, draws: int) -> store.Record:
    """Long runs of Hamiltonian Monte Carlo. Their draws stand in order of chain, so the halves share none."""
    rng, p, fewest = np.random.default_rng(0), problem.model.p, max(draws, _FEWEST_DRAWS)
    for law, known, times in _cases(problem, collector):
        gaussian = PathGaussian(EP(known.model, known.y).posterior(), _FORGOTTEN * (law == "filtering"))
        budget = _CHAIN_BUDGET / (max(len(collector.times) / 4, 1) if law == "filtering" else 1)
        affordable = min(budget / gaussian.mean.size, _MAX_HELD / (len(times) * p))
        iterations, rows = (
            int(max(min(draws, affordable), _FEWEST_DRAWS) // _CHAINS),
            np.array(times) - known.model.n,
        )
        check_memory(8 * _CHAINS * gaussian.mean.size, "the number of times")
        kept = np.stack(
            [own[rows, :p] for own in islice(gaussian.explore(_CHAINS, rng), iterations)], axis=-1
        )
        if gaussian.stuck:
            raise IntractableError(
                "no exact reference is in reach, since even hmc cannot move; narrow P0 or W"
            )
        if (rhat := _largest_rhat(kept)) > _LARGEST_RHAT:
            raise IntractableError(
                f"no exact reference is in reach, since hmc's chains disagree (R-hat {rhat:.2f}); "
                "raise reference_draws, or narrow P0 or W"
            )
        for t, mean, deviations in zip(times, gaussian.mean[rows, :p], kept, strict=True):
            collector.keep(
                law, t, _describe_mixture, (mean[:, None] + deviations.reshape(p, -1), np.zeros((p, p)))
            )
        fewest = min(fewest, iterations * _CHAINS)
    return {"kind": "hmc", "source": f"{fewest:,} hmc draws or more", "probes": []}


def write_reference(
    data: str, laws: list[str], times: list[int], grid_points: int, draws: int, reference: str
) -> None:
    problem = Problem.load(data)
    collector = Collector(problem.model.p, times, laws, grid_points)
    try:
        about = from_grid(problem, collector)
    except IntractableError as by_grid:
        print(f"no grid, since {by_grid}")
        try:
            about = from_draws(problem, collector, draws)
        except IntractableError as by_draws:
            print(f"no exact draws, since {by_draws}")
            about = from_chains(problem, collector, draws)
    store.save(reference, collector.record() | about)
