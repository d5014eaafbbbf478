"""The sentences and tables that a run prints state only what was measured."""

import numpy as np
import pandas as pd
import pytest

from dynprobit.bench.experiments.filtering import claims as filtering
from dynprobit.bench.experiments.race import claims as race
from dynprobit.bench.experiments.stress import claims as stress
from dynprobit.bench.output.bounds import REFERENCE_ERRORS
from dynprobit.bench.output.latex import escaped
from dynprobit.bench.output.tables import read_table, write_tables


def laws(*rows, reference_error=0.0):
    table = pd.DataFrame(rows, columns=["problem", "method", "draws", "law_error", "law_seconds"])
    return table.assign(
        role="filter",
        status="ok",
        law_error_se=0.0,
        reference_error=reference_error,
        within_reference_error=table["law_error"] < 2 * reference_error,
    )


FILTERS = [
    ("a", "few", 10, 0.001, 1),
    ("a", "boot", 1000, 0.08, 0.1),
    ("a", "slow twin", 1000, 0.004, 9),
    ("a", "sqmc", 1000, 0.00401, 0.5),
]


def test_the_closest_filter_is_named_at_the_most_draws_and_the_quicker_of_twins():
    tables = {"laws": laws(*FILTERS)}
    (text,) = filtering.findings(tables)
    assert "1,000 draws" in text and "is sqmc: an error of 0.004 standard deviations, in 0.5 s" in text
    assert [line.split()[0] for line in filtering.headline(tables).splitlines()[2:]] == [
        "slow",
        "sqmc",
        "boot",
    ]


def test_no_filter_is_closest_within_the_references_error():
    tables = {"laws": laws(*FILTERS, reference_error=0.007)}
    (text,) = filtering.findings(tables)
    assert "closest" not in text and text.endswith("(law error < 0.014): slow twin, sqmc.")
    assert filtering.headline(tables).count("< 0.014") == 2
    assert "0.004" not in filtering.headline(tables)


def test_nothing_is_found_if_every_method_failed():
    tables = {"laws": laws(*FILTERS).assign(status="failed", law_error=np.nan)}
    assert (filtering.findings(tables), filtering.headline(tables)) == ([], "no method finished")


def test_a_finding_names_only_the_methods_that_reached_the_peer():
    table = pd.DataFrame({"method": ["ep", "", "hmc"], "times_sooner": [19743.9, np.nan, 2.44]})
    (text,) = race.findings({"law_leads": table.assign(opponent="nuts")})
    assert text.endswith("in 2 of 3 scenarios, with ep or hmc, at 2.4 to 20,000 times its speed.")


def test_a_race_leaves_out_scores_within_the_references_error():
    leads = pd.DataFrame({"opponent": "theirs", "method": "sqmc", "times_sooner": [2, 3, 4, 99]})
    (text,) = race.findings({"law_leads": leads.assign(within_reference_error=[False] * 3 + [True])})
    assert "3 of 3 scenarios" in text and "2 to 4 times" in text and "own error in 1 " in text
    (text,) = race.findings({"law_leads": leads.assign(within_reference_error=True)})
    assert "reaches" not in text


def test_a_score_within_the_references_error_wins_no_scenario():
    rows = [
        ("a", "ep", 10, 0.03, 1),
        ("a", "adf", 10, 0.05, 1),
        ("b", "ep", 10, 0.01, 1),
        ("b", "adf", 10, 0.05, 1),
    ]
    (text,) = stress.findings({"laws": laws(*rows, reference_error=0.007)})
    assert "is ep in 1, unknown in 1" in text


@pytest.mark.parametrize(("score", "error"), [*REFERENCE_ERRORS.items(), ("wasserstein", "reference_error")])
def test_a_bound_is_printed_for_people_and_the_csv_keeps_the_number(tmp_path, score, error):
    table = pd.DataFrame({score: [0.0123, 0.0456], f"{score}_se": [0.0008, 0.0009], error: 0.007})
    if score != "wasserstein" and "law_error" not in table:  # the other scores only stand beside that one
        table["law_error"] = 1.0
    write_tables([tmp_path / f"laws.{suffix}" for suffix in ("csv", "md", "tex")], {"laws": table})
    for suffix, bound in {"md": r"\< 0.014", "tex": escaped("< 0.014")}.items():
        text = (tmp_path / f"laws.{suffix}").read_text()
        assert [part in text for part in (bound, "0.0456", "0.0009", "0.0123", "0.0008")] == [1, 1, 1, 0, 0]
    assert read_table(tmp_path / "laws.csv")[score].tolist() == [0.0123, 0.0456]
