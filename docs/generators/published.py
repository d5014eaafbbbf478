"""Reading the published run."""

from pathlib import Path

import pandas as pd

from dynprobit.bench.output.tables import read_table

FOLDER = Path(__file__).resolve().parents[2] / "results/published"


def table(name: str) -> pd.DataFrame:
    """Return the published table `name`, such as "filtering/laws"."""
    return read_table(FOLDER / f"{name}.csv")


def race() -> dict[str, pd.DataFrame]:
    """Return the tables that compare the peers' laws with ours."""
    return {name: table(f"peers/{name}") for name in ("laws", "law_leads")}
