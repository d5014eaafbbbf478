"""claims.csv."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from dynprobit.bench.claims import chain_paper, filter_paper, replication_post, smoother_papers
from dynprobit.bench.claims.claim import Claim, Tables
from dynprobit.bench.config import Config, resolve_config
from dynprobit.bench.locations import workflow_root
from dynprobit.bench.tables import read_table, write_tables
from dynprobit.bench.tasks import Task

CLAIMS = filter_paper.CLAIMS + smoother_papers.CLAIMS + replication_post.CLAIMS + chain_paper.CLAIMS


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
    return set(least) <= set(size) if isinstance(least, list) else size >= least


def judge(claim: Claim, tables: Tables, sizes: dict[str, Any]) -> tuple[str, str, str]:
    """What was measured, the verdict and the note."""
    try:
        with np.errstate(all="ignore"):
            finding = claim.measure(tables)
    except (KeyError, IndexError):
        return "", "not comparable", "This run lacks a method or a size that the claim is about."
    lacking = [f"{key} {least}" for key, least in claim.needs.items() if not _is_enough(sizes[key], least)]
    if lacking or finding.holds is None:
        needs = f": it needs {', '.join(lacking)}" if lacking else ""
        return (
            finding.measured,
            "not comparable",
            f"This preset cannot settle it{needs}. Run the paper preset.",
        )
    return (finding.measured, "reproduced", "") if finding.holds else (finding.measured, "differs", claim.why)


def write(task: Task) -> None:
    config, defaults, rows = task.settings["config"], resolve_config({}, workflow_root()), []
    tables = {
        name: {Path(path).stem: read_table(path) for path in paths if path.endswith(".csv")}
        for name, paths in task.inputs.items()
        if is_standard(config, defaults, name)
    }
    for claim in CLAIMS:
        result = (
            "",
            "not comparable",
            f"This run has no {claim.experiment} experiment with the paper's settings.",
        )
        if claim.experiment in tables:
            result = judge(claim, tables[claim.experiment], task.settings["sizes"][claim.experiment])
        rows.append((claim.claim, claim.source, claim.published, *result, claim.rule))
    write_tables(
        task,
        {
            "claims": pd.DataFrame(
                rows, columns=["claim", "source", "published", "measured", "verdict", "note", "rule"]
            )
        },
    )
