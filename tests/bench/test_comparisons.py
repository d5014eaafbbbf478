"""Leads are over the best rival, and are withheld where they would mean nothing."""

import csv

import pandas as pd
import pytest

from dynprobit.bench.claims.closest import closest
from dynprobit.bench.claims.comparisons import BEHIND, FAILED, UNRESOLVED, Estimate, equal_seconds
from dynprobit.bench.experiments.race import claims as race
from dynprobit.bench.experiments.race.tables import leads
from dynprobit.bench.experiments.stress import claims as stress
from dynprobit.bench.output import publish
from dynprobit.bench.report.sections import readable


def laws(*runs, problem="a", reference_error=0.0):
    table = pd.DataFrame(runs, columns=["method", "draws", "law_error", "law_error_se", "law_seconds"])
    return table.assign(
        problem=problem,
        role="filter",
        status="ok",
        law_seconds_se=0.0,
        reference_error=reference_error,
        within_reference_error=table["law_error"] < 2 * reference_error,
    )


@pytest.mark.parametrize("draws", [400, 2500, 40_000])
def test_a_rival_gets_the_draws_that_it_could_make_in_the_same_time(draws):
    def run(size):
        return "boot", size, size**-0.5, 1e-4, 1 + size / 1000

    others = [("adf", 100, 0.2, 0, 0.01), ("slow", 100, 1e-4, 0, 99), ("sqmc-raw", 100, 1e-4, 1e-5, 0.1)]
    table = laws(run(100), run(10_000), ("sqmc", 100, 0.001, 1e-4, run(draws)[-1]), *others)
    (row,) = equal_seconds(table, "sqmc").itertuples()
    assert row.rival == "boot" and row.lead.value == pytest.approx(draws**-0.5 / 0.001)


@pytest.mark.parametrize(
    ("ours", "theirs", "expected"), [(0.015, 0.1, UNRESOLVED), (0.4, 2, FAILED), (0.2, 0.015, BEHIND)]
)
def test_no_ratio_comes_from_an_unmeasured_score_or_from_two_failures(ours, theirs, expected):
    table = laws(("sqmc", 100, ours, 1e-3, 1), ("ep-filter", 100, theirs, 0, 1), reference_error=0.01)
    (row,) = equal_seconds(table, "sqmc").itertuples()
    assert row.standing == expected and row.lead is None


def test_a_race_says_where_the_peer_wins_and_where_nothing_is_compared():
    cases = {"won": (0.1, 0.05), "lost": (0.05, 0.1), "broken": (0.9, 0.5), "blurred": (0.015, 0.01)}
    table = pd.concat(
        laws(("peer", 8, theirs, 0, 6), ("ep", 8, ours, 0, 2), problem=name, reference_error=0.01)
        for name, (theirs, ours) in cases.items()
    )
    named = table.assign(scenario=table["problem"], outside=table["method"] == "peer")
    (text,) = race.findings({"laws": table, "law_leads": leads(named, "law_error", "law_seconds")})
    assert "On “won”, the library reaches its least error 3 times as fast, by expectation" in text
    assert "as close on “lost”" in text and "on “broken”, so no ratio" in text and "On “blurred” a" in text


def test_a_race_gives_each_ratio_a_standard_error_and_none_where_both_collapsed():
    table = pd.concat(
        laws(("peer", 8, theirs, 0, 6), ("ep", 8, ours, 0, 2), problem=name)
        for name, (theirs, ours) in {"won": (0.1, 0.05), "broken": (0.9, 0.5)}.items()
    )
    named = table.assign(scenario=table["problem"], outside=table["method"] == "peer")
    named["law_seconds_se"] = named["outside"].map({True: 0.18, False: 0.08})  # 3% and 4%
    won, broken = leads(named, "law_error", "law_seconds").itertuples()
    assert (won.times_sooner, won.times_sooner_se) == pytest.approx((3, 3 * 0.05))
    assert pd.isna(broken.times_sooner)


def test_an_erratic_collapse_is_no_tie():
    (row,) = equal_seconds(
        laws(("sqmc", 100, 3.1, 1.4, 1), ("ep-filter", 100, 0.04, 0, 1)), "sqmc"
    ).itertuples()
    assert row.standing == BEHIND


def test_a_scenario_has_a_winner_only_by_a_clear_margin():
    clear = laws(("ep", 8, 0.01, 0, 1), ("hmc", 8, 0.1, 0.01, 1))
    close = laws(("ep", 8, 0.09, 0, 1), ("hmc", 8, 0.1, 0.01, 1), problem="b")
    (text,) = stress.findings({"laws": pd.concat([close, clear])})
    assert text.endswith("expectation propagation (ep) in 1 and too close to call in 1.")


def test_a_law_is_not_its_own_runner_up():
    table = laws(("sqmc", 8, 0.01, 0.001, 1), ("sqmc-raw", 8, 0.011, 0.001, 1), ("adf", 8, 0.05, 0, 1))
    (text,) = closest(table, "filter")
    assert "(sqmc), at 0.010 ± 0.001 in 1 s; next comes assumed-density filter" in text


def test_the_report_shows_each_error_beside_its_figure():
    table = laws(("boot", 8, 0.1234, 0.004, 1), ("mine", 8, 0.001, 1e-4, 1), reference_error=0.01)
    rows, numeric = readable(table[["method", "law_error", "law_error_se", "reference_error"]])
    assert [row[:2] for row in rows[1:]] == [["bootstrap filter (boot)", "0.123 ± 0.004"], ["mine", "< 0.02"]]
    assert numeric == [False, True, True] and str(Estimate(14_321.0, 2_100.0)) == "14,000 ± 2,000"


def test_publishing_rounds_the_scores_and_drops_pdfs_only_to_fit(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(publish, "MAX_BYTES", 1000)
    run = tmp_path / "results/paper"
    run.mkdir(parents=True)
    header = "method,draws,reason,law_error,tail_error,clock\n"
    files = {
        "scores.csv": header + "0.12345678,1234567,,0.12345678,,wall\n",
        "other.csv": "count,share\n1234567,0.12345678\n,1e-20\n",
        "a.pdf": "x" * 999,
        "b.pdf": "x",
    }
    for name, text in files.items():
        (run / name).write_text(text)
    publish.publish([str(run / name) for name in files])
    assert {path.name for path in publish.PUBLISHED.iterdir()} == {"scores.csv", "other.csv", "b.pdf"}
    assert (publish.PUBLISHED / "other.csv").read_text() == "count,share\n1234567,0.123457\n,1e-20\n"
    _, row = csv.reader((publish.PUBLISHED / "scores.csv").read_text().splitlines())
    assert row == ["0.12345678", "1234567", "", "0.1235", "", "wall"]
