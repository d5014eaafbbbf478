import re
import subprocess
import sys
import tomllib

import pytest

from support import ROOT

pytestmark = pytest.mark.slow


def test_the_manual_builds_strictly_with_the_files_that_it_links_to(tmp_path):
    """MkDocs goes into a temporary folder, so that the locked environment need not hold it."""
    wanted = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["optional-dependencies"]["docs"]
    tools, site = tmp_path / "tools", tmp_path / "site"
    subprocess.run([sys.executable, "-m", "venv", tools], check=True)
    subprocess.run([tools / "bin/python", "-m", "pip", "install", "--quiet", *wanted], check=True)
    subprocess.run([tools / "bin/mkdocs", "build", "--strict", "--site-dir", site], cwd=ROOT, check=True)

    assert (site / "repository/examples/my_filter.py").read_text() == (
        ROOT / "examples/my_filter.py"
    ).read_text()
    for page in [site / "index.html", *site.glob("*/*.html"), site / "tutorial.html"]:
        links = re.findall(r'(?:href|src)="([\w./-]+)[#"]', page.read_text())
        assert [link for link in links if not (page.parent / link).exists()] == [], page
