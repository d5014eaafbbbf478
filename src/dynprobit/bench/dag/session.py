"""What happens around the jobs of a run: the lock, the progress bar and the closing lines."""

import fcntl
import logging.handlers
import os
import shutil
import sys
from pathlib import Path
from typing import IO, Any

from tqdm import tqdm

from dynprobit.bench.dag.benchmark import Benchmark, refuse
from dynprobit.bench.dag.stamps import Stamps
from dynprobit.bench.experiments.kinds import part_of
from dynprobit.bench.output.tables import read_tables
from dynprobit.bench.report.failures import failures
from dynprobit.bench.running import warm

_DEFAULT_STARTS = 100  # in a second


def lock(folder: Path) -> IO[str]:
    """Keep a second run out. Unlike Snakemake's lock, this one ends with the process, however it ends."""
    folder.mkdir(parents=True, exist_ok=True)
    held = (folder / ".lock").open("a")
    try:
        fcntl.flock(held, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        refuse(f"another run is writing to {folder}; wait for it to end")
    except OSError as error:  # many cluster file systems have no locks
        print(
            f"dynprobit: warning: {folder} cannot be locked ({error.strerror}); start no second run there",
            file=sys.stderr,
        )
    return held


def stop_polling(workflow: Any) -> None:
    """Drop Snakemake's default limit on job starts, which no local run reaches.

    Under a limit, each finished job leaves a timer that plans the whole queue again every second. After a few
    hundred jobs that takes most of a core from the methods that are being timed.
    """
    limit = workflow.scheduler.job_rate_limiter
    if workflow.local_exec and limit and limit.max_jobs >= _DEFAULT_STARTS * limit.timespan:
        workflow.scheduler.job_rate_limiter = None


class Progress(logging.Filter):
    """Turns the log of a run into one bar. Warnings and errors pass, and the log file has everything."""

    running, bar = False, None

    def filter(self, record: Any) -> bool:
        event = getattr(getattr(record, "event", None), "name", "")
        self.running |= event == "WORKFLOW_STARTED"
        if event == "RUN_INFO" and self.bar is None:
            self.bar = self._new_bar(record.stats["total"])
        if event == "PROGRESS" and self.bar is not None:
            self.bar.update(record.done - self.bar.n)
        shown = (
            not self.running or record.levelno >= logging.WARNING or str(record.msg).startswith("Nothing to")
        )
        if shown and self.bar is not None:
            self.bar.clear()
        return shown

    @staticmethod
    def _new_bar(total: int) -> Any:
        """A file or a pipe gets ten updates in all."""
        return tqdm(
            total=total,
            ncols=min(shutil.get_terminal_size().columns or 80, 80),
            nrows=20,  # some terminals report no size
            miniters=1 if sys.stderr.isatty() else max(total // 10, 1),
            maxinterval=1e9,
            bar_format="{percentage:3.0f}% {bar} {n}/{total} jobs [{elapsed}]",
        )


class Session:
    def __init__(self, workflow: Any, logger: logging.Logger, benchmark: Benchmark, stamps: Stamps) -> None:
        self._workflow, self._benchmark, self._stamps, self._progress = (
            workflow,
            benchmark,
            stamps,
            Progress(),
        )
        os.environ.pop(warm.ADDRESS, None)  # a cluster's job inherits it, and must run where it was sent
        shown = workflow.output_settings
        if (
            workflow.is_main_process
            and workflow.modifier.is_main_snakefile()
            and not (shown.verbose or shown.dryrun)
        ):
            for handler in logger.handlers:
                if not isinstance(handler, logging.FileHandler | logging.handlers.QueueHandler):
                    handler.addFilter(self._progress)

    def _presets(self) -> list[str]:
        return sorted({preset for preset, _ in self._stamps.wanted})

    def begin(self) -> None:
        self._locks = [lock(Path("results", preset)) for preset in self._presets()]
        stop_polling(self._workflow)
        warm.start()

    def end(self) -> None:
        if self._progress.bar is not None:
            self._progress.bar.close()

    def farewell(self) -> None:
        """The headline, the methods that failed, since that does not fail the run, and where to look."""
        self.end()
        for preset in self._presets():
            asked = {stamp.output for stamp in self._stamps.wanted.values() if stamp.output.exists()}
            for own in self._benchmark.asked_for(preset):
                files = self._benchmark.tables(preset, own.name)
                if Path(files[0]) in asked:
                    tables, claims = read_tables(files), part_of(own.entry.kind, "claims")
                    if (
                        hasattr(claims, "headline")
                        and Path(own.folder, f"{next(iter(own.figures))}.png") in asked
                    ):
                        print(f"\n{own.name}: {claims.headline(tables)}\n", file=sys.stderr)
                    for failure in failures(tables):
                        print(f"dynprobit: warning: in {own.name}, {failure}", file=sys.stderr)
            report = Path("results", preset, "report.html")
            place = f"the report is {report}" if report in asked else f"the results are in {report.parent}"
            print(f"dynprobit: {place}", file=sys.stderr)
