"""claims.csv."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from dynprobit.bench.claims import chain_paper, filter_paper, replication_post, smoother_papers
from dynprobit.bench.claims.claim import Claim, Tables
from dynprobit.bench.config import Config, resolve_config
from dynprobit.bench.locations import workflow_root
from dynprobit.bench.tables import read_table, write_tables
from dynprobit.bench.tasks import Task

CLAIMS = filter_paper.CLAIMS + smoother_papers.CLAIMS + replication_post.CLAIMS + chain_paper.CLAIMS

_COLUMNS = ["claim", "source", "published", "measured", "measured_se", "verdict", "note", "rule"]


class Judgement(NamedTuple):
    measured: str = ""
    verdict: str = "not comparable"
    note: str = ""
    measured_se: float = np.nan


def is_standard(config: Config, defaults: Config, name: str) -> bool:
    """Whether an experiment has the papers' series, model and meaning of each method."""

    def definition(own: Config) -> Any:
        entry, methods = own["experiments"].get(name, {}), own["methods"]
        sources = [own[f"{key}s"].get(entry.get(key)) for key in ("dataset", "model")]
        meanings = [
            (methods.get(label, known).get("method"), methods.get(label, known).get("options"))
            for label, known in defaults["methods"].items()
        ]
        return entry.get("kind"), entry.get("split"), sources, meanings

    return definition(config) == definition(defaults)


def _is_enough(size: Any, least: Any) -> bool:
    return set(least) <= set(np.atleast_1d(size)) if isinstance(least, list) else size >= least


def _unmeasured(claim: Claim, reason: str) -> Judgement:
    return Judgement(note=f"{reason} {claim.unstated}".strip())


def judge(claim: Claim, tables: Tables, sizes: dict[str, Any]) -> Judgement:
    try:
        with np.errstate(all="ignore"):
            finding = claim.measure({**tables, "sizes": pd.DataFrame([sizes])})
    except LookupError:
        return _unmeasured(claim, "This run lacks a method or a size that the claim is about.")
    lacking = [
        f"{key} {least}"
        for key, least in claim.needs.items()
        if key not in sizes or not _is_enough(sizes[key], least)
    ]
    verdict = "not comparable"
    if claim.unstated:
        reason = claim.unstated
    elif lacking:
        reason = f"This preset cannot settle it: it needs {', '.join(lacking)}. Run the paper preset."
    elif finding.holds is None:
        reason = finding.undecided
    else:
        verdict, reason = ("reproduced", "") if finding.holds else ("differs", claim.why)
    return Judgement(finding.measured, verdict, f"{reason} {finding.note}".strip(), finding.se)


def write(task: Task) -> None:
    config, defaults, rows = task.settings["config"], resolve_config({}, workflow_root()), []
    tables = {
        name: {Path(path).stem: read_table(path) for path in paths if path.endswith(".csv")}
        for name, paths in task.inputs.items()
        if is_standard(config, defaults, name)
    }
    for claim in CLAIMS:
        if claim.experiment in tables:
            result = judge(claim, tables[claim.experiment], task.settings["sizes"][claim.experiment])
        else:
            result = _unmeasured(
                claim, f"This run has no {claim.experiment} experiment with the paper's settings."
            )
        rows.append(claim._asdict() | result._asdict())
    write_tables(task, {"claims": pd.DataFrame(rows)[_COLUMNS]})
