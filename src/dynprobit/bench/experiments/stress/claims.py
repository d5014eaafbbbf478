"""The findings of a stress experiment, for the report. No paper makes a claim about it."""

from collections.abc import Iterator

from dynprobit.bench.claims.claim import Tables


def findings(tables: Tables) -> Iterator[str]:
    """Yield the report's sentences about the `tables`: for each role, how often each method is closest."""
    for role, own in tables["laws"].dropna(subset="law_error").groupby("role"):
        best = own.sort_values("law_error").drop_duplicates("problem")
        unresolved = best["within_reference_error"].astype(bool)
        counts = [
            f"{method} in {count}" for method, count in best.loc[~unresolved, "method"].value_counts().items()
        ]
        if unresolved.any():
            counts.append(
                f"unknown in {unresolved.sum()}, where the least is within the reference's own error"
            )
        yield f"Of {len(best)} scenarios, the {role} with the least law error is {', '.join(counts)}."
