"""The tables that set other projects' tools beside our methods."""

from collections.abc import Iterable, Iterator

import pandas as pd

from dynprobit.bench.claims.comparisons import (
    FAILED,
    UNRESOLVED,
    Estimate,
    estimate,
    finished,
    law_error,
    standing,
    two_digits,
)
from dynprobit.bench.experiments.race.claims import REACHED, outcomes
from dynprobit.bench.output.names import in_words, law_of
from dynprobit.bench.output.tables import to_markdown
from generators import published

# Each peer, and our method of the same kind. We have none for the other peers.
TWINS = {
    "numpyro-nuts": "hmc",
    "nutpie-nuts": "hmc",
    "particles-boot": "boot-sys",
    "particles-rb": "rao-b-sys",
    "particles-rb-sqmc": "sqmc-raw",
    "dynamax-cmgf": "adf",
}


def _pairs(peer: str) -> Iterator[tuple[str, str, Estimate, Estimate]]:
    """For each series: how our twin of the `peer` stands, how many times as fast it is, and as far off."""
    most = finished(published.table("peers/laws")).query("draws == draws.max()")
    for problem, case in most.groupby("problem", sort=False):
        ours, theirs = (case.set_index("method").loc[label] for label in (TWINS[peer], peer))
        errors = estimate(ours, "law_error"), estimate(theirs, "law_error")
        speed = estimate(theirs, "law_seconds").over(estimate(ours, "law_seconds"))
        yield str(problem), standing(*errors, ours["reference_error"]), speed, errors[0].over(errors[1])


def like_for_like() -> str:
    """Return the ratios of speed and of error between each peer and our twin of it, on each series."""
    rows = [
        {"peer": peer, "ours": law_of(twin)}
        | {
            problem: found if found in (FAILED, UNRESOLVED) else f"{speed}; {error}"
            for problem, found, speed, error in _pairs(peer)
        }
        for peer, twin in TWINS.items()
    ]
    return to_markdown(pd.DataFrame(rows))


def _range(ratios: Iterable[Estimate]) -> str:
    values = sorted(own.value for own in ratios)
    return " to ".join(dict.fromkeys(map(two_digits, (values[0], values[-1]))))


def ranges() -> str:
    """Return the README's summary of `like_for_like`: the least and the greatest of each ratio."""
    rows = []
    for peer, twin in TWINS.items():
        compared = [ratios for _, found, *ratios in _pairs(peer) if found not in (FAILED, UNRESOLVED)]
        speeds, errors = map(_range, zip(*compared, strict=True))
        rows.append((in_words(peer), law_of(twin), speeds, errors))
    return to_markdown(pd.DataFrame(rows, columns=["against", "our", "times as fast", "times the error"]))


def sooner() -> str:
    """Return each peer's least error on each series, and how much sooner the library reaches it."""
    leads = outcomes(published.race())
    cells = [
        f"{law_error(own.theirs)}; "
        + (f"{law_of(own.method)}, {own.sooner}" if own.outcome == REACHED else own.outcome)
        for own in leads.itertuples()
    ]
    wide = leads.assign(cell=cells).pivot_table("cell", "opponent", "scenario", "first", sort=False)
    return to_markdown(wide.rename_axis("peer").reset_index())
