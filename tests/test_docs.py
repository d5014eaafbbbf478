import inspect
import json
import re
import runpy

import pytest

from manual import EXAMPLE, run_examples
from support import ROOT

PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").rglob("*.md"))]
SLOW_PAGES = {"forecast.md", "own-data.md", "own-method.md", "sweeps.md"}  # each takes up to a minute


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, id=page.name, marks=[pytest.mark.slow] * (page.name in SLOW_PAGES))
        for page in PAGES
        if EXAMPLE.search(page.read_text())
    ],
)
def test_examples_run(page, tmp_path):
    run_examples(page, ROOT / "examples", tmp_path)


@pytest.fixture(scope="module")
def generator():
    return runpy.run_path(str(ROOT / "docs/generate.py"))


def test_generated_pages_match_the_docstrings_and_the_published_tables(generator):
    stale = [path.name for path, text in generator["generated_files"]().items() if path.read_text() != text]
    assert stale == [], "run docs/generate.py"


@pytest.mark.usefixtures("generator")
def test_a_docstring_becomes_markdown():
    from generators.api import markdown_of

    docstring = """Add a number.

    Parameters
    ----------
    x : (n, p) array
        The first line,
        and the second.
    seed
        Any.

    Returns
    -------
    (n,) array
        The sum.

    See Also
    --------
    other : Subtract it.

    Examples
    --------
    A sentence::

    >>> 1 + 1
    2
    """
    assert markdown_of(inspect.cleandoc(docstring)).split("\n\n") == [
        "Add a number.",
        "**Parameters**",
        "- `x`, *(n, p) array*: The first line,\n    and the second.\n- `seed`: Any.",
        "**Returns**",
        "- *(n,) array*: The sum.",
        "**See Also**",
        "- `other`: Subtract it.",
        "**Examples**",
        "A sentence:",
        "```pycon\n>>> 1 + 1\n2\n```",
    ]


def anchors(page):
    headings = re.findall(r"^#+ (.+)", page.read_text().lower(), re.M)
    return {re.sub(r"[^\w -]", "", heading).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists()
        assert not anchor or anchor in anchors(target)


def test_every_config_key_is_documented():
    def keys(schema):
        for name, part in schema.items() if isinstance(schema, dict) else ():
            yield from part if name == "properties" else ()
            yield from keys(part)

    page = (ROOT / "docs/reference/configuration.md").read_text()
    schema = json.loads((ROOT / "workflow/schemas/config.schema.json").read_text())
    assert [key for key in keys(schema) if f"`{key}`" not in page and f"## {key}" not in page] == []
