"""This experiment's findings for the report. No paper makes a claim about it."""

from collections.abc import Iterator

from dynprobit.bench.claims.claim import Tables

_ROUNDING = 1e-12


def timed_for_moments(tables: Tables) -> set[str]:
    """The outside filters that give moments alone: they have no joint score, and no sampling noise.

    The library's filters are timed with their draws, so a ratio of seconds to these would not be fair.
    """
    if "accuracy" not in tables:
        return set()
    runs = tables["accuracy"].query("outside and role == 'filter' and status == 'ok'")
    draws = runs["sliced_wasserstein"].notna() | (runs["wasserstein_se"] > _ROUNDING)
    return set(runs["method"]) - set(runs.loc[draws, "method"])


def findings(tables: Tables) -> Iterator[str]:
    untimed = timed_for_moments(tables)
    for opponent, every in tables["leads"].groupby("opponent", sort=False):
        own = every.query("not within_reference_error") if "within_reference_error" in every else every
        sentences = []
        if len(own):
            leads = own["times_sooner"].dropna()
            ends = dict.fromkeys(f"{float(f'{lead:.2g}'):,g}" for lead in (leads.min(), leads.max()))
            ours = " or ".join(own.loc[leads.index, "method"].unique())
            speed = "" if opponent in untimed else f", at {' to '.join(ends)} times its speed"
            text = f"The library reaches the accuracy of {opponent} in {len(leads)} of {len(own)} scenarios"
            sentences.append(text + (f", with {ours}{speed}." if len(leads) else "."))
        if unresolved := len(every) - len(own):
            sentences.append(
                f"The score of {opponent} is within the reference's own error in {unresolved} "
                "scenario(s), where nothing is compared."
            )
        if opponent in untimed:
            sentences.append("Speed is not compared: it is timed for moments alone, and ours with draws.")
        yield " ".join(sentences)


def headline(tables: Tables) -> str:
    skipped = tables["accuracy"].query("status == 'skipped'").drop_duplicates("method")
    lines = [f"{row.method} was skipped: {row.reason}" for row in skipped.itertuples()]
    return "\n".join([*findings(tables), *lines]) or "no outside method finished"
