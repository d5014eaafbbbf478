"""The README's sentences about the published run. Each is worded by the figures, whichever way they fall."""

from collections.abc import Iterable

import pandas as pd

from dynprobit.bench.claims.comparisons import (
    AHEAD,
    BEHIND,
    FAILED,
    LEVEL,
    STANDARD_ERRORS,
    UNRESOLVED,
    Estimate,
    equal_seconds,
    estimate,
    finished,
    law_error,
    listed,
    quoted,
    span,
    standing,
    two_digits,
)
from dynprobit.bench.claims.table import tally
from dynprobit.bench.experiments.race.claims import against, outcomes
from dynprobit.bench.output.names import in_words
from generators import published

NUTS = ["numpyro-nuts", "nutpie-nuts"]
_STANDINGS = {
    AHEAD: "ahead of the best rival on",
    LEVEL: "too close to call on",
    BEHIND: "behind on",
    UNRESOLVED: "too near the reference to compare on",
    FAILED: "collapsed, like its best rival, on",
}


def _bullets(lines: Iterable[str]) -> str:
    return "".join(f"- {line}\n" for line in lines)


def _standings(rows: pd.DataFrame) -> str:
    clauses = []
    for found, words in _STANDINGS.items():
        own = rows[rows["standing"] == found]
        if found == BEHIND:
            clauses += [
                f"{words} {quoted(lost['problem'])} (best rival: {in_words(str(rival))})"
                for rival, lost in own.groupby("rival", sort=False)
            ]
        elif len(own):
            clauses.append(f"{words} {quoted(own['problem'])}")
    return "; ".join(clauses)


def sqmc_lead(laws: pd.DataFrame) -> str:
    """Compare sqmc with its best rival at equal seconds, from the filtering experiment's `laws`."""
    rows = equal_seconds(laws, "sqmc").sort_values("draws")
    row = rows.iloc[len(rows) // 2]  # the middle size, whatever its lead
    if row["lead"] is None:
        return f"Sequential quasi-Monte Carlo (sqmc) is {_standings(rows.loc[[row.name]])}."
    text = (
        f"Sequential quasi-Monte Carlo (sqmc) has an error of {row['error']} on this series, with "
        f"{row['draws']:,} particles in {two_digits(row['seconds'].value)} s. The best of our other filters "
        f"[given the same time](docs/reference/results.md#at-equal-seconds) ({in_words(row['rival'])}) "
        f"has {row['rival_error']}, which is {row['lead']} times as much."
    )
    others = [
        f"{own.lead} with {own.draws:,} particles"
        for own in rows.itertuples()
        if own.lead and own.draws != row["draws"]
    ]
    if others:
        text += f" That ratio is {listed(others)}."
    runs, quickest = finished(laws), min(own.value for own in rows["seconds"])
    for _, best in runs[runs["law_seconds"] < quickest].nsmallest(1, "law_error").iterrows():
        text += (
            f" Its quickest run takes {two_digits(quickest)} s; the closest run that ends sooner "
            f"({in_words(best['method'])}) has {law_error(best)} in {two_digits(best['law_seconds'])} s."
        )
    return text


def sqmc_elsewhere(race: pd.DataFrame, stress: pd.DataFrame) -> str:
    """Say where sqmc leads on other series, from the `laws` of the `race` and of the `stress` experiment."""
    by_size = equal_seconds(race, "sqmc").groupby("draws")
    sizes = (f"With {draws:,} particles it is {_standings(rows)}." for draws, rows in by_size)
    text = f"On other series, sqmc's standing at equal seconds depends on its size. {' '.join(sizes)}"
    # The harder series lack some of the strongest rivals, so they cannot show a lead.
    losses = equal_seconds(stress, "sqmc").query("standing != @AHEAD")
    if len(losses):
        text += (
            f" Among the [harder series](docs/reference/results.md#harder-series) it is {_standings(losses)}."
        )
    return text


def _ep_against_nuts(pairs: list[tuple[pd.Series, pd.Series]]) -> str:
    closer, short = {}, dict[str, list[str]]()
    for ours, theirs in pairs:
        if ours["law_error"] <= theirs["law_error"] - STANDARD_ERRORS * theirs["law_error_se"]:
            closer[ours["problem"]] = estimate(theirs, "law_seconds").over(estimate(ours, "law_seconds"))
        else:
            is_worse = ours["law_error"] > theirs["law_error"] + STANDARD_ERRORS * theirs["law_error_se"]
            case = f"“{ours['problem']}” ({law_error(ours)} against {law_error(theirs)})"
            short.setdefault("further from the truth" if is_worse else "level", []).append(case)
    clauses = [f"closer on {quoted(closer)}, running {span(closer, 'times as fast')}"] if closer else []
    clauses += [f"{how} on {listed(cases)}" for how, cases in short.items()]
    return f"Expectation propagation, an approximation without sampling noise, is {'; it is '.join(clauses)}."


def _hmc_against_nuts(pairs: list[tuple[pd.Series, pd.Series]]) -> str:
    speeds, errors = {}, {}
    for ours, theirs in pairs:
        speeds[ours["problem"]] = estimate(theirs, "law_seconds").over(estimate(ours, "law_seconds"))
        errors[ours["problem"]] = estimate(ours, "law_error").over(estimate(theirs, "law_error"))
    return (
        f"Our Hamiltonian Monte Carlo runs {span(speeds, 'times as fast')}, and has "
        f"{span(errors, 'times its error')}."
    )


def _comparable(ours: pd.Series, theirs: pd.Series) -> bool:
    errors = (estimate(run, "law_error") for run in (ours, theirs))
    return standing(*errors, ours["reference_error"]) not in (UNRESOLVED, FAILED)


def nuts_lead(laws: pd.DataFrame, nuts: str = NUTS[0]) -> str:
    """Say what hmc and ep each reach against the peer `nuts`, from the race's `laws`."""
    most = finished(laws).query("draws == draws.max()")
    runs = {(row["problem"], row["method"]): row for _, row in most.iterrows()}
    sentences = [f"Against {in_words(nuts)} as a smoother, with {most['draws'].max():,} draws:"]
    for label, describe in {"hmc": _hmc_against_nuts, "ep": _ep_against_nuts}.items():
        every = [(run, runs.get((problem, nuts))) for (problem, own), run in runs.items() if own == label]
        pairs = [(ours, theirs) for ours, theirs in every if theirs is not None and _comparable(ours, theirs)]
        sentences += [describe(pairs)] if pairs else []
        if left := {ours["problem"] for ours, _ in every} - {ours["problem"] for ours, _ in pairs}:
            sentences.append(f"On {quoted(sorted(left))}, {in_words(label)} could not be compared with it.")
    return " ".join(sentences)


def leads() -> str:
    """Return the README's list of leads."""
    race = published.race()
    peers = outcomes(race).query("opponent not in @NUTS")
    return _bullets(
        [
            sqmc_lead(published.table("filtering/laws")),
            sqmc_elsewhere(race["laws"], published.table("stress/laws")),
            *(nuts_lead(race["laws"], nuts) for nuts in NUTS if nuts in set(race["laws"]["method"])),
            *(against(every) for _, every in peers.groupby("opponent", sort=False)),
        ]
    )


def simple_rule(forecasts: pd.DataFrame) -> str:
    """Compare the days that the rule y = x and the exact filter call rightly, in the online `forecasts`."""
    right = forecasts.assign(right=(forecasts["forecast"] > 0.5) == (forecasts["y"] == 1))
    days = right.pivot(index="t", columns="method", values="right")[["y = x", "exact filter"]].astype(int)
    gaps = days["y = x"] - days["exact filter"]
    gap = Estimate(abs(gaps.sum()), gaps.std() * len(gaps) ** 0.5)
    verdict = "more than" if gap.value > 2 * gap.se else "within"
    return (
        f'The simple rule "the CAC40 opens as the NIKKEI did" is right on {days["y = x"].sum()} of '
        f"{len(days)} days, and the exact filter on {days['exact filter'].sum()}. The gap of {gap.value} "
        f"has a paired standard error of {gap.se:.1f} days, so it is {verdict} two standard errors."
    )


def _static_fit() -> str:
    heights = published.table("likelihood/points").set_index("point")["log_likelihood"]
    return (
        f"On the papers' series, the log-likelihood is {heights['static']:.2f} with coefficients that never "
        f"move, {heights['chosen']:.2f} with the papers' variances, and "
        f"{heights['maximum']:.2f} at its maximum."
        + " So these data hardly need a dynamic model."
        * bool(heights["maximum"] - heights["static"] < 1)
    )


def differences() -> str:
    """Return the README's count of the verdicts, and what the papers do not say."""
    lines = [_static_fit(), simple_rule(published.table("online/forecasts"))]
    return f"{tally(published.table('claims'))}\n\n{_bullets(lines)}"
