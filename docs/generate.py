"""Rewrite the API reference, the manual's tables and the config's schema: `./run python docs/generate.py`."""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parent))  # the tests load this file from another folder

from generators.api import api_text
from generators.schema import schema_text
from generators.tables import regenerated

ROOT = Path(__file__).resolve().parents[1]
REFERENCE_PAGES = ("peers", "results", "scoring", "speed", "which-to-choose")
WITH_TABLES = ["README.md", *(f"docs/reference/{name}.md" for name in REFERENCE_PAGES)]


def generated_files() -> dict[Path, str]:
    """Each file that is generated, in whole or in part, with the text that it should hold."""
    return {ROOT / page: regenerated(ROOT / page) for page in WITH_TABLES} | {
        ROOT / "docs/reference/api.md": api_text(),
        ROOT / "workflow/schemas/config.schema.json": schema_text(),
    }


if __name__ == "__main__":
    for path, text in generated_files().items():
        path.write_text(text, encoding="utf-8")
