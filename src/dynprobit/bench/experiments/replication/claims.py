"""The published claims that this experiment judges, and its finding for the report."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from dynprobit.bench.claims.claim import Claim, Estimate, Finding, Tables, below, between, listing, ratio
from dynprobit.bench.claims.reading import figure, geometric_mean, joined, rows, span, versus
from dynprobit.bench.experiments.replication.post import DISTANCES, DRAWS, RUNS, VARIANCES, WINS

_SOURCE = "replication, results"
_FILTERS = list(DISTANCES)
_FULL = {"draws": DRAWS, "replicates": RUNS, "times": 50, "coarse_points": [100]}
_FEWEST = _FULL | {"draws": DRAWS[:1]}
_ENDS = "The post does not state its grid's ends."
_EVERY = "on every grid tried whose floor is below the post's distances at R = 1,000"
_SHORTFALL = "More runs would settle it, so this is our shortfall."
_NOISY = f"Monte Carlo error leaves it undecided. {_SHORTFALL}"
_LARGER_R = f"At larger R, our {RUNS} runs are too few to tell the two filters apart, though more would."


def _by_end(table: pd.DataFrame) -> dict[int, pd.DataFrame]:
    return dict(iter(rows(table[table["draws"].isin(DRAWS)], "end").groupby("end")))


def _ruled_out(tables: Tables) -> list[int]:
    """The ends at which even a perfect filter scores worse than the post's did with its fewest particles."""
    worst = np.max([own[:, 0] for own in DISTANCES.values()], axis=0)
    table = rows(tables["ends"], "floor")
    return sorted(set(table["end"][table["floor"] > worst[table["state"] - 1]]))


def _named(ends: list[int]) -> str:
    return ", ".join(f"±{end}" for end in ends)


def _distances(method: str, tables: Tables) -> Finding:
    by_end = {
        end: joined(*(figure(own, "coarse", method=method, state=state) for state in (1, 2)))
        for end, own in _by_end(tables["ends"]).items()
    }
    text = "; ".join(f"ends ±{end}: {listing(own.value, '.3f')}" for end, own in by_end.items())
    return Finding(text, None, joined(*by_end.values()).largest_se)


def _on_every_grid(
    measure: Callable[[pd.DataFrame], Estimate],
    low: float,
    high: float,
    tables: Tables,
    table: str = "ends",
    what: str = "ratios",
    note: str = "",
) -> Finding:
    """Whether `measure` of a `table` lies between `low` and `high`, whichever grid the post may have used."""
    by_end, out = {end: measure(own) for end, own in _by_end(tables[table]).items()}, _ruled_out(tables)
    answers = {end: between(own, low, high) for end, own in by_end.items() if end not in out}
    texts = {end: span(own) if np.size(own.value) > 1 else own.text(".3f") for end, own in by_end.items()}
    text = f"{what} with ends " + "; ".join(f"±{end}: {own}" for end, own in texts.items())
    if out:
        note += f" Ends of {_named(out)} are left out: even a perfect filter trails the post there."
    finding = Finding(text, None, joined(*by_end.values()).largest_se, note.strip(), _NOISY)
    if len(set(answers.values())) == 1:
        return finding._replace(holds=answers.popitem()[1])
    words = {True: "holds", False: "fails", None: "is too noisy to decide"}
    parts = [
        f"{word} at {_named(ends)}"
        for answer, word in words.items()
        if (ends := [end for end in answers if answers[end] is answer])
    ]
    verdicts = f"It {' and '.join(parts)}."
    turns_on_ends = {True, False} <= set(answers.values())
    return finding._replace(undecided=f"{_ENDS} {verdicts}" if turns_on_ends else f"{verdicts} {_SHORTFALL}")


def _rises(draws: list[int], table: pd.DataFrame) -> Estimate:
    """Each distance over that with the next fewer draws."""
    return joined(
        *(
            ratio(*(figure(table, "coarse", method=method, draws=count) for count in (more, fewer)))
            for method in _FILTERS
            for fewer, more in pairwise(draws)
        )
    )


def _late_over_early(table: pd.DataFrame) -> Estimate:
    return geometric_mean(joined(*(figure(table, "late_over_early", method=name) for name in _FILTERS)))


def _optimal_over_bootstrap(table: pd.DataFrame) -> Estimate:
    return geometric_mean(figure(table, "ratio", method="opt", opponent="boot", draws=DRAWS[0]))


def _share_of_wins(table: pd.DataFrame) -> Estimate:
    """Over both states, whose errors are taken to add in full."""
    shares = figure(table, "frequency", method="opt", opponent="boot", draws=DRAWS[0])
    return Estimate(*(part.mean() for part in shares.arrays()))


def _variances(method: str, tables: Tables) -> Finding:
    table, where = tables["accuracy"], {"method": method, "draws": DRAWS[0]}
    ours = figure(table, "variance", **where)
    text = f"{ours.text('.4f')} over 50 days"
    with suppress(KeyError):
        text += f"; {figure(table, 'variance_longer', **where).text('.4f')} over the days of the box plots"
    return Finding(text, None, ours.largest_se)


def _lower_variance(tables: Tables) -> Finding:
    ratios = versus(tables["accuracy"], "variance", "opt", "boot", draws=1000)
    runs = rows(tables["accuracy"], "variance_replicates", method="opt", draws=1000)["variance_replicates"]
    return Finding(
        f"ratios of {ratios.text('.2f')}, over {runs.min():,.0f} runs",
        below(ratios, 1),
        ratios.largest_se,
        f"The post's ratios rest on 100 runs, which leave an error of about "
        f"{ratios.largest_se * np.sqrt(runs.min() / RUNS):.1g}.",
        _NOISY,
    )


def _about(
    claim: str,
    published: str,
    rule: str,
    measure: Callable[[Tables], Finding],
    needs: dict[str, Any] = _FULL,
    unstated: str = "",
) -> Claim:
    return Claim(claim, _SOURCE, published, rule, "replication", measure, needs, unstated=unstated)


CLAIMS = [
    *(
        _about(
            f"Distances of {name}, by state and then by R",
            listing(values.ravel()),
            "none: ours are shown for every grid tried",
            partial(_distances, name),
            unstated=f"{_ENDS} At large R they decide these distances: see replication/ends.",
        )
        for name, values in DISTANCES.items()
    ),
    _about(
        "The distances level off by R = 100,000",
        "0.69 to 0.91 times those at R = 10,000",
        f"each distance is more than half that at R = 10,000, where Monte Carlo error leaves 0.32, {_EVERY}",
        partial(_on_every_grid, partial(_rises, DRAWS[1:]), 0.5, np.inf),
    ),
    _about(
        "The optimal filter beats the bootstrap most of the time",
        f"at {listing(WINS)} of the times, by R",
        f"at R = 1,000 its median distance is the lower at over half of the times and states, {_EVERY}",
        partial(_on_every_grid, _share_of_wins, 0.5, np.inf, table="closer", what="shares", note=_LARGER_R),
        _FEWEST,
    ),
    *(
        _about(
            f"Variance of the means of {name} at R = 1,000",
            listing(values),
            "none: ours are shown for both of the post's periods",
            partial(_variances, name),
            unstated="The post does not say which days its median covers, and early ones vary more.",
        )
        for name, values in VARIANCES.items()
    ),
    _about(
        "The optimal filter has the lower variance",
        "ratios of 0.72, 0.78",
        "lower for both states at R = 1,000",
        _lower_variance,
        needs={"draws": [1000], "replicates": 100, "times": 50},
    ),
    _about(
        "The distances fall with time",
        "they decrease",
        f"lower in the second half, in the geometric mean over methods, R and states, {_EVERY}",
        partial(_on_every_grid, _late_over_early, -np.inf, 1),
    ),
    _about(
        "The optimal filter is closer than the bootstrap",
        "mildly: ratios of 0.95, 0.94 at R = 1,000",
        f"lower at R = 1,000, where the floor hides least, in the geometric mean over the states, {_EVERY}",
        partial(_on_every_grid, _optimal_over_bootstrap, -np.inf, 1, table="closer", note=_LARGER_R),
        _FEWEST,
    ),
    _about(
        "More particles give better results",
        "throughout",
        f"every distance falls at every rise in R, {_EVERY}",
        partial(_on_every_grid, partial(_rises, DRAWS), -np.inf, 1),
    ),
]


def findings(tables: Tables) -> Iterator[str]:
    """Yield the report's sentence about the `tables`."""
    most = tables["accuracy"].query("status == 'ok'").query("draws == draws.max()")
    if len(most):
        coarse, fine, floor = most[["coarse", "wasserstein", "floor"]].mean()
        yield (
            f"With {most['draws'].max():,} draws the filters' mean distance is {coarse:.2g} on a coarse grid "
            f"like the replication's, and {fine:.2g} on a fine one. The coarse grid alone gives {floor:.2g}."
        )
