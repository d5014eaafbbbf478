"""This experiment's findings for the report. No paper makes a claim about it."""

from collections.abc import Iterator

from dynprobit.bench.claims.claim import Tables


def findings(tables: Tables) -> Iterator[str]:
    for opponent, own in tables["leads"].groupby("opponent", sort=False):
        leads = own["times_sooner"].dropna()
        text = f"The library reaches the accuracy of {opponent} in {len(leads)} of {len(own)} scenarios"
        ends = dict.fromkeys(f"{float(f'{lead:.2g}'):,g}" for lead in (leads.min(), leads.max()))
        ours = " or ".join(own.loc[leads.index, "method"].unique())
        yield text + (f", with {ours}, at {' to '.join(ends)} times its speed." if len(leads) else ".")


def headline(tables: Tables) -> str:
    skipped = tables["accuracy"].query("status == 'skipped'").drop_duplicates("method")
    lines = [f"{row.method} was skipped: {row.reason}" for row in skipped.itertuples()]
    return "\n".join([*findings(tables), *lines]) or "no outside method finished"
