"""The progress bar, and the notice about compiling, that long work shows on standard error."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from numba.core import event
from tqdm import tqdm


class _CompileNotice(event.Listener):
    told = False

    def on_start(self, _: Any) -> None:
        if not self.told:
            tqdm.write(
                "dynprobit: compiling the inner loops; this happens once, and takes some seconds", sys.stderr
            )
        self.told = True

    def on_end(self, _: Any) -> None:
        pass


@contextmanager
def stages(count: int) -> Iterator[Callable[[str], None]]:
    """Show a progress bar of `count` stages, and yield a function to call with each one's name as it begins.

    The bar appears after a second, and only on a terminal.
    """
    finished, shape = threading.Event(), "{desc} {bar:20} {n}/{total} [{elapsed}]"
    bar = tqdm(total=count, initial=-1, disable=None, leave=False, delay=1, miniters=0, bar_format=shape)

    def begin(stage: str) -> None:
        bar.set_description_str(stage, refresh=False)
        bar.update()

    def tick() -> None:
        while not finished.wait(0.5):
            bar.update(0)

    with bar, event.install_listener("numba:compile", _CompileNotice()):
        clock = threading.Thread(target=tick, daemon=True)
        clock.start()
        try:
            yield begin
        finally:
            finished.set()
            clock.join()
