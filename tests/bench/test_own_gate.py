"""A user gates their own method, in their own folder."""

import json
import shutil
import sys

import pytest
import yaml

from support import ROOT
from workflows import FILTER_RUNS, planned, run, write_files

CONFIG = {
    "datasets": {"spring-2018": {"days": 10}},
    "methods": {"mine": {"file": "mine.py", "function": "shifted"}},
    "experiments": {
        "filtering": {"methods": ["mine", "ekf"], "sizes": {"ci": {"replicates": 8, "chunk": 96}}}
    },
}
FILES = {
    "config.yaml": yaml.safe_dump(CONFIG),
    "helper.py": (ROOT / "examples/my_filter.py").read_text() + "SHIFT = 0\n",
    "mine.py": """
from helper import SHIFT, my_filter

def shifted(model, y, **rest):
    return (states + SHIFT for states in my_filter(model, y, **rest))
""",
}


@pytest.mark.slow
def test_baseline_then_check_then_a_broken_method(tmp_path):
    def bench(*arguments, status=0):
        command = [sys.executable, "-m", "dynprobit", "bench", *arguments, "--cores", "2"]
        return run(tmp_path, command, status=status)

    write_files(tmp_path, FILES)
    shipped = (ROOT / "workflow/baseline.json").read_bytes()
    refusal = bench("check", status=2)
    assert "no baseline.json; make it with: dynprobit bench baseline" in refusal
    assert "Traceback" not in refusal

    bench("baseline")
    measures = json.loads((tmp_path / "baseline.json").read_text())["measures"]
    assert list(measures) == ["filtering"]
    assert measures["filtering"]["mine, 1000 draws: log error"]["replicates"] == 96
    assert (ROOT / "workflow/baseline.json").read_bytes() == shipped
    assert "0 regressed, 0 improved, 0 new" in bench("check")

    write_files(tmp_path, {"mine.py": FILES["mine.py"] + "# edited\n"})
    assert planned(bench("check", "-n"))["method_run"] == {f"{FILTER_RUNS}/mine/1000/0-8.npz"}

    # As in a CI job that restores results/ from a cache. Only the helper differs from what was checked.
    shutil.rmtree(tmp_path / ".snakemake")
    write_files(tmp_path, FILES | {"helper.py": FILES["helper.py"].replace("SHIFT = 0", "SHIFT = 1")})
    regressed = [line for line in bench("check", status=1).splitlines() if line.startswith("regressed")]
    assert any("law_error" in line for line in regressed)
    assert all("filtering: mine" in line for line in regressed)
    assert "<failure" in (tmp_path / "results/ci/check/junit.xml").read_text()
