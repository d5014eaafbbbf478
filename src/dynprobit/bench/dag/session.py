"""What happens around the jobs of a run: the lock, the progress bar and the closing lines."""

import fcntl
import os
import shutil
import sys
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

from tqdm import tqdm

from dynprobit.bench.dag import cluster, interrupts
from dynprobit.bench.dag.benchmark import Benchmark, refuse
from dynprobit.bench.dag.internals import BriefLog, Snakemake
from dynprobit.bench.dag.stamps import Stamps
from dynprobit.bench.gate.compare import JUNIT, has_regressed
from dynprobit.bench.output.tables import read_table, read_tables
from dynprobit.bench.report.failures import failures
from dynprobit.bench.report.summary import headline
from dynprobit.bench.running import warm
from dynprobit.bench.yours.sentences import sentences


def lock(folder: Path) -> IO[str]:
    """Lock `folder` against a second run.

    Unlike Snakemake's lock, this one ends with the process, however that ends.
    """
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


def _say(paragraph: str) -> None:
    print(f"\n{paragraph}", file=sys.stderr)


class Bar:
    """The count of finished jobs. A file or a pipe gets ten updates in all."""

    def __init__(self) -> None:
        self._bar: Any = None

    def begin(self, total: int) -> None:
        """Open a bar for `total` jobs, unless one is open."""
        if self._bar is None:
            self._bar = tqdm(
                total=total,
                ncols=min(shutil.get_terminal_size().columns or 80, 80),
                nrows=20,  # some terminals report no size
                miniters=1 if sys.stderr.isatty() else max(total // 10, 1),
                maxinterval=1e9,
                bar_format="{percentage:3.0f}% {bar} {n}/{total} jobs [{elapsed}]",
            )

    def advance(self, done: int) -> None:
        """Show that `done` jobs have finished in all."""
        if self._bar is not None:
            self._bar.update(done - self._bar.n)

    def clear(self) -> None:
        """Erase the bar, so that a message can be printed."""
        if self._bar is not None:
            self._bar.clear()

    def close(self, *, leave: bool = True) -> None:
        """Close the bar, and keep it on the screen if `leave` is true."""
        if self._bar is not None:
            self._bar.leave = leave
            self._bar.close()


class Session:
    """The hooks that the Snakefile calls before and after the jobs of a run."""

    def __init__(self, snakemake: Snakemake, benchmark: Benchmark, stamps: Stamps) -> None:
        self._snakemake, self._benchmark, self._stamps = snakemake, benchmark, stamps
        self._bar, self._interrupt, self._has_regressed = Bar(), interrupts.Interrupt(), False
        os.environ.pop(warm.ADDRESS, None)  # a cluster's job inherits it, and must run where it was sent
        if self._snakemake.is_ours:
            self._snakemake.before_planning(self._prepare)

    def _prepare(self) -> None:
        self._snakemake.resume_unasked()
        self._snakemake.shorten_log(BriefLog(self._bar, self._is_expected))

    def _is_expected(self, failed_rule: str | None) -> bool:
        """Ctrl-C and a failing `check` explain themselves. Another job that fails beside `check` does not."""
        if not self._has_regressed and "check" in self._snakemake.running_rules():
            self._has_regressed = has_regressed(JUNIT)
        return self._interrupt.happened or (self._has_regressed and failed_rule in (None, "check"))

    def _presets(self) -> list[str]:
        return sorted({preset for preset, _ in self._stamps.wanted})

    def begin(self) -> None:
        """Lock the results, prepare for a cluster and for Ctrl-C, and start the process that jobs fork."""
        self._locks = [lock(Path("results", preset)) for preset in self._presets()]
        self._snakemake.stop_polling()
        if not self._snakemake.is_local:
            self._bar.clear()
            cluster.share_caches(self._snakemake)
            cluster.install_peers(self._benchmark.config, self._snakemake.planned_methods())
        with suppress(ValueError):  # not in the main thread, as under another program
            self._interrupt.listen()
            self._snakemake.shield_jobs()
        with interrupts.unheard():
            warm.start()

    def end(self) -> None:
        """Close the progress bar, and exit with status 130 if the run was interrupted."""
        self._bar.close(leave=not self._has_regressed)  # the verdict stays the last line
        if self._interrupt.happened:
            print(interrupts.MESSAGE, file=sys.stderr)
            sys.exit(130)

    def farewell(self) -> None:
        """Say what each experiment found, which methods failed, and where to look."""
        self.end()
        asked = {stamp.output for stamp in self._stamps.wanted.values() if stamp.output.exists()}
        for preset in self._presets():
            warnings = []
            for own in self._benchmark.asked_for(preset):
                files = self._benchmark.tables(preset, own.name)
                if Path(files[0]) in asked:
                    tables = read_tables(files)
                    if Path(own.folder, f"{next(iter(own.figures))}.png") in asked:
                        _say(f"{own.name}: {headline(own.entry.kind, tables)}")
                    warnings += [f"in {own.name}, {failure}" for failure in failures(tables)]
            if (yours := Path("results", preset, "yours.csv")) in asked:
                for paragraph in sentences(read_table(yours)):
                    _say(paragraph)
            print(file=sys.stderr)
            for warning in warnings:  # a method's failure does not fail the run
                print(f"dynprobit: warning: {warning}", file=sys.stderr)
            report = Path("results", preset, "report.html")
            place = f"the report is {report}" if report in asked else f"the results are in {report.parent}"
            print(f"dynprobit: {place}", file=sys.stderr)
