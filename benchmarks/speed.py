"""Speed, as ratios to peers and baselines measured in the same run: `./run python benchmarks/speed.py`.

With the names of filters as arguments, it gives only their rows against an earlier commit; see baseline.py.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import json
import subprocess
import sys
import tempfile
import timeit
import venv
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import baseline
import numpy as np
import platformdirs
from scipy import special
from workloads import market

import dynprobit as dp
from dynprobit.bench.running.command import call_command
from dynprobit.exact.latent import latent_prior
from dynprobit.model.system import site_system
from dynprobit.numerics.summaries.autocorrelation import effective_sample_size
from dynprobit.numerics.truncated.tilting import Proposal, minimax_proposal

PARTICLES, GOAL_ERROR = 100_000, 0.001
LARGE_JOBS = {
    "bootstrap": "`bootstrap`, 10⁵ particles",
    "ratings-ep": "`ep`, 33 states and 5,075 games on about 970 dates",
    "ratings-lookahead": "`lookahead` on those, 2,000 draws",
    "ratings-apart": "the same, with each game on a date of its own",
    "days": "`ep`, 10⁶ days",
    "switching": "`SwitchingModel.smooth`, 10,000 steps",
    "hmc": "`hmc`, 10⁴ paths of 241 days",
}
RNG = np.random.default_rng(0)


def seconds(call: Callable[[], Any], repeats: int = 5) -> float:
    """The best of several, which leaves out compiling and a busy neighbour."""
    return min(timeit.repeat(call, number=1, repeat=repeats))


def report(work: str, ours: float, peer: str, theirs: float, goal: float | None = None) -> None:
    """Print a row. `goal` is how many times as fast as the `peer` we should be."""
    verdict = "" if goal is None else f"{goal:g}: {'met' if theirs / ours >= goal else '**missed**'}"
    print(f"| {work} | {ours:.3g} | {peer} | {theirs:.3g} | {theirs / ours:.3g} | {verdict} |", flush=True)


def peer_bootstrap(model: dp.Model, y: np.ndarray) -> float:
    folder = platformdirs.user_cache_path("dynprobit") / "particles-0.4"
    if not (folder / "ready").exists():
        print(f"installing particles into {folder}", file=sys.stderr)
        venv.create(folder, with_pip=True, clear=True, symlinks=True)
        install = [folder / "bin/python", "-m", "pip", "install", "--quiet", "particles==0.4", "numpy<2"]
        subprocess.run(install, check=True, stdout=sys.stderr)
        (folder / "ready").touch()
    command = [folder / "bin/python", Path(__file__).with_name("peer_particles.py")]
    series = json.dumps([model.F[:, 0, 1].tolist(), y.tolist(), PARTICLES])
    taken, log_likelihood = json.loads(subprocess.check_output(command, input=series, text=True))
    if abs(log_likelihood - dp.log_likelihood(model, y).value) > 0.5:
        raise ArithmeticError("the peer is filtering another model")
    return taken


def numpy_tilting(proposal: Proposal, size: int, batch: int = 4000) -> None:
    """The same proposal in plain NumPy, with every proposal drawn to its end."""
    while size > 0:
        z, margin = np.empty((proposal.order.size, batch)), RNG.exponential(size=batch)
        for j, row in enumerate(proposal.rows):
            u = proposal.offset[j] + row[:j] @ z[:j]
            probability = special.ndtr(u)
            z[j] = u - special.ndtri(RNG.random(batch) * probability)
            margin += np.log(probability) - proposal.level[j] - proposal.hazard[j] * u
        size -= z[:, margin > 0].shape[1]


def filters() -> None:
    model, y = market(97)
    run = partial(dp.filter, model, y, draws=PARTICLES)
    peer, bootstrap = peer_bootstrap(model, y), seconds(partial(run, "bootstrap"))
    report("bootstrap", bootstrap, "particles 0.4", peer, 5)
    for method in ("optimal", "rao-blackwell", "lookahead", "sqmc"):
        report(method, seconds(partial(run, method), 2), "our bootstrap", bootstrap)


def smoothers() -> None:
    model, y = market(241)
    prior = latent_prior(site_system(model, y[:, None]))
    law = dp.Orthant(*prior)
    plain = seconds(partial(numpy_tilting, minimax_proposal(*prior), 10_000), 2)
    report("10⁴ exact paths, latent part", seconds(partial(law.sample, 10_000)), "NumPy tilting", plain)
    report("10⁴ exact paths, whole", seconds(partial(dp.smooth, model, y, "iid")), "NumPy tilting", plain)
    report(
        "ep, 241 days",
        seconds(partial(dp.smooth, model, y), 200),
        "ep-dense-2",
        seconds(partial(dp.smooth, model, y, "ep-dense-2")),
    )
    exact = seconds(partial(dp.smooth, model, y, "iid"))
    for days, draws, wanted in ((241, 12_000, 10_000), (7259, 1500, 1000)):
        run = partial(dp.smooth, *market(days), "hmc", draws=draws, seed=0)
        taken = seconds(run, 2) * wanted / run().ess.min()
        report(
            f"hmc, {wanted:,} effective paths of {days:,} days", taken, "10⁴ exact paths of 241 days", exact
        )


def against_nuts() -> None:
    """Each sampler's warm-up counts. A path is worth what its least effective state and time is."""
    (model, y), draws = market(241), 10_000
    ours = partial(dp.smooth, model, y, "hmc", draws=draws, seed=0, keep_draws=True)
    command = [sys.executable, "-m", "dynprobit", "peer", "numpyro"]
    nuts = call_command(model, y[:, None], draws=draws, rng=RNG, command=command, options={}, role="smoother")
    theirs = nuts.seconds * draws / effective_sample_size(nuts.answer.draws.mT).min()
    taken = seconds(ours) * draws / ours().ess.min()
    report("hmc, 10⁴ effective paths of 241 days", taken, "NumPyro's NUTS", theirs, 30)


def seconds_to_goal(verb: Callable[..., Any], method: str, sizes: list[int]) -> float:
    """The least time in which a sampler reaches `GOAL_ERROR` on 241 days, from its runs of these `sizes`.

    A run that falls short is extrapolated at the rate of one over the root of the draws.
    """
    problem, found = dp.problem("year-2018"), []
    for draws in sizes:
        run = partial(verb, problem.model, problem.y, method, draws=draws)
        error = np.mean([problem.score(run(seed=seed)).law_error for seed in range(5)])
        found.append(seconds(run, 3) * max(error / GOAL_ERROR, 1) ** 2)
    return min(found)


def nested_ep() -> None:
    model, y = market(241)
    ours = seconds(partial(dp.smooth, model, y, "nested-ep"))
    report("nested-ep smoother", ours, "10⁴ draws of hmc", seconds(partial(dp.smooth, model, y, "hmc")), 1)
    rivals = {name: seconds_to_goal(dp.smooth, name, [10_000]) for name in ("hmc", "iid")}
    best = min(rivals, key=rivals.__getitem__)
    report("nested-ep smoother", ours, f"{best}, to an error of {GOAL_ERROR}", rivals[best], 100)
    ours = seconds(partial(dp.filter, model, y, "nested-ep"))
    theirs = seconds_to_goal(dp.filter, "sqmc", [4096, 8192, 16_384])
    report("nested-ep filter", ours, f"sqmc, to an error of {GOAL_ERROR}", theirs, 5)


def first_fit() -> None:
    """The CPU time of the command with an empty cache of compiled code."""
    with tempfile.TemporaryDirectory() as folder:
        dp.cac40_nikkei().loc["2018"].to_csv(table := Path(folder, "days.csv"))
        command = [sys.executable, "-m", "dynprobit", "fit", table, "--y", "cac40", "--x", "nikkei"]
        before = os.times()
        subprocess.run(command, env=os.environ | {"NUMBA_CACHE_DIR": folder}, check=True, capture_output=True)
        after = os.times()
    taken = after.children_user + after.children_system - before.children_user - before.children_system
    report("the first `dynprobit fit`, with its compiling", taken, "a target", 10, 1)


def against_baseline(methods: list[str]) -> None:
    for work, ours, theirs, goal in baseline.compare(methods):
        report(work, ours, f"commit {baseline.COMMIT}", theirs, goal)


def cost(name: str, scale: float, repeats: int) -> list[float]:
    """The seconds, the MB that the call adds and the MB of the whole process, from workloads.py."""
    command = [sys.executable, Path(__file__).with_name("workloads.py"), name, str(scale), str(repeats)]
    return json.loads(subprocess.check_output(command))


def large_jobs() -> None:
    """Each in a process of its own, whose whole memory includes Python, the libraries and the input."""
    print("\n| Work | Seconds | MB added (whole) | At ten times the size |")
    print("| --- | ---: | ---: | ---: |")
    for name, work in LARGE_JOBS.items():
        taken, added, whole = cost(name, 1, 3)
        larger_taken, larger_added, _ = cost(name, 10, 1)
        larger = f"{larger_taken:.3g} s, {larger_added:,.0f} MB"
        print(f"| {work} | {taken:.3g} | {added:.0f} ({whole:.0f}) | {larger} |", flush=True)


if __name__ == "__main__":
    print(f"NumPy draws 10⁷ normals in {seconds(partial(RNG.standard_normal, 10**7)):.3f} s.\n")
    print("| Work | Seconds | Compared with | Its seconds | Times as fast | Goal |")
    print("| --- | ---: | --- | ---: | ---: | --- |")
    against_baseline(sys.argv[1:] or list(baseline.CASES))
    if not sys.argv[1:]:
        nested_ep()
        first_fit()
        filters()
        smoothers()
        against_nuts()
        large_jobs()
