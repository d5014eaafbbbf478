"""Ctrl-C during a run: the run alone hears it, ends its jobs, and says how to go on."""

import logging
import signal
import sys
import threading
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import psutil

from dynprobit.bench.dag.internals import is_job

MESSAGE = "dynprobit: interrupted; finished jobs are kept, and the same command goes on from there"


def explain_interrupts() -> None:
    """Print one line in place of the traceback of a Ctrl-C that nothing catches."""
    usual = sys.excepthook

    def explain(kind: type[BaseException], *details: Any) -> None:
        if issubclass(kind, KeyboardInterrupt):
            print(f"\n{MESSAGE}", file=sys.stderr)
        else:
            usual(kind, *details)

    sys.excepthook = explain


@contextmanager
def unheard() -> Iterator[None]:
    """Processes that start in this block never get Ctrl-C, so they must end with the run by themselves."""
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _end_jobs() -> None:
    while True:  # a job may be just about to start
        for process in psutil.Process().children(recursive=True):
            with suppress(psutil.Error):
                if is_job(process.cmdline()):
                    process.terminate()
        time.sleep(0.2)


class Interrupt:
    """Ends this machine's jobs at Ctrl-C. Snakemake itself cancels those of a cluster."""

    happened = False

    def listen(self) -> None:
        """Only the main thread can."""
        if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
            signal.signal(signal.SIGINT, self._stop)

    def _stop(self, *_: Any) -> None:
        if not self.happened:
            self.happened = True
            # Both would tell of Snakemake's coroutines that are cut short.
            logging.getLogger("asyncio").disabled = True
            warnings.filterwarnings("ignore", "coroutine .* was never awaited")
            threading.Thread(target=_end_jobs, daemon=True).start()
        raise KeyboardInterrupt
