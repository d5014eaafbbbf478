"""One run of one method, scored and timed under one rule whoever wrote it."""

import json
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import dynprobit as dp
from dynprobit import registry
from dynprobit.bench.config.sections import MethodSettings
from dynprobit.bench.engine.play import Setting, estimate, play
from dynprobit.bench.engine.recorder import Recorder
from dynprobit.bench.engine.runs import compile_scoring
from dynprobit.bench.experiments.smoothing import certify
from dynprobit.bench.running.declared import entries_of
from dynprobit.bench.running.isolation import isolated
from dynprobit.bench.running.outside import Outside
from dynprobit.bench.running.problem import StoredProblem
from dynprobit.filters.cloud import Cloud, Weighted
from dynprobit.filters.run import Solved, Step
from dynprobit.posterior.computed import Smoothed
from dynprobit.scoring.answers import read_answer
from dynprobit.scoring.laws import Mixture
from dynprobit.scoring.reference import ROLES, Reference
from dynprobit.scoring.truth import Wanted, compute_truth

from support import assert_replicates_match, paper_problem

pytestmark = pytest.mark.xdist_group("play")

DAYS, DRAWS = 5, 1000


def solved(model, y, times=None):
    compile_scoring()  # once, and not in each child
    return StoredProblem(model, y[:, None], [], []), compute_truth(model, y[:, None], Wanted(ROLES, times))


@pytest.fixture(scope="module")
def paper():
    """Two of its five times are scored."""
    return solved(*paper_problem(DAYS), [1, 4])


def replicates(case, count=1, seed=0, **declared):
    """The scores of a method as the config declares it. As in a job, a child process loads a user's code."""
    (problem, truth), (method, *_) = case, entries_of("mine", MethodSettings(**declared))
    setting = Setting(method, problem, DRAWS, Reference(truth, method.role))

    def produce():
        for rng in np.random.default_rng(seed).spawn(count):
            yield play(setting, rng)["scores"]

    return pd.DataFrame(isolated(produce, 100) if method.time_limit else produce())


def test_our_adf_scores_the_same_from_outside(paper, tmp_path):
    (file := tmp_path / "mine.py").write_text(
        "import dynprobit as dp\n"
        "def moments(model, y, **rest): post = dp.filter(model, y, 'adf'); return post.mean, post.sd"
    )
    ours = replicates(paper, 30, method="adf")
    theirs = replicates(paper, 30, seed=1, file=str(file), function="moments")
    for metric in ("law_error", "tail_error"):
        np.testing.assert_allclose(theirs[metric], ours[metric], rtol=1e-9)
    assert theirs["wasserstein"].std() > 1e-4  # it is drawn from, as ours is
    assert_replicates_match(theirs["wasserstein"] - ours["wasserstein"], 0)


# With nothing observed the truth is the prior. Each form holds that law, moved up by half its sd.
SD = np.sqrt(np.array([1, 4]) + 0.1 * np.arange(1, DAYS + 1)[:, None])
LEVELS = (np.arange(DRAWS) + 0.5) / DRAWS
SCORES, EVEN = stats.norm.ppf(LEVELS), np.linspace(-5, 5, DRAWS)
WEIGHTS = np.tile(np.exp(-(EVEN**2) / 2), (DAYS, 1))


def points(scores):
    return SD[:, None] * (0.5 + scores[:, None])


FORMS = {
    "draws": {"draws": points(SCORES)},
    "moments": {"mean": 0.5 * SD, "sd": SD},
    "weighted": {"draws": points(EVEN), "weights": WEIGHTS},
    "mixture": {"draws": points(0.6 * SCORES), "sd": 0.8 * SD},
    "weighted mixture": {"draws": points(0.6 * EVEN), "weights": WEIGHTS, "sd": 0.8 * SD},
    "quantiles": {"levels": LEVELS, "quantiles": points(SCORES).transpose(1, 0, 2)},
}
EXTRAS = {"log_likelihood": -2.0, "forecast": [0.6] * DAYS}


def as_function(answer, folder):
    np.savez(folder / "answer.npz", **answer, **EXTRAS)
    (file := folder / "mine.py").write_text(
        "import numpy as np\ndef stored(model, y, path, **rest): return dict(np.load(path))"
    )
    return {"file": str(file), "function": "stored", "options": {"path": str(folder / "answer.npz")}}


def as_command(answer, folder):
    (folder / "info.json").write_text(json.dumps(EXTRAS))
    places = {"t": range(1, DAYS + 1), "state": [1, 2]}
    if "draws" in answer:
        for name, values in answer.items():
            values.astype("<f8").tofile(folder / f"{name}.bin")
    else:
        name, columns = "moments.csv", answer
        if "levels" in answer:
            name, columns, places = (
                "quantiles.csv",
                {"quantile": answer["quantiles"]},
                {"level": LEVELS} | places,
            )
        rows = pd.MultiIndex.from_product(places.values(), names=list(places))
        pd.DataFrame({key: values.ravel() for key, values in columns.items()}, rows).to_csv(folder / name)
    return {"command": ["cp", "-R", f"{folder}/."]}


@pytest.fixture(scope="module")
def unobserved():
    return solved(dp.Model(np.ones((DAYS, 2)), W=0.1, P0=[1, 4]), np.full(DAYS, np.nan))


@pytest.mark.parametrize("role", ROLES)
@pytest.mark.parametrize("entered", [as_function, as_command])
@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_answer_is_scored(unobserved, tmp_path, form, entered, role):
    scores = replicates(unobserved, role=role, **entered(FORMS[form], tmp_path)).iloc[0]
    assert scores["law_error"] == pytest.approx(0.5, abs=0.003)
    assert scores["tail_error"] == pytest.approx(0.5, abs=0.03)
    assert scores["wasserstein"] / SD.mean() == pytest.approx(0.5, abs=5.5 / DRAWS**0.5)
    assert scores["log_likelihood_error"] == pytest.approx(-2, abs=1e-6)
    assert scores["forecast_error"] == pytest.approx(0.1, abs=1e-6)


CALL, STEP, DRAW, SCORING = 1, 10, 100, 100_000
STATES = np.random.default_rng(0).normal(size=(2, DRAWS))


@pytest.fixture
def after(monkeypatch):
    """`after(seconds, value)` moves a clock that otherwise stands still. Scoring is slow by that clock."""
    now = [0]
    monkeypatch.setattr("time.perf_counter", lambda: now[0])

    def after(seconds, value=None):
        now[0] += seconds
        return value

    def slow(owner, name, seconds):
        real = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *given, **named: after(seconds, real(*given, **named)))

    for name in ("add_law", "add_draws", "add_gaussian", "finish"):
        slow(Recorder, name, SCORING)
    slow(Mixture, "sample", DRAW)
    return after


def timed(paper, role, result, after, player=play):
    """The two clocks of a method that gives this result, and the one of the papers' tables."""
    method = SimpleNamespace(role=role, load=lambda: lambda *_, **__: after(CALL, result))
    record = player(Setting(method, paper[0], DRAWS, Reference(paper[1], role)), np.random.default_rng(0))
    return record["scores"]["law_seconds"], record["scores"]["seconds"], record["seconds"]


def steps(after, law=None):
    for _ in range(DAYS):
        yield after(STEP, Step(lambda: after(DRAW, STATES), float, law=law))


def library(family, name, paper):
    return family[name].load()(paper[0].model, paper[0].y, draws=DRAWS, rng=np.random.default_rng(0))


def test_a_particle_filters_clocks_cover_every_time_and_only_one_covers_drawing(paper, after):
    laws, run = CALL + DAYS * 2 * STEP, steps(after, lambda: after(STEP, Weighted(Cloud(STATES))))
    assert timed(paper, "filter", run, after) == (laws, laws + DAYS * DRAW, laws + DAYS * DRAW)


def test_a_filter_whose_law_is_its_draws_has_one_time(paper, after):
    assert timed(paper, "filter", steps(after), after) == (CALL + DAYS * (STEP + DRAW),) * 3


def test_a_gaussian_filter_draws_only_on_the_second_clock(paper, after):
    class Gaussian(Solved):
        def __iter__(self):
            return steps(after)

        def summary(self, keep_draws):
            return after(DAYS * STEP, library(registry.FILTERS, "adf", paper).summary(keep_draws))

    laws = CALL + DAYS * STEP
    assert timed(paper, "filter", Gaussian(), after) == (laws, laws + DAYS * DRAW, laws + DAYS * DRAW)


@pytest.mark.parametrize(
    ("name", "expected"), [("ep", (CALL, CALL + DRAW, CALL)), ("pfm-vb", (CALL + DRAW,) * 3)]
)
def test_a_smoothers_draws_count_for_its_law_unless_that_is_gaussian(paper, after, name, expected):
    real = library(registry.SMOOTHERS, name, paper)
    paths = real.draw()
    assert timed(paper, "smoother", Smoothed(real.marginals, lambda: after(DRAW, paths)), after) == expected


@pytest.mark.parametrize(
    ("form", "drawing", "in_the_papers_tables"),
    [("draws", 0, 0), ("moments", DAYS * DRAW, 0), ("weighted", DAYS * DRAW, DAYS * DRAW)],
)
def test_a_users_law_is_drawn_from_on_the_second_clock(paper, after, form, drawing, in_the_papers_tables):
    result = Outside(read_answer(FORMS[form], paper[0].model, DRAWS), 7)
    assert timed(paper, "filter", result, after) == (7, 7 + drawing, 7 + in_the_papers_tables)


def test_a_likelihoods_clock_covers_every_step_and_no_draw(paper, after):
    assert timed(paper, "filter", steps(after), after, estimate) == (CALL + DAYS * STEP,) * 3


def test_the_certificate_of_hmc_has_teeth():
    problem, truth = solved(*paper_problem(12), [0, 11])
    exact, rng = Reference(truth, "smoother").parts, np.random.default_rng(0)
    assert len(certify.compare(problem, exact, rng)) == 4
    with pytest.raises(ArithmeticError, match="standard errors from the grid"):
        certify.compare(problem._replace(model=problem.model.replace(P0=2)), exact, rng)
