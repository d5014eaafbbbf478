"""./run, with a stand-in for Python's venv and pip."""

import os
import shutil
import signal
import subprocess
import sys

import pytest

from support import ROOT
from waiting import wait_until

# Its pip waits while the file `hold` exists.
PYTHON = f"""#!/bin/sh
case $2 in
venv) rm -rf "$4"; mkdir -p "$4/bin"; cp "$0" "$4/bin/python"; echo venv >>calls ;;
pip) echo pip >>calls; while [ -e hold ]; do sleep 0.05; done; [ ! -e offline ] ;;
*) exec '{sys.executable}' "$@" ;;
esac
"""
INSTALL = ["venv", "pip", "pip"]


@pytest.fixture
def start(tmp_path):
    """Starts ./run in a new clone, with its messages in a file of the given name."""
    for name in ("run", "requirements.lock", "pyproject.toml"):
        shutil.copy(ROOT / name, tmp_path)
    (tools := tmp_path / "tools").mkdir()
    for name in ("cat", "cksum", "cp", "dirname", "echo", "mkdir", "rm", "sleep"):  # but not uv
        (tools / name).symlink_to(shutil.which(name))
    (tools / "python3").write_text(PYTHON)
    (tools / "python3").chmod(0o755)
    (tmp_path / "calls").touch()

    def start(name):
        with (tmp_path / name).open("w") as log:
            options = {"cwd": tmp_path, "env": {"PATH": str(tools)}, "start_new_session": True}
            return subprocess.Popen(["./run", "echo", "ran"], stdout=log, stderr=log, **options)

    yield start
    (tmp_path / "hold").unlink(missing_ok=True)


@pytest.mark.parametrize("is_killed", [False, True])
def test_a_second_run_waits_and_installs_only_if_the_first_was_killed(tmp_path, start, is_killed):
    def calls():
        return (tmp_path / "calls").read_text().split()

    (tmp_path / "hold").touch()
    first = start("first")
    wait_until(lambda: "pip" in calls())
    second = start("second")
    wait_until(lambda: "run:" in (tmp_path / "second").read_text())
    assert "waiting" in (tmp_path / "second").read_text()
    if is_killed:
        os.killpg(first.pid, signal.SIGKILL)
    (tmp_path / "hold").unlink()
    assert (first.wait(100), second.wait(100)) == (-signal.SIGKILL if is_killed else 0, 0)
    assert (tmp_path / "second").read_text().endswith("ran\n")
    assert calls() == (INSTALL[:2] + INSTALL if is_killed else INSTALL)


def test_a_failed_install_runs_nothing_and_is_tried_again(tmp_path, start):
    (tmp_path / "offline").touch()
    assert start("first").wait(100) == 1
    (tmp_path / "offline").unlink()
    assert [start(name).wait(100) for name in ("second", "third")] == [0, 0]
    assert "installing" in (tmp_path / "second").read_text()
    assert (tmp_path / "third").read_text() == "ran\n"
