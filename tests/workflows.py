"""Running Snakemake on a small config."""

import os
import re
import subprocess
import sys

import yaml

from support import ROOT

SMALL = {
    "preset": "ci",
    "datasets": {"spring-2018": {"end": "2018-01-19"}},
    "methods": {"=odd $label$ / 50%": {"method": "optimal"}},
    "experiments": {
        "filtering": {
            "methods": ["boot", "ekf", "=odd $label$ / 50%"],
            "sizes": {"ci": {"replicates": 4, "draws": [200]}},
        }
    },
}


def command(folder, config, *arguments, root=ROOT):
    (folder / "user.yaml").write_text(yaml.safe_dump(config))
    return [
        sys.executable,
        "-m",
        "snakemake",
        "-s",
        str(root / "Snakefile"),
        "--configfile",
        "user.yaml",
        "--cores",
        "2",
        *arguments,
    ]


def snakemake(folder, config, *arguments, root=ROOT, status=0):
    done = subprocess.run(
        command(folder, config, *arguments, root=root),
        cwd=folder,
        env=os.environ | {"PYTHONPATH": str(root / "src")},
        capture_output=True,
        text=True,
    )
    assert done.returncode == status, done.stdout + done.stderr
    return done.stdout + done.stderr


def planned_jobs(output):
    """The stage and title of each job in a dry run that writes an intermediate file."""
    return sorted(re.findall(r"output: results/\w+/jobs/(\w+/[\w-]+?)-[0-9a-f]{12}", output))
