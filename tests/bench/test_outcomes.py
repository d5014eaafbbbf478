"""Ordinal, censored and continuous outcomes in the benchmark and its scoring."""

import json
import sys

import numpy as np
import pandas as pd
import pytest
import yaml

import dynprobit as dp
from dynprobit.bench.config.loading import resolve_config
from dynprobit.bench.config.sections import Dataset, MethodSettings, ModelSettings, Source
from dynprobit.bench.dag.benchmark import Benchmark
from dynprobit.bench.experiments.scaling.run import lengthen
from dynprobit.bench.experiments.sweep import series as sweep_series
from dynprobit.bench.running.datasets import Series, write_series
from dynprobit.bench.running.declared import entries_of
from dynprobit.bench.running.problem import StoredProblem
from dynprobit.data.bundled import FOOTBALL, WEATHER
from dynprobit.data.bundled_derivation import derive
from dynprobit.scoring.answers import read_answer

from support import shared
from workflows import snakemake

MIXED = dp.Model(np.ones((2, 3, 1)), outcome=[dp.Ordinal([-1, 0.5]), dp.Censored(lower=0), dp.Continuous()])
Y = np.array([[1, 0, -0.25], [2, 1.5, np.nan]])


def experiment(text, name="e"):
    own = Benchmark(resolve_config(yaml.safe_load(text) | {"preset": "ci"})).experiment("ci", name)
    own.check()
    return own


def call(model, y, **declared):
    entry, *_ = entries_of("mine", MethodSettings(**declared))
    return entry.load()(model, y, draws=10, rng=np.random.default_rng(0))


@pytest.mark.parametrize(
    ("path", "source"), [(WEATHER, "knmi_251.txt"), (FOOTBALL, "international_results.csv")]
)
def test_files_are_derived_from_their_sources(path, source):
    assert derive(path.stem, shared(f"data/tables/{source}")) == path.read_text()


def test_a_stored_problem_carries_its_kinds(tmp_path):
    (table := tmp_path / "t.csv").write_text("a,b\n0,1\n2.5,0\n0.5,2\n")
    kinds = [{"kind": "censored", "lower": 0}, {"kind": "ordinal", "cuts": [0, 1]}]
    write_series({"file": str(table), "y": ["a", "b"], "outcome": kinds}, {}, path := str(tmp_path / "p.npz"))
    problem = StoredProblem.load(path)
    assert problem.y.tolist() == [[0, 1], [2.5, 0], [0.5, 2]]
    for own in (problem, problem.head(2), lengthen(problem, 9, np.random.default_rng(0))):
        assert own.model.outcomes == (dp.Censored(lower=0), dp.Ordinal([0, 1]))


def test_the_digest_follows_the_kind_even_where_the_values_are_the_same():
    datasets = (Dataset(bundled="rain", days=5, outcome=kind) for kind in (None, "continuous"))
    assert len({Series.of(own, ModelSettings(), Source(), "").content for own in datasets}) == 2


def test_the_cached_truth_follows_the_kind():
    kinds = (dp.Binary(), dp.Continuous(), dp.Ordinal([0.5]), dp.Ordinal([1]))
    assert len({dp.Problem(dp.Model([1], outcome=kind), [1])._cache_file("filter") for kind in kinds}) == 4


@pytest.mark.parametrize(
    ("outcome", "kind", "message"),
    [
        ("ordinal", "filtering", "needs its cuts"),
        ("censored", "filtering", "needs a limit"),
        ("tobit", "filtering", "datasets.d.outcome"),
        ("{kind: continuous, lower: 0}", "filtering", "lower goes with the kind censored"),
        ("{kind: ordinal, cuts: [1, 0]}", "filtering", "datasets.d.*increasing"),
        ("[binary, continuous]", "filtering", "datasets.d.*2 kinds"),
        ("continuous", "online", "takes only binary"),
    ],
)
def test_a_wrong_kind_is_refused(outcome, kind, message):
    datasets = f"datasets: {{d: {{simulated: {{days: 9}}, outcome: {outcome}}}}}"
    with pytest.raises(dp.InputError, match=message):
        experiment(f"{datasets}\nexperiments: {{e: {{kind: {kind}, dataset: d, model: paper}}}}")


@pytest.mark.parametrize(
    "declared",
    [
        {"method": "ekf"},
        {"method": "mf-vb"},
        {"command": ["false"]},
        {"command": ["false"], "outcomes": ["binary", "ordinal", "censored"]},
        {"function": "math.sqrt"},
    ],
)
def test_a_method_is_not_called_with_a_kind_that_it_does_not_take(declared):
    with pytest.raises(dp.IntractableError, match="does not take"):
        call(MIXED, Y, **declared)


def test_a_command_gets_format_2_only_where_it_must(tmp_path):
    copy = "import shutil, sys; shutil.copy(sys.argv[2] + '/problem.json', sys.argv[1])"
    command = [sys.executable, "-c", copy, str(kept := tmp_path / "kept.json")]

    def given(model, y):
        with pytest.raises(ValueError, match="wrote neither"):
            call(model, y, command=command, outcomes=["binary", "ordinal", "censored", "continuous"])
        return json.loads(kept.read_text())

    binary, mixed = given(dp.Model([1, 1]), np.array([[1], [np.nan]])), given(MIXED, Y)
    assert (binary["format"], str(binary["y"]), "outcome" in binary) == (1, "[[1], [None]]", False)
    assert (mixed["format"], mixed["y"]) == (2, [[1, 0, -0.25], [2, 1.5, None]])
    assert mixed["z_lower"] == [[-1, None, -0.25], [0.5, 1.5, None]]
    assert mixed["z_upper"] == [[0.5, 0, -0.25], [None, 1.5, None]]
    assert mixed["outcome"] == [
        {"kind": "ordinal", "cuts": [-1, 0.5]},
        {"kind": "censored", "lower": 0, "upper": None},
        {"kind": "continuous"},
    ]


def test_a_forecast_must_be_a_possible_mean():
    assert read_answer({"forecast": [[1.9, 7, -3]] * 2}, MIXED).forecast.shape == (2, 3)
    with pytest.raises(dp.InputError, match="outside 0 to 2"):
        read_answer({"forecast": [[2.1, 7, -3]] * 2}, MIXED)


def test_a_sweep_simulates_each_kind(tmp_path):
    own = experiment("experiments: {e: {kind: sweep, vary: {outcome: [binary, ordinal, censored, mixed]}}}")
    found = {}
    for family in own.problems.values():
        sweep_series.write_series(family.dataset.given(), family.model.given(), path := str(tmp_path / "s"))
        found[family.name] = sweep_series.load_series(path)[0]
    assert found["days=100 outcome=mixed"].model.outcomes == (dp.Binary(), dp.Continuous())
    assert set(found["days=100 outcome=ordinal"].y.ravel()) == {0, 1, 2}
    np.testing.assert_array_equal(found["days=100 outcome=censored"].y > 0, found["days=100"].y)


@pytest.mark.slow
@pytest.mark.parametrize("p", [2, 3])
def test_the_truth_about_continuous_outcomes_is_the_kalman_filter(p):
    model = dp.Model(np.random.default_rng(0).standard_normal((6, p)), V=2, outcome=dp.Continuous())
    y, mean, cov, rows = 3 + model.simulate(1)[1], model.a0, model.P0, []
    for (f,), value in zip(model.F, y, strict=True):
        cov, forecast = cov + model.W[0], f @ mean
        gain = cov @ f / (f @ cov @ f + 2)
        mean, cov = mean + gain * (value - forecast), cov - np.outer(gain, f @ cov)
        rows.append((mean, np.sqrt(cov.diagonal()), forecast))
    answer = dict(zip(("mean", "sd", "forecast"), map(np.array, zip(*rows, strict=True)), strict=True))
    assert dp.Problem(model, y).score(answer)[["law_error", "forecast_error"]].max() < 1e-3


@pytest.mark.slow
def test_a_run_records_refusals_and_counts_none_as_a_break(tmp_path):
    config = """
    preset: ci
    datasets: {d: {bundled: rain-amounts, days: 12}}
    experiments:
      s: {kind: sweep, vary: {days: 8, outcome: [ordinal, mixed]}, base: {days: 9}, methods: [ekf, adf]}
      f: {kind: filtering, dataset: d, model: millimetres, methods: [ekf, adf, boot]}
      m: {kind: smoothing, dataset: d, model: millimetres, methods: [mf-vb, ep]}
    """
    snakemake(tmp_path, yaml.safe_load(config))
    runs = dp.load_results(tmp_path / "results/ci")
    is_refused = runs["method"].isin(["ekf", "mf-vb"]) & runs["problem"].str.contains("outcome=|^d$")
    assert runs["status"].tolist() == np.where(is_refused, "skipped", "ok").tolist()
    # A probability in place of the mean would be several millimetres out.
    assert runs.query("method == 'boot'")["forecast_error"].mean() < 0.5
    assert "skipped" not in set(pd.read_csv(tmp_path / "results/ci/s/breaks.csv")["fault"])
