import json
import os
import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import dynprobit as dp

from support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
EXAMPLE = re.compile(r"<!-- run(?:: (\S+))? -->\n```(\w+)\n(.*?)```", re.S)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if EXAMPLE.search(page.read_text())], ids=lambda page: page.name
)
def test_examples_run(page, tmp_path):
    """A block with a name is a file, and any other is run."""
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    for name, language, text in EXAMPLE.findall(page.read_text()):
        if name:
            (tmp_path / name).write_text(text)
            continue
        command = [sys.executable, "-c", text] if language == "python" else ["sh", "-ec", text]
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        assert not re.search("warning:", done.stderr, re.I), done.stderr


def test_generated_blocks_match_the_published_tables():
    generator = runpy.run_path(str(ROOT / "docs/generate.py"))
    for page in generator["PAGES"]:
        assert page.read_text() == generator["regenerated"](page), "run docs/generate.py"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\(([\w./-]+)(?:#([\w-]+))?\)", page.read_text()):
        assert (page.parent / path).exists()
        assert not anchor or f"# {anchor.replace('-', ' ')}\n" in (
            page.parent / path
        ).read_text().lower().replace("'", "")


def test_every_public_name_and_config_key_is_documented():
    def keys(schema):
        for name, part in schema.items() if isinstance(schema, dict) else ():
            yield from part if name == "properties" else ()
            yield from keys(part)

    page = (ROOT / "docs/configuration.md").read_text()
    schema = json.loads((ROOT / "workflow/schemas/config.schema.json").read_text())
    assert [key for key in keys(schema) if f"`{key}`" not in page and f"## {key}" not in page] == []
    assert [name for name in dp.__all__ if f"`{name}" not in (ROOT / "docs/api.md").read_text()] == []
