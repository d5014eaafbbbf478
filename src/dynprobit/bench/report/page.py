"""Assembling the page."""

import json
import os
from pathlib import Path
from typing import Any

import jinja2

from dynprobit.bench.claims.table import judged_experiments, of_experiments_run, tally
from dynprobit.bench.experiments.kinds import kinds
from dynprobit.bench.output.names import in_words
from dynprobit.bench.output.tables import read_table
from dynprobit.bench.report.failures import failures, never_ran
from dynprobit.bench.report.sections import picture, sections, table_part
from dynprobit.bench.report.summary import findings
from dynprobit.bench.yours.sentences import sentences
from dynprobit.data import store

_OPTIONAL = ("peers", "real-data")
_YOURS_CAPTION = (
    "Your method with its most draws on each problem. opponent is the closest run of another method, and "
    "quick_opponent is the closest that took at most 1.5 times as long. A verdict needs a gap of three "
    "standard errors in law_error."
)


def _yours(files: list[str]) -> dict[str, Any] | None:
    """The opening about the user's own methods, from their table and figure among the `files`."""
    if not files:
        return None
    table = read_table(files[0])
    shown = table_part("yours", _YOURS_CAPTION, table)
    return {
        "paragraphs": list(sentences(table)),
        "source": picture(Path(files[0]).with_suffix(".png")),
        "table": shown,
    }


def write_page(results: list[str], yours: list[str], claims: str, page: str) -> None:
    """Write the report to the file `page`, from the files `results` and `yours`, and the table `claims`."""
    folder = Path(os.path.commonpath(results))
    template = Path(__file__).with_name("page.html.jinja").read_text(encoding="utf-8")
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    provenance = json.loads((folder / "provenance.json").read_text(encoding="utf-8"))
    config = provenance["config"]
    made = {Path(path).parent.name for path in results if Path(path).parent != folder}
    kind_of = {name: entry["kind"] for name, entry in config["experiments"].items() if name in made}
    verdicts = of_experiments_run(read_table(claims))
    judged = judged_experiments(verdicts)
    found, failed, labels, halves = {}, [], set(), []
    for name, kind in kind_of.items():
        tables = {table: read_table(folder / name / f"{table}.csv") for table in kinds()[kind].tables}
        found[name] = findings(kind, tables)
        failed += [f"In {name}, {line}" for line in failures(tables)]
        labels |= {label for table in tables.values() for label in table.get("method", ())}
        notes = found[name] + never_ran(tables)
        halves.append(sections(folder / name, config["experiments"][name], tables, notes, name in judged))
    theirs, ours = (
        [pair[side] for pair in halves if pair[side].figures or pair[side].tables] for side in (0, 1)
    )
    parts = [
        ("papers", "The papers' results", theirs),
        ("added", "What we add" if theirs else "Results", ours),
    ]
    papers = verdicts.groupby(verdicts["source"].str.split(",").str[0], sort=False)
    text = environment.from_string(template).render(
        yours=_yours(yours),
        tally=tally(verdicts) if len(verdicts) else "",
        summary={name: lines[0] for name, lines in found.items() if lines},
        failures=failed,
        labels={label: in_words(label) for label in sorted(labels) if in_words(label) != label},
        parts=[part for part in parts if part[2]],
        optional=_OPTIONAL,
        absent=[name for name in _OPTIONAL if name not in kind_of and judged],
        claims_by_paper={paper: rows.to_dict("records") for paper, rows in papers},
        provenance=provenance,
        config=json.dumps(config, indent=1, ensure_ascii=False),
    )
    store.write_text(page, text)
