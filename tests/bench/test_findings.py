"""The sentences and tables that a run prints state only what was measured."""

import numpy as np
import pandas as pd
import pytest

from dynprobit.bench.experiments.filtering import claims as filtering
from dynprobit.bench.experiments.stress import claims as stress
from dynprobit.bench.output.latex import escaped
from dynprobit.bench.output.tables import read_table, write_tables
from dynprobit.scoring.scorecard import REFERENCE_ERRORS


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


def test_the_closing_summary_ranks_the_filters_at_the_most_draws():
    lines = filtering.headline({"laws": laws(*FILTERS)}).splitlines()
    assert "1,000 draws" in lines[0]
    assert [line.split()[0] for line in lines[2:]] == ["slow", "sqmc", "boot"]


def test_no_filter_is_closest_within_the_references_error():
    tables = {"laws": laws(*FILTERS, reference_error=0.007)}
    (text,) = filtering.findings(tables)
    assert "least error" not in text and "(law error < 0.014): slow twin and sequential" in text
    assert filtering.headline(tables).count("< 0.014") == 2
    assert "0.004" not in filtering.headline(tables)


def test_nothing_is_found_if_every_method_failed():
    tables = {"laws": laws(*FILTERS).assign(status="failed", law_error=np.nan)}
    assert (filtering.findings(tables), filtering.headline(tables)) == ([], "no method finished")


def test_a_score_within_the_references_error_wins_no_scenario():
    rows = [
        ("a", "ep", 10, 0.03, 1),
        ("a", "adf", 10, 0.05, 1),
        ("b", "ep", 10, 0.01, 1),
        ("b", "adf", 10, 0.05, 1),
    ]
    (text,) = stress.findings({"laws": laws(*rows, reference_error=0.007)})
    assert "(ep) in 1 and hidden by the reference's own error in 1" in text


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
