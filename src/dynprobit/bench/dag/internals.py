"""Every use of Snakemake beyond its documented interface.

These names may change in any release. Whatever only spares the eye or the processor then gives way to
Snakemake's own behaviour. tests/slow/test_snakemake_versions.py tries both ends of the allowed range.
"""

import logging.handlers
from collections.abc import Callable, Collection
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple, Protocol

_DEFAULT_STARTS = 100  # in a second


class Display(Protocol):
    """What shows the progress of a run in place of Snakemake's log."""

    def begin(self, total: int) -> None:
        """Start to show a run of `total` jobs."""

    def advance(self, done: int) -> None:
        """Show that `done` jobs have finished in all."""

    def clear(self) -> None:
        """Make room for a message."""

    def close(self) -> None:
        """Stop showing progress."""


class BriefLog(logging.Filter):
    """Hands a run's progress to a display. Warnings and errors pass, and the log file has everything.

    `is_expected` says whether the errors so far come from a stop that has been explained already. It is given
    the rule of the job that failed, or None where the record names none.
    """

    def __init__(self, display: Display, is_expected: Callable[[str | None], bool]) -> None:
        super().__init__()
        self._display, self._is_expected, self._has_failed = display, is_expected, False

    def filter(self, record: logging.LogRecord) -> bool:
        """Return whether to print `record`. After any failure of ours, every record is printed."""
        if not self._has_failed:
            try:
                return self._shows(record)
            except Exception:
                self._has_failed = True
                with suppress(Exception):
                    self._display.close()
        return True

    def _shows(self, record: Any) -> bool:
        event = getattr(getattr(record, "event", None), "name", "")
        if event == "RUN_INFO":
            self._display.begin(record.stats["total"])
        if event == "PROGRESS":
            self._display.advance(record.done)
        if record.levelno >= logging.ERROR:
            shown = not self._is_expected(record.rule_name if event == "JOB_ERROR" else None)
        else:
            shown = record.levelno >= logging.WARNING or str(record.msg).startswith("Nothing to")
        if shown:
            self._display.clear()
        return shown


class RuleParts(NamedTuple):
    """One job of a rule, with the rule's functions called."""

    outputs: tuple[str, ...]
    inputs: dict[str, Any]
    params: dict[str, Any]


class Snakemake:
    """The Snakemake that reads the Snakefile, from that file's `workflow`, `rules` and `logger`."""

    def __init__(self, workflow: Any, rules: Any, logger: logging.Logger) -> None:
        self._workflow, self._rules, self._logger = workflow, rules, logger

    @property
    def config_files(self) -> list[Path]:
        """The files that were given with --configfile."""
        return list(self._workflow.config_settings.configfiles)

    @property
    def deploys_software(self) -> bool:
        """Whether --sdm was given."""
        return bool(self._workflow.deployment_settings.deployment_method)

    @property
    def rule_names(self) -> set[str]:
        """The names of the rules that are defined so far."""
        return {rule.name for rule in self._workflow.rules}

    def first_output(self, rule: str, wildcards: Any) -> str:
        """Return the first output of the job of `rule` with these `wildcards`."""
        return str(getattr(self._rules, rule).output[0]).format_map(wildcards)

    def parts_of(self, rule: str, wildcards: Any, skipped: Collection[str]) -> RuleParts:
        """Return the job of `rule` at these `wildcards`, without the inputs and params in `skipped`."""
        own = getattr(self._rules, rule)
        inputs, params = (
            {
                name: value(wildcards) if callable(value) else value
                for name, value in group.items()
                if name not in skipped
            }
            for group in (own.input, own.params)
        )
        return RuleParts(tuple(str(path).format_map(wildcards) for path in own.output), inputs, params)

    def force(self, output: str) -> None:
        """Have the job that makes `output` run, whatever the files' times. Only planning may call this."""
        self._workflow.dag.forcefiles.add(output)

    @property
    def is_ours(self) -> bool:
        """False in a cluster's job, and where the Snakefile is a module of another workflow."""
        return self._workflow.is_main_process and self._workflow.modifier.is_main_snakefile()

    @property
    def is_local(self) -> bool:
        """Whether the jobs run on this machine."""
        return self._workflow.local_exec

    def before_planning(self, action: Callable[[], None]) -> None:
        """Call `action` before a run's jobs are planned. `onstart` is later, and the Snakefile too early."""
        execute = self._workflow.execute

        def prepared(*arguments: Any, **options: Any) -> Any:
            action()
            return execute(*arguments, **options)

        self._workflow.execute = prepared

    def resume_unasked(self) -> None:
        """What profiles/default sets for resuming, since a user's profile of that name replaces ours."""
        plan = self._workflow.dag_settings
        plan.force_incomplete, self._workflow.execution_settings.lock = True, False
        by_time = {trigger for trigger in plan.rerun_triggers if trigger.name == "MTIME"}
        if by_time and plan.rerun_triggers == type(plan)().rerun_triggers:
            plan.rerun_triggers = by_time

    def keep_source_cache_from_jobs(self) -> None:
        """A cluster's jobs then make their own, and do not look for that in the login node's home folder."""
        storage = self._workflow.storage_settings
        storage.shared_fs_usage = {use for use in storage.shared_fs_usage if use.name != "SOURCE_CACHE"}

    def running_rules(self) -> set[str]:
        """Return the names of the rules that have a job running."""
        return {job.name for job in list(getattr(self._workflow.scheduler, "running", ()))}

    def planned_methods(self) -> set[str]:
        """Return the methods named in the paths of the jobs that will run, studies included."""
        jobs = self._workflow.dag.needrun_jobs()
        return {job.wildcards_dict.get(name) for job in jobs for name in ("method", "study")} - {None}

    def shorten_log(self, brief: BriefLog) -> None:
        """Filter the console's log through `brief`, unless the run is verbose or dry."""
        with suppress(Exception):
            shown = self._workflow.output_settings
            if not (shown.verbose or shown.dryrun):
                for handler in self._logger.handlers:
                    if not isinstance(handler, logging.FileHandler | logging.handlers.QueueHandler):
                        handler.addFilter(brief)

    def shield_jobs(self) -> None:
        """Local jobs ignore Ctrl-C, at which each would print a traceback."""
        with suppress(Exception):
            self._workflow.globals["shell"].prefix("set -eu; trap '' INT; ")

    def stop_polling(self) -> None:
        """Drop Snakemake's default limit on job starts, which no local run reaches.

        Under a limit, each finished job leaves a timer that plans the whole queue again every second. After a
        few hundred jobs that takes most of a core from the methods that are being timed.
        """
        with suppress(Exception):
            limit = self._workflow.scheduler.job_rate_limiter
            if self.is_local and limit and limit.max_jobs >= _DEFAULT_STARTS * limit.timespan:
                self._workflow.scheduler.job_rate_limiter = None


def is_job(command: list[str]) -> bool:
    """Return whether a process with the arguments `command` runs a job, or is the shell around one."""
    return any(".snakemake/scripts/" in word for word in command)
