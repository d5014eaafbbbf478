"""Assembling the page."""

import base64
import io
import json
from pathlib import Path
from typing import Any

import jinja2
from PIL import Image

from dynprobit.bench import store
from dynprobit.bench.plan import kind_module
from dynprobit.bench.report import findings
from dynprobit.bench.tables import cells, read_table
from dynprobit.bench.tasks import Task

_MAX_ROWS = 100


def _embedded(path: Path) -> str:
    """With a palette the page is a third of the size."""
    stream = io.BytesIO()
    with Image.open(path) as image:
        image.convert("RGB").quantize(256, Image.Quantize.FASTOCTREE).save(stream, "png")
    return f"data:image/png;base64,{base64.b64encode(stream.getvalue()).decode()}"


def _section(folder: Path, entry: dict[str, Any]) -> dict[str, Any]:
    kind = kind_module(entry["kind"])
    tables = {name: read_table(folder / f"{name}.csv") for name in kind.TABLES}
    return {
        "name": folder.name,
        "title": kind.TITLE,
        "entry": entry,
        "findings": list(findings.BY_KIND.get(entry["kind"], lambda _: ())(tables)),
        "failures": findings.failures(tables),
        "figures": [
            (name, caption, _embedded(folder / f"{name}.png")) for name, caption in kind.FIGURES.items()
        ],
        "tables": [
            (name, kind.TABLES[name], len(table), *cells(table[:_MAX_ROWS])) for name, table in tables.items()
        ],
    }


def write(task: Task) -> None:
    folder, config = Path(task.output).parent, task.settings["config"]
    template = Path(__file__).with_name("page.html.jinja").read_text(encoding="utf-8")
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    provenance = json.loads((folder / "provenance.json").read_text(encoding="utf-8"))
    page = environment.from_string(template).render(
        sections=[_section(folder / name, entry) for name, entry in config["experiments"].items()],
        claims=read_table(folder / "claims.csv").to_dict("records"),
        provenance=provenance,
        config=json.dumps(config, indent=1, ensure_ascii=False),
    )
    store.write_text(task.output, page)
