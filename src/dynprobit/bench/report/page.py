"""Assembling the page."""

import base64
import json
import os
from pathlib import Path
from typing import Any

import jinja2

from dynprobit.bench.experiments.kinds import kinds, part_of
from dynprobit.bench.output.bounds import law_error_text
from dynprobit.bench.output.palette import with_palette
from dynprobit.bench.output.tables import cells, read_table
from dynprobit.bench.report.failures import failures, never_ran
from dynprobit.data import store

_MAX_ROWS = 100
_OPENING = ("ranks", "law_error")
_TITLES = {"peers": "Beside other projects' tools", "real-data": "Other data"}  # these follow the opening


def _embedded(path: Path) -> str:
    return f"data:image/png;base64,{base64.b64encode(with_palette(path)).decode()}"


def _section(folder: Path, entry: dict[str, Any]) -> dict[str, Any]:
    kind, claims = kinds()[entry["kind"]], part_of(entry["kind"], "claims")
    tables = {name: read_table(folder / f"{name}.csv") for name in kind.tables}
    return {
        "name": folder.name,
        "title": _TITLES.get(folder.name, kind.title),
        "entry": entry,
        "findings": list(claims.findings(tables)) if hasattr(claims, "findings") else [],
        "failures": failures(tables),
        "skipped": never_ran(tables),
        "figures": [
            (name, caption, _embedded(folder / f"{name}.png")) for name, caption in kind.figures.items()
        ],
        "tables": [
            (name, kind.tables[name], len(table), *cells(table[:_MAX_ROWS])) for name, table in tables.items()
        ],
    }


def _opening(folder: Path) -> dict[str, Any]:
    """What a reader sees first, from a filtering experiment."""
    most = read_table(folder / "laws.csv").query("draws == draws.max()").sort_values("law_error")
    rows = [
        [
            own["method"],
            *(
                [law_error_text(own), f"{own['law_seconds']:.2g}"]
                if own["status"] == "ok"
                else [own["status"], ""]
            ),
        ]
        for _, own in most.iterrows()
    ]
    return {
        "name": folder.name,
        "figures": {name: _embedded(folder / f"{name}.png") for name in _OPENING},
        "table": ([["method", "law error", "seconds"], *rows], [False, True, True]),
        "draws": f"{most['draws'].max():,}",
    }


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
    entries = {name: entry for name, entry in config["experiments"].items() if name in made}
    filtering = [name for name, entry in entries.items() if entry["kind"] == "filtering"]
    verdicts = read_table(claims)
    papers = verdicts.groupby(verdicts["source"].str.split(",").str[0], sort=False)
    sections = {name: _section(folder / name, entry) for name, entry in entries.items()}
    text = environment.from_string(template).render(
        leading=[sections[name] for name in _TITLES if name in sections],
        following=[section for name, section in sections.items() if name not in _TITLES],
        absent=[name for name in _TITLES if name not in sections],
        opening=_opening(folder / filtering[0]) if filtering else None,
        claims=verdicts.to_dict("records"),
        claims_by_paper={paper: rows.to_dict("records") for paper, rows in papers},
        provenance=provenance,
        config=json.dumps(config, indent=1, ensure_ascii=False),
    )
    store.write_text(page, text)
