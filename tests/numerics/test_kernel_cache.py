import os
import subprocess
import sys

PROGRAM = """
import sys
import numpy as np
from dynprobit.numerics.resampling import gather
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
