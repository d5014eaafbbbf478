"""The findings of a stress experiment, for the report. No paper makes a claim about it."""

from collections.abc import Iterator

import pandas as pd

from dynprobit.bench.claims.claim import Tables
from dynprobit.bench.claims.comparisons import FAILED, LEVEL, UNRESOLVED, estimate, finished, listed, standing
from dynprobit.bench.output.names import in_words

_NO_WINNER = {
    LEVEL: "too close to call",
    UNRESOLVED: "hidden by the reference's own error",
    FAILED: "none, since all collapse,",
}


def _winner(case: pd.DataFrame) -> str:
    """The method with the least law error in one scenario, or why none can be named."""
    best, *others = (row for _, row in case.sort_values("law_error").iterrows())
    second = others[0] if others else best
    found = standing(estimate(best, "law_error"), estimate(second, "law_error"), best["reference_error"])
    if found in _NO_WINNER and (others or found != LEVEL):
        return _NO_WINNER[found]
    return in_words(best["method"], with_label=True)


def findings(tables: Tables) -> Iterator[str]:
    """Yield the report's sentences about the `tables`: for each role, how often each method is closest."""
    for role, own in finished(tables["laws"]).groupby("role"):
        winners = pd.Series([_winner(case) for _, case in own.groupby("problem", sort=False)])
        tally = sorted(winners.value_counts().items(), key=lambda pair: pair[0] in _NO_WINNER.values())
        counts = listed(f"{winner} in {count}" for winner, count in tally)
        yield (
            f"Of {len(winners)} scenario{'s' * (len(winners) > 1)}, the {role} with the least law error at "
            f"equal draws is {counts}."
        )
