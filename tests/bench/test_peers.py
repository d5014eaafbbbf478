import errno
import json
import subprocess
from pathlib import Path

import pytest

from dynprobit.bench import peers
from dynprobit.cli import main


@pytest.fixture(autouse=True)
def one_peer(tmp_path, monkeypatch):
    (tmp_path / "tool.txt").write_text("--no-index\nabsent-package==1\n")
    monkeypatch.setattr(peers, "peers_folder", lambda: tmp_path)
    monkeypatch.setenv("DYNPROBIT_PEERS", str(tmp_path))


def test_a_peer_that_cannot_be_installed_is_skipped(tmp_path):
    assert main(["peer", "tool", str(tmp_path)]) == 0
    assert "absent-package" in json.loads((tmp_path / "info.json").read_text())["skipped"]


def test_two_jobs_install_a_peer_at_once_on_a_file_system_without_locks(tmp_path, monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOLCK, "no locks")

    folders = []

    def install(command, **_):
        if "venv" in command:
            folders.append(folder := Path(command[-1]))
            (folder / "bin").mkdir(parents=True)
            (folder / "bin/python").write_text(f"of job {len(folders)}")
            if len(folders) == 1:
                peers.python_of("tool")  # a second job overtakes the first
        return subprocess.CompletedProcess(command, 0)

    monkeypatch.setattr(peers.fcntl, "flock", refuse)
    monkeypatch.setattr(peers.subprocess, "run", install)
    assert peers.python_of("tool").read_text() == "of job 2"
    assert not list(tmp_path.glob("*.part"))
