"""Sweeps: their design, their runs, and what the report says of a user's method."""

import re

import numpy as np
import pandas as pd
import pytest
import yaml
from scipy import stats

import dynprobit as dp
from dynprobit import registry
from dynprobit.bench.config.loading import resolve_config
from dynprobit.bench.dag.benchmark import Benchmark
from dynprobit.bench.engine.averages import averaged
from dynprobit.bench.engine.views import Work
from dynprobit.bench.experiments.sweep.series import load_series, write_series
from dynprobit.bench.experiments.sweep.tables import view
from dynprobit.bench.output.tables import read_table
from dynprobit.bench.running.methods import Chunk, Entry, Seeding
from dynprobit.bench.running.replicates import run_each
from dynprobit.bench.yours import standings

from support import assert_within
from workflows import planned, snakemake, write_files


def sweep(text, preset="ci", methods="{}"):
    config = {
        "methods": yaml.safe_load(methods),
        "experiments": {"s": {"kind": "sweep"} | yaml.safe_load(text)},
    }
    return Benchmark(resolve_config(config | {"preset": preset})).experiment(preset, "s")


def test_levels_share_a_setting_and_a_cross_has_every_combination():
    text = "{base: {days: 30}, vary: {days: [30, 1000], rate: [0.5, 0.1, 0.02]}, series: 40, cross: %s}"
    single, crossed = sweep(text % "false"), sweep(text % "true")
    assert (len(single.design), len(single.problems), single.sizes.series) == (5, 4, 40)
    assert {(row["days"], row["rate"]) for row in crossed.design} == {
        (days, rate) for days in (30, 1000) for rate in (0.5, 0.1, 0.02)
    }
    assert "160 series in 4 settings" in single.notice


def test_the_true_step_variance_follows_the_fitted_one_unless_it_is_given():
    families = sweep("{vary: {W: [1e-3], true_W: [0.5]}}").problems.values()
    assert [(own.model.W, own.dataset.true_W) for own in families] == [(0.001, 0.001), (0.01, 0.5)]


def test_a_methods_options_can_vary():
    own = sweep("{methods: [la, adf]}", methods="la: {method: lookahead, vary: {k: [0, 1, 3]}}")
    assert [(entry.label, entry.options) for entry in own.methods] == [
        *((f"la k={k}", {"k": k}) for k in (0, 1, 3)),
        ("adf", {}),
    ]


@pytest.mark.parametrize("preset", ["quick", "paper"])
def test_the_atlas_has_every_method_and_more_states_than_times(preset):
    atlas = Benchmark(resolve_config({})).experiment(preset, "atlas")
    for role, family in {"filter": registry.FILTERS, "smoother": registry.SMOOTHERS}.items():
        assert sorted(own.name for own in atlas.methods if own.role == role) == sorted(family)
    assert any(row["states"] > row["days"] for row in atlas.design)


@pytest.mark.parametrize(
    ("text", "methods", "message"),
    [
        ("{vary: {day: [3]}}", "{}", "vary.day: unknown key; did you mean 'days'"),
        ("{vary: {rate: [0.5, 1]}}", "{}", "vary.rate"),
        ("{vary: {days: []}}", "{}", "vary.days"),
        ("{base: {states: 0}}", "{}", "base.states"),
        ("{vary: {days: [1e9]}}", "{}", "at days=1000000000: .* GB"),
        (f"{{cross: true, vary: {{days: {[*range(1, 200)]}, states: {[*range(1, 200)]}}}}}", "{}", "39,601"),
        ("{}", "la: {method: lookahead, vary: {k: [1, -1]}}", "methods.la k=-1.options"),
        ("{}", "{a: {method: lookahead, vary: {k: 1}}, a k=1: {method: adf}}", "two methods"),
    ],
)
def test_a_wrong_sweep_names_the_key(text, methods, message):
    with pytest.raises(dp.InputError, match=message):
        sweep(text, methods=methods)


def test_the_rate_is_the_share_of_ones_and_leaves_the_prior_alone(tmp_path):
    (family,) = sweep(
        "{base: {days: 2000, true_W: 0, P0: 7}, vary: {rate: 0.1}, series: 5}"
    ).problems.values()
    write_series(family.dataset.given(), family.model.given(), tmp_path / "data.npz")
    problems = load_series(tmp_path / "data.npz")
    assert_within(np.mean([own.y for own in problems]), 0.1, np.sqrt(0.09 / 10_000))
    assert len({own.y.tobytes() for own in problems}) == 5
    assert not problems[0].model.a0.any() and (7 * np.eye(2) == problems[0].model.P0).all()


def test_a_slow_library_method_skips_the_rest_of_its_series():
    def replicate(index, rng):
        while index == 1:
            pass
        return {"value": index}

    chunk = Chunk(Seeding(0, "s"), Entry("slow", "", ""), 10, 0, 3)
    runs = list(run_each(chunk, lambda _: None, replicate, 1))
    assert [(own["start"], own["status"]) for own in runs] == [(0, "ok"), (1, "skipped"), (2, "skipped")]


def scores(errors, seconds, problem="a", **others):
    """Rows of scores.csv from each method's errors by replicate, in which NaN is a failure."""
    rows = pd.DataFrame(
        (method, index, error, seconds[method])
        for method, own in errors.items()
        for index, error in enumerate(own)
    ).set_axis(["method", "replicate", "law_error", "law_seconds"], axis=1)
    status = np.where(rows["law_error"].isna(), "failed", "ok")
    about = {"experiment": "s", "problem": problem, "role": "filter", "draws": 10, "reference_error": 0.0}
    return rows.assign(**about | others, status=status, reason=status, seconds=rows["law_seconds"])


def test_a_crossed_sweep_averages_within_each_series_first():
    own, rng = sweep("{cross: true, vary: {days: [5, 9], rate: [0.1, 0.5]}}"), np.random.default_rng(0)
    errors = rng.uniform(size=(4, 6))
    runs = pd.concat(
        scores({"m": e}, {"m": 1}, row["problem"]) for e, row in zip(errors, own.design, strict=True)
    )
    tables = view(Work({}, {}, [{"rows": runs.to_dict("records")}], {}, [], own.design)).tables
    assert tables["sweep"]["level"].tolist() == ["5, 0.1", "5, 0.5", "9, 0.1", "9, 0.5"]
    margin = tables["margins"].query("factor == 'rate' and level == 0.5").iloc[0]
    paired = errors[[1, 3]].mean(axis=0)
    np.testing.assert_allclose(
        margin[["law_error", "law_error_se"]].astype(float), [paired.mean(), stats.sem(paired)]
    )


def test_the_closest_method_depends_on_the_budget_and_must_have_scored_every_series():
    own = sweep("{vary: {days: 5}}")
    errors = {"quick": [0.3, 0.4], "slow": [0.01, 0.02], "lucky": [0.001, np.nan]}
    runs = scores(errors, {"quick": 0.004, "slow": 0.5, "lucky": 0.004}, "days=5")
    tables = view(Work({}, {}, [{"rows": runs.to_dict("records")}], {}, [], own.design)).tables
    assert tables["closest"][["budget", "method"]].values.tolist() == [
        [0.01, "quick"],
        [0.1, "quick"],
        [1, "slow"],
    ]
    assert tables["breaks"].set_index("method")["fault"].to_dict() == {
        "lucky": "failed",
        "quick": "far from the truth",
    }


@pytest.mark.parametrize(("error", "expected"), [(0.0995, "quick"), (0.098, "slow")])
def test_a_slower_method_is_the_closest_only_by_more_than_rounding(error, expected):
    runs = scores({"quick": [0.1], "slow": [error]}, {"quick": 0.2, "slow": 0.9}, "days=5")
    work = Work({}, {}, [{"rows": runs.to_dict("records")}], {}, [], sweep("{vary: {days: 5}}").design)
    assert view(work).tables["closest"]["method"].tolist() == [expected]


SPREAD = np.array([0.001, 0.1, 0.01, 0.04, 0.003])  # the series differ far more than the methods


@pytest.mark.parametrize(
    ("mine", "seconds", "reference_error", "verdict"),
    [
        (0.8 * SPREAD, 9, 0, standings.WINS),
        (1.2 * SPREAD, 9, 0, standings.LOSES),
        (1.2 * SPREAD, 0.1, 0, standings.WINS_FOR_TIME),
        (1.2 * SPREAD, 0.9, 0, standings.LOSES),
        (1.01 * SPREAD, 9, 0.001, standings.UNDECIDED),
        (0.9 * SPREAD[::-1], 9, 0, standings.UNDECIDED),
        (0.8 * SPREAD, 9, 0.05, standings.UNDECIDED),
        (SPREAD + 0.3, 9, 0, standings.FAR),
        ([*SPREAD[:4] / 9, np.nan], 9, 0, standings.FAILS),
    ],
)
def test_a_verdict_pairs_the_methods_by_series(mine, seconds, reference_error, verdict):
    runs = scores(
        {"mine": mine, "rival": SPREAD}, {"mine": seconds, "rival": 1}, reference_error=reference_error
    )
    assert standings.standings(runs, ["mine"])["verdict"].tolist() == [verdict]


def test_skipping_the_hard_series_wins_nothing():
    runs = scores({"mine": [0.001, np.nan, 0.001], "rival": SPREAD[:3]}, {"mine": 1, "rival": 1})
    assert standings.standings(runs.replace("failed", "skipped"), ["mine"])["verdict"][0] == standings.SKIPPED


def test_a_method_that_always_fails_keeps_its_row():
    (row,) = averaged(scores({"m": [np.nan] * 3}, {"m": np.nan}), ["method"]).to_dict("records")
    assert (row["scored"], row["failed"], row["status"], row["reason"]) == (0, 3, "failed", "failed")


METHODS = """
import os
import dynprobit as dp

def wider(model, y, *, draws, rng, factor):
    post = dp.smooth(model, y)
    return post.mean, factor * post.sd

def picky(model, y, *, draws, rng):
    if model.F[0, 0, 1] > 0:
        os._exit(3) if model.n == 12 else 1 / 0
    return dp.filter(model, y, "ekf")
"""
CONFIG = {
    "preset": "ci",
    "methods": {
        "<w>": {"file": "mine.py", "function": "wider", "role": "smoother", "vary": {"factor": [1.1, 2]}},
        "picky": {"file": "mine.py", "function": "picky"},
    },
    "experiments": {
        "study": {
            "kind": "sweep",
            "base": {"days": 8},
            "vary": {"days": [8, 12], "rate": [0.5]},
            "series": 5,
            "draws": [100, 200],
            "methods": ["<w>", "picky", "adf", "ep"],
        },
        "hierarchical": {"kind": "hierarchical", "sizes": {"ci": {"nodes": [3], "times": 3}}},
    },
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = write_files(tmp_path_factory.mktemp("sweep"), {"mine.py": METHODS})
    (folder / "printed.txt").write_text(snakemake(folder, CONFIG))
    return folder


@pytest.mark.slow
def test_the_table_is_the_mean_of_the_public_score_over_series(folder):
    table = read_table(folder / "results/ci/study/sweep.csv")
    assert table[["factor", "level"]].drop_duplicates().values.tolist() == [
        ["days", 8],
        ["days", 12],
        ["rate", 0.5],
    ]
    (data,) = folder.glob("results/ci/study/work/days-12*/data.npz")
    errors = []
    for model, y, *_ in load_series(data):
        by_time = dp.Problem(model, y).score(dp.filter(model, y, "adf"), by_time=True)
        errors.append(by_time.query("t in (1, 7, 12)")["law_error"].mean())
    (row,) = table.query("level == 12 and method == 'adf'").to_dict("records")
    np.testing.assert_allclose(
        [row["law_error"], row["law_error_se"]], [np.mean(errors), stats.sem(errors)], rtol=0.01
    )
    assert (row["series"], row["failed"], row["draws"]) == (5, 0, 100)


@pytest.mark.slow
def test_a_series_fails_alone_by_an_error_or_a_crash(folder):
    runs = dp.load_results(folder / "results/ci").query("method == 'picky' and draws == 200")
    table = read_table(folder / "results/ci/study/sweep.csv").query("method == 'picky' and draws == 200")
    for days, cause in {8: "ZeroDivisionError", 12: "exit code 3"}.items():
        (data,) = folder.glob(f"results/ci/study/work/days-{days}*/data.npz")
        fails = np.load(data)["F"][:, 0, 0, 1] > 0
        assert 0 < fails.sum() < 5
        assert (runs.query(f"problem == 'days={days}'")["status"] == "failed").tolist() == fails.tolist()
        row = table.query(f"level == {days}").iloc[0]
        assert (row["failed"], row["series"], cause in row["reason"]) == (fails.sum(), (~fails).sum(), True)
    again = planned(snakemake(folder, CONFIG, "-n"))["method_run"]
    assert len(again) == 2 and all("/picky/" in path for path in again)


@pytest.mark.slow
def test_the_report_and_the_closing_lines_are_about_the_users_methods(folder):
    page, printed = ((folder / name).read_text() for name in ("results/ci/report.html", "printed.txt"))
    assert page.index("Your smoother &lt;w&gt; factor=1.1") < page.index("<img") < page.index('id="findings"')
    assert "It fails on" in page and "<w>" not in page
    assert "With 3 nodes" in page and "filter paper</i>" in page
    assert "The order of the six filters" not in page
    for start in ("study: ", "hierarchical: ", "Your filter picky", "dynprobit: study has 10 series"):
        assert re.search(f"^{start}", printed, re.MULTILINE), printed
    assert "picky failed in" in printed
    verdicts = read_table(folder / "results/ci/yours.csv").groupby("method")["verdict"].agg(set)
    assert verdicts["picky"] == {"fails"} and verdicts["<w> factor=2"] == {standings.FAR}
