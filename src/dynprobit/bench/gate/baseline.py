"""The baseline file: each measure's mean and spread over many replicates."""

import json
import re
import sys
from pathlib import Path
from typing import Any

import numpy as np

from dynprobit.bench.gate.measures import read_measures
from dynprobit.data import store
from dynprobit.errors import InputError

FORMAT_VERSION = 1


def read_baseline(path: str) -> dict[str, dict[str, Any]]:
    """Read the baseline file at `path`, and return its entries by experiment and then by name."""
    try:
        stored = json.loads(Path(path).read_text(encoding="utf-8-sig"))
        version, measures = stored["format_version"], stored["measures"]
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(f"{path} is damaged ({error}); restore it, or run the target baseline") from None
    if version != FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}, and this release reads {FORMAT_VERSION}; upgrade dynprobit"
        )
    return measures


def summary(values: list[float]) -> dict[str, Any]:
    """Return the mean, standard deviation and number of a measure's `values`, rounded for storage."""
    sd = float(np.std(values, ddof=1)) if np.ptp(values) > 1e-9 else 0.0
    return {"mean": float(f"{np.mean(values):.10g}"), "sd": float(f"{sd:.4g}"), "replicates": len(values)}


def update(measures: list[str], path: str) -> None:
    """Write the files `measures` into the baseline at `path`, keeping the other experiments' entries."""
    measured = read_measures(measures)
    try:
        kept = read_baseline(path)
    except (InputError, FileNotFoundError):
        kept = {}
    kept |= {
        name: {key: summary(own[key]["values"]) for key in sorted(own)} for name, own in measured.items()
    }
    text = json.dumps({"format_version": FORMAT_VERSION, "measures": kept}, indent=1, ensure_ascii=False)
    store.write_text(path, re.sub(r"\n {4}|\n {3}(?=})", " ", text) + "\n")  # a line for each measure
    print(f"dynprobit: wrote {path}", file=sys.__stderr__)
