import os
import subprocess
import sys

import pytest

PROGRAM = """
import sys
import numpy as np
from dynprobit.numerics.algebra.linear import gather
for kind in sys.argv[1:]:
    assert gather(np.array([[1, 2]], kind), np.array([1, 0])).tolist() == [[2, 1]]
print(sum(gather.stats.cache_hits.values()))
"""
KINDS = ["f4", "f8", "i4", "i8"]


def test_processes_that_start_together_share_a_cold_cache_and_survive_damage(tmp_path):
    def start(*kinds):
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
        return subprocess.Popen(
            [sys.executable, "-c", PROGRAM, *kinds], env=environment, stdout=subprocess.PIPE, text=True
        )

    assert [process.communicate()[0] for process in list(map(start, KINDS))] == ["0\n"] * 4
    damaged = next(tmp_path.rglob("*.nbc"))
    damaged.write_bytes(damaged.read_bytes()[:-50])
    assert start(*KINDS).communicate()[0] == "3\n"


NO_LOCKS = """
import errno, fcntl
def refuse(*_):
    raise OSError(errno.ENOLCK, "no locks")
fcntl.flock = refuse
"""


def test_only_one_of_several_processes_compiles_a_kernel(tmp_path):
    command, environment = (
        [sys.executable, "-c", PROGRAM, "f8"],
        os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)},
    )
    processes = [subprocess.Popen(command, env=environment, stdout=subprocess.PIPE) for _ in range(2)]
    assert sorted(int(process.communicate()[0]) for process in processes) == [0, 1]


def test_kernels_are_cached_on_a_file_system_without_locks(tmp_path):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    subprocess.run([sys.executable, "-c", NO_LOCKS + PROGRAM, "f8"], env=environment, check=True)
    assert list(tmp_path.rglob("*.nbc"))


CHANGES = {
    "the storage is renamed": """
original = caching.Cache.__init__
def renamed(self, function):
    original(self, function)
    del self._cache_file
caching.Cache.__init__ = renamed
""",
    "a method has a new argument": "caching.IndexDataCacheFile.load = lambda self, key, more: None",
}


@pytest.mark.parametrize("change", CHANGES)
def test_kernels_run_uncached_if_numba_changes_its_storage(tmp_path, change):
    program = f"from numba.core import caching\n{CHANGES[change]}\n{PROGRAM}"
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    assert subprocess.check_output([sys.executable, "-c", program, "f8"], env=environment) == b"0\n"
    assert not list(tmp_path.rglob("*.nb?"))


def hits(before="", **variables):
    """How many of its kernels a new process loads from the cache."""
    return int(
        subprocess.check_output([sys.executable, "-c", before + PROGRAM, "f8"], env=os.environ | variables)
    )


def test_a_debugging_run_keeps_its_kernels_apart(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    assert [hits(NUMBA_BOUNDSCHECK="1"), hits(NUMBA_OPT="0"), hits(), hits()] == [0, 0, 0, 1]


# Files stand where folders are wanted, since permissions do not bind root.
SPOIL = """
import os, pathlib, shutil
import dynprobit.numerics.{imported}
shutil.rmtree(root := os.environ["NUMBA_CACHE_DIR"])
pathlib.Path(root).touch()
"""


@pytest.mark.parametrize("imported", ["algebra.linear", "gaussian.normal"])
def test_kernels_run_when_the_folder_turns_unwritable(tmp_path, monkeypatch, imported):
    """After the kernel is defined, and before. Numba has no other folder to turn to."""
    monkeypatch.setenv("NUMBA_CACHE_LOCATOR_CLASSES", "UserProvidedCacheLocator")
    assert hits(SPOIL.format(imported=imported), NUMBA_CACHE_DIR=str(tmp_path / "cache")) == 0


@pytest.fixture
def homeless(tmp_path, monkeypatch):
    """The temporary folder of a user who has no other to write to."""
    (tmp_path / "file").touch()
    for name in ("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"):
        monkeypatch.setenv(name, str(tmp_path / "file/folder"))
    (temporary := tmp_path / "temporary").mkdir()
    monkeypatch.setenv("TMPDIR", str(temporary))
    return temporary


def test_processes_without_a_home_share_one_folder(homeless):
    assert [hits(), hits()] == [0, 1]
    assert len(list(homeless.iterdir())) == 1


def test_a_temporary_folder_that_others_can_write_is_not_trusted(homeless):
    hits()
    (folder,) = homeless.iterdir()
    folder.chmod(0o777)
    assert hits() == 0
    assert list(homeless.iterdir()) == [folder]
