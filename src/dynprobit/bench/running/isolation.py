"""Running code in a child process, so that a hang or a crash costs only that code."""

import contextlib
import multiprocessing
import os
import signal
import traceback
from collections.abc import Callable, Iterable, Iterator
from multiprocessing.connection import Connection
from typing import Any, TypeVar

from dynprobit.errors import IntractableError

Item = TypeVar("Item")


class ChildFailure(Exception):
    """The code raised an exception, or its process ended."""


def _follow_parent(pipe: Connection) -> None:
    """In a process, not a thread, since the code may itself fork."""
    if os.fork() == 0:
        pipe.close()
        multiprocessing.parent_process().join()  # type: ignore[union-attr]
        os.killpg(0, signal.SIGKILL)


def _serve(produce: Callable[[], Iterable[Any]], pipe: Connection) -> None:
    os.setpgid(0, 0)  # its own group, so that whatever it starts can be ended with it
    _follow_parent(pipe)
    try:
        for item in produce():
            pipe.send(("item", item))
        pipe.send(("end", None))
    except IntractableError as error:
        pipe.send(("refused", str(error)))
    except BaseException as error:
        traceback.print_exc()
        pipe.send(("raised", " ".join(f"{type(error).__name__}: {error}".split())[:500]))


def isolated(produce: Callable[[], Iterable[Item]], seconds: float, start_up: float = 0.0) -> Iterator[Item]:
    """The items of `produce()`. Raises TimeoutError if any one of them takes longer than `seconds`.

    The first has `start_up` more. It forks, so the caller must have no other thread, as a job has none.
    """
    context = multiprocessing.get_context("fork")
    ours, theirs = context.Pipe(duplex=False)
    child = context.Process(target=_serve, args=(produce, theirs))
    child.start()
    theirs.close()
    try:
        while ours.poll(seconds + start_up):
            (kind, value), start_up = ours.recv(), 0.0
            if kind == "end":
                return
            if kind != "item":
                raise (IntractableError if kind == "refused" else ChildFailure)(value)
            yield value
        raise TimeoutError(f"it ran past the time limit of {seconds:g} s")
    except EOFError:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(child.pid, signal.SIGKILL)  # type: ignore[arg-type]
        child.join()
        raise ChildFailure(f"its process ended with exit code {child.exitcode}") from None
    finally:
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(child.pid, signal.SIGKILL)  # type: ignore[arg-type]
        child.kill()
        child.join()
