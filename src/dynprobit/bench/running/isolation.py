"""Running code in a child process, so that a hang or a crash costs only that code."""

import contextlib
import ctypes
import multiprocessing
import os
import signal
import sys
import tempfile
import traceback
from collections.abc import Callable, Iterable, Iterator
from multiprocessing.connection import Connection
from typing import Any, TypeVar

import psutil

from dynprobit.bench.running import loaded
from dynprobit.errors import IntractableError

Item = TypeVar("Item")
_SET_CHILD_SUBREAPER = 36
_SECONDS_TO_REPORT = 120.0


class ChildFailure(Exception):
    """The code raised an exception, or its process ended."""


def _follow_parent(pipe: Connection) -> None:
    """In a process, not a thread, since the code may itself fork."""
    if os.fork() == 0:
        pipe.close()
        multiprocessing.parent_process().join()  # type: ignore[union-attr]
        with contextlib.suppress(psutil.Error):  # some may have left the group
            for process in psutil.Process(os.getpgid(0)).children(recursive=True):
                if process.pid != os.getpid():
                    with contextlib.suppress(psutil.Error):
                        process.kill()
        os.killpg(0, signal.SIGKILL)


def _report(pipe: Connection) -> None:
    pipe.send(("closing", None))  # hashing what the code loaded is not its time
    pipe.send(("loaded", loaded.so_far()))


def _serve(produce: Callable[[], Iterable[Any]], pipe: Connection, scratch: str) -> None:
    tempfile.tempdir = scratch  # the parent removes it, however this process ends
    os.setpgid(0, 0)  # its own group, so that whatever it starts can be ended with it
    if sys.platform == "linux":  # orphans stay among its descendants
        ctypes.CDLL(None).prctl(_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
    _follow_parent(pipe)
    try:
        for item in produce():
            pipe.send(("item", item))
        _report(pipe)
        pipe.send(("end", None))
    except IntractableError as error:
        _report(pipe)
        pipe.send(("refused", str(error)))
    except BaseException as error:
        traceback.print_exc()
        kind = "" if isinstance(error, ChildProcessError) else f"{type(error).__name__}: "
        pipe.send(("raised", " ".join(f"{kind}{error}".split())[:500]))
    signal.pause()  # the parent ends this process, and finds its descendants through it


def _end(child: Any) -> None:
    """With its group, and with those of its descendants that have left the group."""
    descendants = []
    if child.is_alive():
        with contextlib.suppress(psutil.Error):
            descendants = psutil.Process(child.pid).children(recursive=True)
    with contextlib.suppress(ProcessLookupError, PermissionError):
        os.killpg(child.pid, signal.SIGKILL)
    for process in descendants:
        with contextlib.suppress(psutil.Error):
            process.kill()
    child.kill()
    child.join()


def _items(pipe: Connection, seconds: float, start_up: float) -> Iterator[Any]:
    while pipe.poll(seconds + start_up):
        (kind, value), start_up = pipe.recv(), 0.0
        if kind == "end":
            return
        if kind == "item":
            yield value
        elif kind == "loaded":
            loaded.note(value)
        elif kind == "closing":
            start_up = _SECONDS_TO_REPORT
        else:
            raise (IntractableError if kind == "refused" else ChildFailure)(value)
    raise TimeoutError(f"it ran past the time limit of {seconds:g} s")


def isolated(
    produce: Callable[[], Iterable[Item]], seconds: float, start_up: float = 0.0, retry: bool = True
) -> Iterator[Item]:
    """The items of `produce()`. Raises TimeoutError if any one of them takes longer than `seconds`.

    The first has `start_up` more. It forks, so the caller must have no other thread, as a job has none.
    What the child loaded is noted for the job's seal. With `retry`, the next run tries a failure again.
    """
    context = multiprocessing.get_context("fork")
    ours, theirs = context.Pipe(duplex=False)
    scratch = tempfile.TemporaryDirectory(prefix="dynprobit-", ignore_cleanup_errors=True)
    child = context.Process(target=_serve, args=(produce, theirs, scratch.name))
    child.start()
    theirs.close()
    try:
        yield from _items(ours, seconds, start_up)
    except (ChildFailure, TimeoutError, EOFError) as error:
        loaded.note(loaded.Loaded(may_pass=retry))
        if not isinstance(error, EOFError):
            raise
        _end(child)
        raise ChildFailure(f"its process ended with exit code {child.exitcode}") from None
    finally:
        _end(child)
        scratch.cleanup()
