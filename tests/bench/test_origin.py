"""A stored result is used only while it is what the present code, data and settings would give."""

import os
import shutil
import subprocess
import sys
import time

import psutil
import pytest

from dynprobit.bench.output.tables import read_table
from dynprobit.data import store

from workflows import FILTER_RUNS, command, copy_of_project, is_running, planned, snakemake, write_files

pytestmark = pytest.mark.xdist_group("origin")

METHOD = """
import numpy as np

def method(model, y, **rest):
    return np.full((model.n, model.p), {}), np.ones((model.n, model.p))
"""
FILES = {
    "entry.py": "from package.filters import method\n",
    "site/package/__init__.py": "",
    "site/package/filters.py": "from package.shift import SHIFT" + METHOD.format("SHIFT"),
    "site/package/shift.py": "SHIFT = 0\n",
    "elsewhere/target.py": "from beside import SHIFT" + METHOD.format("SHIFT"),
    "elsewhere/beside.py": "SHIFT = 0\n",
    "reads.py": METHOD.format("float(open('shift.txt').read())"),
    "shift.txt": "0\n",
    "listed/notes.txt": "",
    "installed.py": "import tool" + METHOD.format("0"),
    "site/tool.py": "",
    "site/tool-1.dist-info/METADATA": "Name: tool\nVersion: 1\n",
    "site/tool-1.dist-info/top_level.txt": "tool\n",
    "ours.py": "import dynprobit as dp\ndef method(model, y, **rest): return dp.filter(model, y, 'ekf')\n",
}
METHODS = {
    "imported": {"file": "entry.py", "function": "method"},
    "dotted": {"function": "package.filters.method", "files": ["listed"]},
    "linked": {"file": "link.py", "function": "method"},
    "reads": {"file": "reads.py", "function": "method"},
    "installed": {"file": "installed.py", "function": "method"},
    "ours": {"file": "ours.py", "function": "method"},
}
TABLE = "results/ci/filtering/accuracy.csv"


def config_of(methods):
    experiment = {"methods": list(methods), "sizes": {"ci": {"replicates": 2, "draws": [50]}}}
    datasets = {"spring-2018": {"days": 8}}
    return {
        "preset": "ci",
        "datasets": datasets,
        "methods": methods,
        "experiments": {"filtering": experiment},
    }


def scores_of(label):
    return f"{FILTER_RUNS}/{label}/50/0-2.npz"


def bench(folder, *arguments, methods=METHODS, modules="site", **options):
    return snakemake(folder, config_of(methods), *arguments, modules=folder / modules, **options)


def rerun(folder, *targets, **options):
    jobs = planned(bench(folder, "-n", *(targets or [TABLE]), **options))
    return {path.split("/")[-3] for path in jobs.get("method_run", ())}


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = write_files(tmp_path_factory.mktemp("origin"), FILES)
    (folder / "link.py").symlink_to("elsewhere/target.py")
    bench(folder, TABLE)
    assert set(read_table(folder / TABLE)["status"]) == {"ok"}
    return folder


@pytest.fixture
def copied(finished, tmp_path):
    return shutil.copytree(
        finished, tmp_path / "copy", symlinks=True, ignore=shutil.ignore_patterns(".snakemake")
    )


def edit(folder, **texts):
    """Without moving the files' times."""
    for name, text in texts.items():
        before = (folder / name).stat()
        (folder / name).write_text(text)
        os.utime(folder / name, ns=(before.st_atime_ns, before.st_mtime_ns))


@pytest.mark.parametrize(
    ("edits", "stale"),
    [
        ({"site/package/shift.py": "SHIFT = 1\n", "shift.txt": "1\n"}, {"imported", "dotted", "reads"}),
        ({"elsewhere/beside.py": "SHIFT = 1\n", "listed/notes.txt": "more"}, {"linked", "dotted"}),
        ({"site/tool-1.dist-info/METADATA": "Name: tool\nVersion: 2\n"}, {"installed"}),
    ],
)
def test_a_change_to_what_a_method_loaded_reruns_it_alone(copied, edits, stale):
    edit(copied, **edits)
    assert rerun(copied) == stale


def test_another_copy_of_a_package_reruns_what_imports_it(copied):
    shutil.copytree(copied / "site", copied / "other")
    assert rerun(copied, modules="other") == {"imported", "dotted", "installed"}


def test_an_edit_to_the_library_reruns_a_users_method_that_calls_it(copied):
    copy_of_project(copied)
    with (copied / "src/dynprobit/filters/ekf.py").open("a") as source:
        source.write("# edited\n")
    assert rerun(copied, root=copied) == {"ours"}


@pytest.mark.slow
def test_a_result_of_other_settings_or_an_edited_table_is_made_again(copied):
    shutil.copy(copied / scores_of("reads"), copied / scores_of("linked"))
    assert rerun(copied) == {"linked"}
    bench(copied, TABLE)
    table = (copied / TABLE).read_text()
    edit(copied, **{TABLE: table.replace("ok", "no")})
    bench(copied, TABLE)
    assert (copied / TABLE).read_text() == table


@pytest.mark.slow
def test_a_result_that_is_replaced_during_the_run_is_never_read(copied):
    """As by a cluster's job that has outlived its run."""
    swap = f"import shutil; shutil.copy({scores_of('ours')!r}, {scores_of('reads')!r})"
    write_files(copied, {"late.py": swap + METHOD.format("0")})
    methods = METHODS | {"late": {"file": "late.py", "function": "method"}}
    assert f"{scores_of('reads')} is out of date" in bench(copied, TABLE, methods=methods, status=1)
    assert not (copied / TABLE).exists()


def test_check_runs_a_users_methods_afresh(copied):
    write_files(copied, {"baseline.json": '{"format_version": 1, "measures": {}}'})
    assert rerun(copied, TABLE, "check") == METHODS.keys()


FLAKY = """
import os, sys
is_down = os.path.exists("down")
os.chdir(sys.argv[1])
{} if is_down else open("draws.bin", "wb").write(bytes(8 * 8 * 50 * 2))
"""


@pytest.mark.slow
def test_a_fault_that_may_pass_is_tried_again(copied):
    faults = {
        "failed": "sys.exit('File too large')",
        "skipped": "open('info.json', 'w').write('{\"skipped\": \"no network\"}')",
    }
    methods = {name: {"command": [sys.executable, "-c", FLAKY.format(code)]} for name, code in faults.items()}

    def statuses():
        bench(copied, *map(scores_of, faults), methods=methods)
        return [store.load(copied / scores_of(name))["status"] for name in faults]

    (copied / "down").touch()
    assert statuses() == list(faults)
    (copied / "down").unlink()
    assert statuses() == ["ok", "ok"]


@pytest.mark.parametrize("warm", [True, False])
@pytest.mark.slow
def test_a_job_ends_with_its_run(copied, warm):
    slow = "import os, time\nopen('id.part', 'w').write(str(os.getpid()))\nos.rename('id.part', 'id')\n"
    write_files(copied, {"slow.py": slow + "time.sleep(250)\n"})
    scratch = copied / ("t" if warm else "t" * 120)  # too long for the warm process's socket
    scratch.mkdir()
    arguments = command(copied, config_of({"slow": {"file": "slow.py", "function": "f"}}), scores_of("slow"))
    environment = os.environ | ({} if warm else {"TMPDIR": str(scratch)})
    with subprocess.Popen(arguments, cwd=copied, env=environment, stderr=subprocess.DEVNULL) as run:
        while not (copied / "id").exists():
            assert run.poll() is None
            time.sleep(0.05)
        started = psutil.Process(run.pid).children(recursive=True)
        run.kill()
    assert int((copied / "id").read_text()) in [process.pid for process in started]
    deadline = time.monotonic() + 60
    while any(map(is_running, started)):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    assert not (copied / scores_of("slow")).exists()
