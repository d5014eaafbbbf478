"""The findings of a race, for the report. No paper makes a claim about it."""

from collections.abc import Iterator

import pandas as pd

from dynprobit.bench.claims.claim import Tables
from dynprobit.bench.claims.comparisons import COLLAPSED, UNRESOLVED, estimate, listed, quoted, span
from dynprobit.bench.output.names import in_words, law_of

REACHED, NOT_REACHED, PEER_COLLAPSED = "reached", "not reached", "the peer collapsed"
_NO_RATIO = {
    NOT_REACHED: "No run of the library is as close on {}.",
    PEER_COLLAPSED: f"Its error exceeds {COLLAPSED} standard deviations on {{}}, so no ratio is given there.",
    UNRESOLVED: "On {} a score is within the reference's own error, so nothing is compared there.",
}


def outcomes(tables: Tables) -> pd.DataFrame:
    """Return the table `law_leads` with each row's `outcome`, and the runs compared, from the table `laws`.

    `theirs` is the outside method's run. Where it is `REACHED`, `ours` is the library's run, and `sooner` is
    the `Estimate` of the ratio of their seconds.
    """
    runs = {(run["problem"], run["method"], run["draws"]): run for run in tables["laws"].to_dict("records")}
    rows = []
    for row in tables["law_leads"].to_dict("records"):
        theirs = runs[row["scenario"], row["opponent"], row["opponent_draws"]]
        ours, sooner = runs.get((row["scenario"], row["method"], row["draws"])), None
        if theirs["within_reference_error"]:
            outcome = UNRESOLVED
        elif ours is None:
            outcome = NOT_REACHED
        elif theirs["law_error"] > COLLAPSED:
            outcome = PEER_COLLAPSED
        elif ours["within_reference_error"]:
            outcome = UNRESOLVED
        else:
            outcome, sooner = REACHED, estimate(theirs, "law_seconds").over(estimate(ours, "law_seconds"))
        rows.append(row | {"outcome": outcome, "theirs": theirs, "ours": ours, "sooner": sooner})
    return pd.DataFrame(rows, columns=[*tables["law_leads"], "outcome", "theirs", "ours", "sooner"])


def against(every: pd.DataFrame) -> str:
    """Say how the library fares against one outside method, given `every` row of its `outcomes`."""
    reached = every[every["outcome"] == REACHED]
    sentences = [f"Against {in_words(every['opponent'].iloc[0], with_label=True)}:"]
    if len(reached):
        ours = listed((in_words(label) for label in reached["method"].map(law_of).unique()), "or")
        speeds = dict(zip(reached["scenario"], reached["sooner"], strict=True))
        sentences.append(
            f"On {quoted(speeds)}, the library reaches its least error {span(speeds, 'times as fast')}, "
            f"by {ours}."
        )
    for outcome, own in every[every["outcome"] != REACHED].groupby("outcome"):
        sentences.append(_NO_RATIO[str(outcome)].format(quoted(own["scenario"])))
    return " ".join(sentences)


def findings(tables: Tables) -> Iterator[str]:
    """Yield the report's sentences about this experiment, from its `tables`."""
    for _, every in outcomes(tables).groupby("opponent", sort=False):
        yield against(every)


def headline(tables: Tables) -> str:
    """Return the findings in the race's `tables`, and why any method was skipped."""
    skipped = tables["accuracy"].query("status == 'skipped'").drop_duplicates("method")
    lines = [f"{row.method} was skipped: {row.reason}" for row in skipped.itertuples()]
    return "\n".join([*findings(tables), *lines]) or "no outside method finished"
