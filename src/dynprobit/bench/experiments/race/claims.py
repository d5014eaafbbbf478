"""The findings of a race, for the report. No paper makes a claim about it."""

from collections.abc import Iterator

from dynprobit.bench.claims.claim import Tables


def findings(tables: Tables) -> Iterator[str]:
    """Yield the report's sentences about this experiment, from its `tables`."""
    for opponent, every in tables["law_leads"].groupby("opponent", sort=False):
        own = every.query("not within_reference_error") if "within_reference_error" in every else every
        sentences = []
        if len(own):
            leads = own["times_sooner"].dropna()
            ends = dict.fromkeys(f"{float(f'{lead:.2g}'):,g}" for lead in (leads.min(), leads.max()))
            ours = " or ".join(own.loc[leads.index, "method"].unique())
            speed = f", at {' to '.join(ends)} times its speed"
            text = f"The library reaches the law error of {opponent} in {len(leads)} of {len(own)} scenarios"
            sentences.append(text + (f", with {ours}{speed}." if len(leads) else "."))
        if unresolved := len(every) - len(own):
            sentences.append(
                f"The score of {opponent} is within the reference's own error in {unresolved} "
                "scenario(s), where nothing is compared."
            )
        yield " ".join(sentences)


def headline(tables: Tables) -> str:
    """Return the findings in the race's `tables`, and why any method was skipped."""
    skipped = tables["accuracy"].query("status == 'skipped'").drop_duplicates("method")
    lines = [f"{row.method} was skipped: {row.reason}" for row in skipped.itertuples()]
    return "\n".join([*findings(tables), *lines]) or "no outside method finished"
