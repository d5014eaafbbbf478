from pathlib import Path
from types import SimpleNamespace

import pytest


@pytest.fixture(autouse=True)
def cache_folder(tmp_path, monkeypatch):
    """Give each test its own references. Compiled kernels stay where they are."""
    folders = SimpleNamespace(user_cache_path=lambda name: Path(tmp_path, name))
    monkeypatch.setattr("dynprobit.scoring.problem.platformdirs", folders)
    return tmp_path / "dynprobit" / "references"
