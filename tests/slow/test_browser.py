import html
import json
import os
import re
import shutil
import subprocess

import pytest

from workflows import SMALL, snakemake

pytestmark = pytest.mark.slow

BROWSER = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
FLAGS = (
    "headless disable-gpu disable-quic no-first-run disable-background-networking disable-component-update"
)
MEASURE = """<script>onload = () => {
  const page = document.querySelector("iframe").contentDocument, images = [...page.images];
  const top = part => part.getBoundingClientRect().top, summary = top(page.querySelector("#findings"));
  const table = page.querySelector("figure .scroll"), hidden = table.scrollHeight - table.clientHeight;
  page.querySelectorAll("details").forEach(part => part.open = true);
  images[0].focus();
  document.body.textContent = JSON.stringify({
    width: page.documentElement.scrollWidth,
    broken: images.filter(image => !image.naturalWidth).length,
    tapped: images[0].width,
    summary,
    hidden,
    links: [...page.querySelectorAll("nav a")].map(link => link.getAttribute("href").slice(1)),
    headings: [...page.querySelectorAll("h2, h3")].sort((a, b) => top(a) - top(b)).map(part => part.id),
  });
}</script>"""


@pytest.mark.skipif(not BROWSER, reason="needs Chromium")
def test_the_report_opens_with_its_findings_and_fits_a_phone_and_a_laptop(tmp_path):
    """The library's own methods stand in for the peers, which would need a network."""
    scenarios = {"short": {"dataset": "spring-2018", "model": "paper"}}
    others = {
        name: {"kind": kind, "methods": ["boot", "ep"], "scenarios": scenarios}
        for name, kind in {"real-data": "stress", "peers": "race"}.items()
    }
    snakemake(tmp_path, SMALL | {"experiments": SMALL["experiments"] | others})
    report = html.escape((tmp_path / "results/ci/report.html").read_text())
    flags = [f"--{flag}" for flag in FLAGS.split()] + ["--no-sandbox"] * (os.geteuid() == 0)
    for width in (375, 1280):
        # In a frame, since the browser's own window cannot be as narrow as a phone.
        page = tmp_path / "framed.html"
        page.write_text(f'<meta charset="utf-8"><iframe width={width} srcdoc="{report}"></iframe>{MEASURE}')
        command = [BROWSER, *flags, f"--user-data-dir={tmp_path / 'profile'}", "--dump-dom", page.as_uri()]
        shown = subprocess.run(command, capture_output=True, text=True, timeout=120, check=True).stdout
        found = json.loads(re.search("<body>(.*)</body>", shown)[1])
        assert found["width"] <= width and found["broken"] == 0 and found["summary"] < 200
        assert not found["hidden"] and found["tapped"] > 700
        assert found["links"] == found["headings"]
        assert {"added-filtering", "added-peers", "added-real-data"} <= set(found["links"])
