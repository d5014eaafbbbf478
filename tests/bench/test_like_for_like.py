import itertools

import numpy as np
import pandas as pd
import pytest
from dynprobit.bench.scoring import filters as filtering
from dynprobit.bench.scoring import smoothers as smoothing

from dynprobit import registry
from dynprobit.bench.experiments.filtering.leads import leads
from dynprobit.bench.output.statistics import timing
from dynprobit.bench.running.problem import StoredProblem
from dynprobit.filters.run import Step
from dynprobit.posterior.computed import Smoothed

from support import paper_problem


def test_leads_pair_each_method_with_exact_draws_treated_alike():
    rows = [
        *(("exact", False, 100, 0.4, 1), ("exact", False, 10_000, 0.04, 100)),
        *(
            ("quick", False, 100, 0.2, 0.1),
            ("quick", False, 10_000, 0.01, 10),
            ("slow", False, 100, 0.4, 400),
        ),
        *(("exact-cal", True, 100, 0.1, 1), ("smart", True, 100, 0.02, 1)),
    ]
    table = pd.DataFrame(rows, columns=["method", "calibrated", "draws", "wasserstein", "seconds"])
    found = leads(table.assign(state=1, wasserstein_se=0.1 * table["wasserstein"]), ["exact", "exact-cal"])
    assert list(found["opponent"]) == ["exact"] * 3 + ["exact-cal"]
    np.testing.assert_allclose(found["lead"], [2, 4, 1, 5])
    np.testing.assert_allclose(found["lead_se"], found["lead"] * 0.02**0.5)
    np.testing.assert_allclose(found["lead_at_equal_seconds"], [2, 40 / 10**0.5, 0.05, 5])
    assert list(found["opponent_took_longer"]) == [True, False, False, False]


def test_seconds_come_with_their_spread():
    found = timing(np.arange(1.0, 102))
    assert (found["seconds_lower"], found["seconds"], found["seconds_upper"]) == (26, 51, 76)
    assert found["seconds_se"] == pytest.approx(100 / 2 / 101**0.5, rel=0.25)
    assert np.isnan(timing(np.ones(1))["seconds_se"])


@pytest.fixture
def drawn(monkeypatch):
    """A clock that ticks once for each call of the function returned."""
    ticks = [0]
    monkeypatch.setattr("time.perf_counter", lambda: ticks[0])

    def draw(values):
        ticks[0] += 1
        return values

    return draw


def short_problem():
    model, y = paper_problem(5)
    shapes = {"low": (1, 2), "width": (1, 2), "masses": (1, 2, 10)}
    reference = {name: np.full(shape, 0.1) for name, shape in shapes.items()}
    return StoredProblem(model, y[:, None], [], []), reference | {"times": [4], "sliced_times": []}


def test_a_filters_clock_covers_the_draws_of_every_time(drawn):
    def method(model, y, **_):
        return itertools.repeat(Step(lambda: drawn(np.zeros((2, 9))), float), model.n)

    assert filtering.score_run(method, *short_problem(), 9, None)["seconds"] == 5


def test_a_smoothers_clock_covers_the_draws_that_are_scored(drawn):
    def method(*arguments, **options):
        smoothed = registry.SMOOTHERS["pfm-vb"].load()(*arguments, **options)
        return Smoothed(smoothed.marginals, lambda: drawn(smoothed.draw()))

    problem, reference = short_problem()
    scores = smoothing.score_run(method, problem, [4], {"w": reference}, 9, np.random.default_rng(0))
    assert scores["seconds"] == 1
