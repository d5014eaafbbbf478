"""What was written for each earlier release still works: its manual's programs, its config and baseline."""

import subprocess

import pytest
import yaml

from dynprobit.bench.output.tables import read_table

from manual import run_examples
from support import ROOT
from workflows import snakemake

pytestmark = pytest.mark.slow

RELEASES = {"0.1.0": "60b7ad5", "0.2.0": "e82ce62"}


@pytest.fixture(scope="module", params=RELEASES)
def release(request, tmp_path_factory):
    archive = subprocess.run(["git", "archive", RELEASES[request.param]], cwd=ROOT, capture_output=True)
    if archive.returncode:
        pytest.skip("needs a git checkout with its history")
    folder = tmp_path_factory.mktemp("release")
    subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
    return folder


def test_its_programs_run(release, tmp_path):
    for page in [release / "README.md", *release.glob("docs/*.md")]:
        (folder := tmp_path / page.stem).mkdir()
        run_examples(page, release / "examples", folder)


def test_its_whole_config_passes_its_baseline_and_gives_the_columns_of_its_results(release, tmp_path):
    (tmp_path / "baseline.json").write_bytes((release / "workflow/baseline.json").read_bytes())
    config = yaml.safe_load((release / "config.yaml").read_text())
    output = snakemake(tmp_path, config | {"preset": "ci"}, "check", "results/ci/claims.csv")
    assert "Accuracy: 0 regressed" in output

    published, compared = release / "results/published", 0
    for path in published.rglob("*.csv"):
        old, new = read_table(path), tmp_path / "results/ci" / path.relative_to(published)
        if new.parent.exists():  # some experiments are not run at this preset
            assert set(old) <= set(read_table(new)), path.name
            compared += 1
    assert compared > 20
