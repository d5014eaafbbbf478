"""The series that ships with the package. Its provenance is in README.md, beside this file."""

from pathlib import Path

import pandas as pd

CAC40_NIKKEI = Path(__file__).with_name("cac40_nikkei.csv")


def cac40_nikkei() -> pd.DataFrame:
    """Opening directions of the CAC40 and the NIKKEI 225 on 7,259 days, 1990 to 2020, indexed by date."""
    return pd.read_csv(CAC40_NIKKEI, index_col="date", parse_dates=True)
