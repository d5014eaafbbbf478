import json
import os
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from snakemake.cli import parse_args

from dynprobit import __version__
from dynprobit.bench.output import provenance
from dynprobit.cli import main

from support import ROOT


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path / "user"))
    monkeypatch.setenv("XDG_CONFIG_DIRS", str(tmp_path / "site"))
    monkeypatch.setenv("PATH", os.environ["PATH"])  # the command changes it
    monkeypatch.delenv("SNAKEMAKE_PROFILE", raising=False)


@pytest.fixture
def understood(monkeypatch):
    """What Snakemake's own parser makes of a line typed after `dynprobit bench`."""

    def parse(line):
        commands = []
        monkeypatch.setattr(os, "execv", lambda _, command: commands.append(command))
        assert main(["bench", *shlex.split(line)]) == 0
        return parse_args(commands[0][3:])[1]

    return parse


def write(path, text):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_text(text)


@pytest.mark.parametrize(
    "line",
    [
        "check online --config seed=3 preset=ci",
        "--config seed=3 preset=ci check online",
        "--config seed=3 preset=ci -- check online",
        "check -c 1 online -C seed=3 preset=ci",
        "-n check --cores=1 --config seed=3 preset=ci online",
        "--quiet check --config seed=3 preset=ci --sdm conda online",
        "--configfile a.yaml check --config seed=3 preset=ci --default-resources mem_mb=9 online",
    ],
)
def test_targets_may_stand_anywhere(understood, line):
    options = understood(line)
    assert (options.targets, options.config) == (["check", "online"], ["seed=3", "preset=ci"])


def test_lists_keep_their_own_values(understood):
    write("plain", "")
    write("results/ci/provenance.json", "")
    options = understood("-R data reference --configfile a.yaml b.json plain results/ci/provenance.json")
    assert options.forcerun == {"data", "reference"}
    assert list(map(str, options.configfile)) == ["a.yaml", "b.json", "plain"]
    assert options.targets == ["results/ci/provenance.json"]


def test_the_folders_config_is_used_unless_another_is_named_or_it_is_the_defaults(understood, monkeypatch):
    assert understood("check").configfile == []
    write("config.yaml", "")
    assert understood("check").configfile == [Path("config.yaml").resolve()]
    assert understood("--configfile=other.yaml check").configfile == [Path("other.yaml")]
    monkeypatch.chdir(ROOT)
    assert understood("publish").configfile == []


def test_all_cores_are_used_unless_the_user_has_a_say(understood, monkeypatch):
    write("few/config.yaml", "cores: 77")
    assert understood("check").cores == understood("check --cores all").cores
    assert understood("-c77").cores == understood("--profile few").cores == 77
    assert understood("-pj1").cores is understood("--executor slurm").cores is None
    monkeypatch.setenv("SNAKEMAKE_PROFILE", "few")
    assert understood("check").cores == 77


@pytest.mark.parametrize("line", ["--profile slurm check", "--profile=slurm check"])
def test_the_users_slurm_profile_comes_before_ours(understood, line):
    write("slurm/job.log", "")  # a folder of that name need not be a profile
    ours = understood(line)
    assert (ours.executor, ours.jobs, ours.cores, ours.targets) == ("slurm", 200, None, ["check"])
    places = ["site/snakemake/slurm/config.yaml", "user/snakemake/slurm/config.v8+.yaml", "slurm/config.yaml"]
    for jobs, place in enumerate(places, 1):
        write(place, f"jobs: {jobs}")
        assert understood(line).jobs == jobs


@pytest.mark.slow
def test_baseline_and_check_work_as_typed():
    def bench(target):
        command = [sys.executable, "-m", "dynprobit", "bench", target]
        done = subprocess.run(command, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr

    write("config.yaml", "experiments: {tiny: {kind: hierarchical, sizes: {ci: {nodes: [3], times: 3}}}}")
    bench("baseline")
    assert "tiny" in Path("baseline.json").read_text()
    bench("check")
    assert "tiny" in Path("results/ci/check/junit.xml").read_text()


def test_provenance_needs_no_installed_copy_of_this_package(monkeypatch):
    monkeypatch.setattr(provenance, "version", lambda name: f"the installed {name}")
    provenance.write_provenance({"preset": "ci", "seed": 1}, "provenance.json")
    assert json.loads(Path("provenance.json").read_text())["versions"]["dynprobit"] == __version__


def test_ctrl_c_while_snakemake_starts_prints_one_line():
    write("snakemake.py", "raise KeyboardInterrupt")
    done = subprocess.run([sys.executable, "-m", "dynprobit", "bench"], capture_output=True, text=True)
    assert done.returncode != 0
    (line,) = done.stderr.strip().splitlines()
    assert "the same command goes on" in line
