"""The sentences that a run prints state only what was measured fairly."""

from dynprobit.bench.experiments.filtering import claims as filtering
from dynprobit.bench.experiments.race import claims as race
from dynprobit.bench.experiments.stress import claims as stress
from dynprobit.bench.output.tables import read_tables

from support import ROOT


def published(experiment):
    return read_tables([str(path) for path in (ROOT / "results/published" / experiment).glob("*.csv")])


def test_a_lead_is_stated_only_for_calibrated_draws_and_not_by_the_clock():
    tables = published("filtering")
    raw, calibrated = filtering.findings(tables)
    assert "times" not in raw and "Sobol" in raw and "Sobol" in filtering.headline(tables)
    assert "times closer than iid-cal" in calibrated and "equal seconds" not in calibrated


def test_no_speed_is_stated_against_a_filter_that_is_timed_without_draws():
    timed = {text.split()[6]: "times its speed" in text for text in race.findings(published("peers"))}
    assert [name for name in timed if not timed[name]] == ["dynamax-cmgf"] and len(timed) == 4


def test_a_race_leaves_out_scores_within_the_references_error():
    tables = published("peers")
    leads = tables["leads"].query("opponent == 'particles-boot'").assign(times_sooner=[2, 3, 4, 99])
    (text,) = race.findings(tables | {"leads": leads.assign(within_reference_error=[False] * 3 + [True])})
    assert "3 of 3 scenarios" in text and "2 to 4 times" in text and "own error in 1 " in text
    (text,) = race.findings(tables | {"leads": leads.assign(within_reference_error=True)})
    assert "reaches" not in text


def test_a_score_within_the_references_error_wins_no_scenario():
    tables = published("real-data")
    accuracy = tables["accuracy"].query("method == 'ep'").assign(rank=1, within_reference_error=[False, True])
    (text,) = stress.findings({"accuracy": accuracy})
    assert "ep in 1, unknown in 1" in text
