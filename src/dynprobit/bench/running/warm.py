"""Starting local jobs from a process that has already imported the large libraries.

Importing them takes about two seconds, longer than most jobs' work. So a run keeps one such process, and a
job's script has itself run in a fork of it. Without it, as on a cluster's node, the script just carries on.
"""

import atexit
import gc
import json
import multiprocessing
import os
import runpy
import signal
import socket
import subprocess
import sys
import tempfile
from importlib import import_module
from multiprocessing.connection import wait

from dynprobit.bench.running.lifetime import RUN_PROCESS
from dynprobit.jit.fingerprint import source_hash

ADDRESS = "DYNPROBIT_WARM_PROCESS"
ENVIRONMENT = {
    **{f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL")},
    # POT would import each of these that is installed.
    **{f"POT_BACKEND_DISABLE_{name}": "1" for name in ("PYTORCH", "JAX", "CUPY", "TENSORFLOW")},
    "VECLIB_MAXIMUM_THREADS": "1",
    # Arrow, which pandas imports, would start a thread, and a process with threads cannot fork safely.
    "JE_ARROW_MALLOC_CONF": "background_thread:false",
    "MPLBACKEND": "agg",
}
# Of ours it has only what every run's recipe covers anyway. Their hash is taken as they are imported, so a
# job is never sealed with other code than it ran.
_LIBRARIES = ["pandas", "seaborn", "pydantic.main", "snakemake.logging", "fontTools.subset", "scipy.stats"]
_LIBRARIES += ["matplotlib.backends.backend_agg", "matplotlib.backends.backend_pdf"]
_OURS = ["dynprobit.bench.running.job", "dynprobit.bench.engine.runs"]


def start() -> None:
    """Jobs that this process starts from now on will use it. It ends when this process does."""
    folder = tempfile.TemporaryDirectory(prefix="dynprobit-")  # private to the user
    with socket.socket(socket.AF_UNIX) as listener:
        try:
            listener.bind(f"{folder.name}/socket")
        except OSError:  # the path is too long, or the file system has no sockets
            return
        listener.listen(4096)
        command, shared = [sys.executable, "-P", "-m", __name__, str(listener.fileno())], [listener.fileno()]
        server = subprocess.Popen(
            command, stdin=subprocess.PIPE, pass_fds=shared, env=os.environ | ENVIRONMENT
        )
        os.environ[ADDRESS] = listener.getsockname()
    atexit.register(folder.cleanup)
    atexit.register(server.communicate)  # which closes its input, and waits


def hand_over() -> None:
    """Have the running script run again there, and exit as it does. Returns if there is no such process."""
    with socket.socket(socket.AF_UNIX) as connection:
        try:
            connection.connect(os.environ.pop(ADDRESS))
        except (KeyError, OSError):
            return
        request = {"script": sys.argv[0], "folder": os.getcwd(), "environment": dict(os.environ)}  # noqa: PTH109
        connection.sendall(json.dumps(request).encode() + b"\n")
        answer = connection.recv(16)
    if (status := int(answer or -signal.SIGKILL)) < 0:
        print(f"dynprobit: the job was ended by {signal.Signals(-status).name}", file=sys.stderr, flush=True)
    os._exit(abs(status))


def _run(script: str, folder: str, environment: dict[str, str]) -> None:
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    os.environ.pop(RUN_PROCESS, None)  # the supervisor watches the run
    runpy.run_path(script, run_name="__main__")


def _supervise(connection: socket.socket, run_ended: int) -> None:
    """Run one job, and end it if its script or the run is killed."""
    job = multiprocessing.get_context("fork").Process(
        target=_run, kwargs=json.loads(connection.makefile().readline())
    )
    job.start()
    if job.sentinel not in wait([connection, run_ended, job.sentinel]):
        job.kill()
        return job.join()
    job.join()
    connection.sendall(str(job.exitcode).encode())


def _serve(listener: socket.socket) -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    gc.disable()
    for name in _LIBRARIES:
        import_module(name)
    source_hash(*_OURS)
    for name in _OURS:
        import_module(name)
    import_module("numba").njit(lambda: 0)()  # it loads most of itself at the first compilation
    gc.freeze()
    gc.enable()
    run_ended = os.dup(sys.stdin.fileno())  # a fork closes its standard input
    while run_ended not in wait([listener, run_ended]):
        with listener.accept()[0] as connection:
            multiprocessing.get_context("fork").Process(
                target=_supervise, args=[connection, run_ended]
            ).start()


if __name__ == "__main__":
    _serve(socket.socket(fileno=int(sys.argv[1])))
