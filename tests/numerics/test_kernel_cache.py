import os
import subprocess
import sys

import pytest

PROGRAM = """
import sys
import numpy as np
from dynprobit.numerics.linear import gather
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
