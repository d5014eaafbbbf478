"""Assembling the page."""

import base64
import io
import json
import os
from pathlib import Path
from typing import Any

import jinja2
from PIL import Image

from dynprobit.bench.experiments.kinds import kinds, part_of
from dynprobit.bench.output.tables import cells, read_table
from dynprobit.bench.report.failures import failures
from dynprobit.bench.running import store

_MAX_ROWS = 100


def _embedded(path: Path) -> str:
    """With a palette the page is a third of the size."""
    stream = io.BytesIO()
    with Image.open(path) as image:
        image.convert("RGB").quantize(256, Image.Quantize.FASTOCTREE).save(stream, "png")
    return f"data:image/png;base64,{base64.b64encode(stream.getvalue()).decode()}"


def _section(folder: Path, entry: dict[str, Any]) -> dict[str, Any]:
    kind, claims = kinds()[entry["kind"]], part_of(entry["kind"], "claims")
    tables = {name: read_table(folder / f"{name}.csv") for name in kind.tables}
    return {
        "name": folder.name,
        "title": kind.title,
        "entry": entry,
        "findings": list(claims.findings(tables)) if hasattr(claims, "findings") else [],
        "failures": failures(tables),
        "figures": [
            (name, caption, _embedded(folder / f"{name}.png")) for name, caption in kind.figures.items()
        ],
        "tables": [
            (name, kind.tables[name], len(table), *cells(table[:_MAX_ROWS])) for name, table in tables.items()
        ],
    }


def _opening(folder: Path) -> dict[str, Any]:
    """What a reader sees first, from a filtering experiment."""
    most = read_table(folder / "accuracy.csv").query("draws == draws.max()")
    table = most.groupby(["calibrated", "method"], as_index=False)[["wasserstein", "seconds"]].mean()
    table = table.sort_values(["calibrated", "wasserstein"])
    table["method"] += table.pop("calibrated").map({True: " (calibrated)", False: ""})
    return {
        "name": folder.name,
        "figures": {name: _embedded(folder / f"{name}.png") for name in ("ranks", "distance_by_seconds")},
        "table": cells(table),
        "draws": f"{most['draws'].max():,}",
    }


def write_page(results: list[str], claims: str, page: str) -> None:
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
    text = environment.from_string(template).render(
        sections=[_section(folder / name, entry) for name, entry in entries.items()],
        opening=_opening(folder / filtering[0]) if filtering else None,
        claims=verdicts.to_dict("records"),
        claims_by_paper={paper: rows.to_dict("records") for paper, rows in papers},
        provenance=provenance,
        config=json.dumps(config, indent=1, ensure_ascii=False),
    )
    store.write_text(page, text)
