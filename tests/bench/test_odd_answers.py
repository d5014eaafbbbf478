"""Answers and failures that could be scored wrongly in silence, or could cost more than their own run."""

import hashlib
import json

import numpy as np
import pytest

import dynprobit as dp
from dynprobit.bench.engine import references, runs, summary
from dynprobit.bench.running import own
from dynprobit.bench.running.methods import Chunk, Entry, Seeding
from dynprobit.bench.running.replicates import run_chunk
from dynprobit.data import store
from dynprobit.scoring.answers import read_answer

MODEL, Y = dp.Model(np.ones(3)), np.ones((3, 1))
MOMENTS = {"mean": np.zeros((3, 1)), "sd": np.ones((3, 1))}
CHUNK = Chunk(
    Seeding(0, "stress"), Entry("adf", "dynprobit.filters.adf", "adf_filter"), 9, 0, 2, "a", "filter"
)


def test_a_generator_may_keep_changing_one_array():
    def walk(states):
        for _ in range(3):
            states += 1
            yield states

    assert read_answer(walk(np.zeros((5, 1))), MODEL).draws[:, 0, 0].tolist() == [1, 2, 3]


def test_equal_weights_buy_no_further_draws():
    given = {"draws": np.zeros((3, 50, 1)), "weights": np.ones((3, 50))}
    assert read_answer(given, MODEL, 10).draws is None
    assert read_answer(given, MODEL, 50).draws.shape == (3, 50, 1)


def test_a_malformed_extra_is_an_error_but_costs_a_benchmarked_method_only_that_score(capsys):
    given = MOMENTS | {"log_likelihood": np.nan, "forecast": np.full(3, 0.5)}
    with pytest.raises(dp.InputError, match="log_likelihood"):
        read_answer(given, MODEL)
    answer = read_answer(given, MODEL, 10)
    assert answer.moments and answer.forecast.shape == (3, 1) and np.isnan(answer.log_likelihood)
    assert "log_likelihood is not scored" in capsys.readouterr().err


@pytest.mark.parametrize("form", ["__iter__", "__array__"])
def test_work_that_is_put_off_is_on_the_clock(monkeypatch, form):
    ticks = [0]

    def work(self, *_, **__):
        ticks[0] += 7
        return iter(np.zeros((3, 5, 1))) if form == "__iter__" else np.zeros((3, 5, 1))

    monkeypatch.setattr(own, "load_function", lambda *_: lambda *_, **__: type("Lazy", (), {form: work})())
    monkeypatch.setattr("time.perf_counter", lambda: ticks[0])
    settings = {"file": None, "function": "", "options": {}, "role": "smoother"}
    assert own.call_function(MODEL, Y, draws=5, rng=None, **settings).seconds == 7


def test_a_numerical_failure_of_ours_costs_only_its_run():
    record = run_chunk(CHUNK, lambda: None, lambda *_: np.linalg.inv(np.zeros((1, 1))))
    assert (record["status"], record["reason"]) == ("failed", "Singular matrix")


def test_a_scenario_with_no_reference_is_skipped_and_a_changed_run_is_noticed(tmp_path):
    data, truth, run, table = (str(tmp_path / name) for name in ("d.npz", "t.npz", "r.npz", "scores.csv"))
    store.save(data, {"F": MODEL.F, "y": Y, "dates": [], "states": [], "model": {"P0": 1e20}})
    with pytest.raises(dp.IntractableError):
        references.write_reference(
            data, truth, roles=["filter"], times=2, points=100, draws=100, required=True
        )
    references.write_reference(data, truth, roles=["filter"], times=2, points=100, draws=100, required=False)
    runs.write_run(data, [truth], [], CHUNK, "dynprobit.bench.engine.play:play", [], run)
    summary.write_scores([run], table)
    scores = dp.load_results(tmp_path)
    assert scores["status"].tolist() == ["skipped"] * 2 and "no reference" in scores["reason"][0]

    seal = {"files": {"../r.npz": hashlib.sha256(b"an earlier run").hexdigest()[:16]}}
    store.write_text(tmp_path / "stamps/scores.csv.json", json.dumps(seal))
    with pytest.warns(UserWarning, match="r.npz has changed"):
        dp.load_results(tmp_path)
