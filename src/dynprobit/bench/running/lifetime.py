"""Ending a job when the run that started it ends, even by SIGKILL."""

import os
import select
import signal

RUN_PROCESS = "DYNPROBIT_RUN_PROCESS"  # the variable that holds the id of Snakemake's process
_POLL_SECONDS = 0.2


def end_with_run() -> None:
    """Kill this process once the run is gone. A process watches, since a job with threads cannot fork."""
    if RUN_PROCESS not in os.environ:
        return
    job, (job_ended, held) = os.getpid(), os.pipe()
    if os.fork():
        os.close(job_ended)
        return
    os.close(held)
    try:
        import psutil

        try:
            run = psutil.Process(int(os.environ[RUN_PROCESS]))
            while run.is_running() and run.status() != psutil.STATUS_ZOMBIE:
                if select.select([job_ended], [], [], _POLL_SECONDS)[0] or os.getppid() != job:
                    return
        except psutil.NoSuchProcess:
            pass
        os.kill(job, signal.SIGKILL)
    finally:
        os._exit(0)
