"""What a run says of each experiment in a few lines: on the report's first screen, and as it ends."""

from dynprobit.bench.claims.claim import Tables
from dynprobit.bench.experiments.kinds import part_of


def findings(kind: str, tables: Tables) -> list[str]:
    """Return the sentences about the `tables` of an experiment of this `kind`."""
    return list(getattr(part_of(kind, "claims"), "findings", lambda _: ())(tables))


def headline(kind: str, tables: Tables) -> str:
    """Return what the end of a run prints about such `tables`: by default, their first two findings."""
    if own := getattr(part_of(kind, "claims"), "headline", None):
        return own(tables)
    return " ".join(findings(kind, tables)[:2]) or "nothing was scored; its tables say why"
