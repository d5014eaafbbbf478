"""Assembling the page."""

import json
import os
from pathlib import Path

import jinja2

from dynprobit.bench.claims.table import judged_experiments, tally
from dynprobit.bench.experiments.kinds import kinds, part_of
from dynprobit.bench.output.names import in_words
from dynprobit.bench.output.tables import read_table
from dynprobit.bench.report.failures import failures, never_ran
from dynprobit.bench.report.sections import sections
from dynprobit.data import store

_OPTIONAL = ("peers", "real-data")
_SUMMARISED_FIRST = ("filtering", "smoothing")


def _summary(findings: dict[str, list[str]], kind_of: dict[str, str]) -> list[str]:
    """The first finding of each of two experiments, or the first two of the only one."""
    names = sorted(findings, key=lambda name: kind_of[name] not in _SUMMARISED_FIRST)
    return [line for place in (0, 1) for name in names for line in findings[name][place : place + 1]][:2]


def write_page(results: list[str], claims: str, page: str) -> None:
    """Write the report to the file `page`, from the files `results` and the table file `claims`."""
    folder = Path(os.path.commonpath(results))
    template = Path(__file__).with_name("page.html.jinja").read_text(encoding="utf-8")
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    provenance = json.loads((folder / "provenance.json").read_text(encoding="utf-8"))
    config = provenance["config"]
    made = {Path(path).parent.name for path in results if Path(path).parent != folder}
    kind_of = {name: entry["kind"] for name, entry in config["experiments"].items() if name in made}
    verdicts = read_table(claims)
    judged = judged_experiments(verdicts)
    findings, failed, labels, halves = {}, [], set(), []
    for name, kind in kind_of.items():
        tables = {table: read_table(folder / name / f"{table}.csv") for table in kinds()[kind].tables}
        findings[name] = list(getattr(part_of(kind, "claims"), "findings", lambda _: ())(tables))
        failed += [f"In {name}, {line}" for line in failures(tables)]
        labels |= {label for table in tables.values() for label in table.get("method", ())}
        notes = findings[name] + never_ran(tables)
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
        summary=[tally(verdicts), *_summary(findings, kind_of)],
        failures=failed,
        labels={label: in_words(label) for label in sorted(labels) if in_words(label) != label},
        parts=[part for part in parts if part[2]],
        optional=_OPTIONAL,
        absent=[name for name in _OPTIONAL if name not in kind_of],
        claims_by_paper={paper: rows.to_dict("records") for paper, rows in papers},
        provenance=provenance,
        config=json.dumps(config, indent=1, ensure_ascii=False),
    )
    store.write_text(page, text)
