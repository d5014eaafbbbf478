"""The command line's arguments. Each command loads its own module, so that --help stays quick."""

import argparse
import os
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from typing import Any

from dynprobit import __version__
from dynprobit.errors import InputError, IntractableError


def _add_reading(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group(
        "reading files", "A column is named by its heading, or by its number from 1."
    )
    group.add_argument("--start", metavar="DATE", help="first date: 2018-01-04, 2018-01 or 2018")
    group.add_argument("--end", metavar="DATE", help="last date")
    group.add_argument(
        "--date", metavar="COLUMN", help="the column of dates, or none to keep the rows' order"
    )
    group.add_argument("--date-order", choices=("dmy", "mdy", "ymd"), help="for dates such as 03/04/2021")
    group.add_argument("--decimal", choices=(".", ","), metavar="MARK", help="for numbers such as 1,234")
    group.add_argument("--encoding", help="such as cp1251 or gbk")


def _season(text: str) -> tuple[float, int | None]:
    period, colon, harmonics = text.partition(":")
    try:
        return float(period), int(harmonics) if colon else None
    except ValueError:
        raise argparse.ArgumentTypeError(f"give a period such as 12, or 365.25:3, not {text!r}") from None


def _add_fit(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("data", metavar="DATA", help="a table with one row for each time, or - for standard input")
    add(
        "--y",
        required=True,
        metavar="COLUMN",
        help='the outcome: 0/1, true/false, yes/no, or as in "rain > 0"; or numbers, with --kind',
    )
    add(
        "--kind",
        default="binary",
        help="binary (default), ordinal (classes from 0 or 1), continuous, or censored:LOWER[:UPPER]",
    )
    add(
        "--x",
        action="extend",
        nargs="+",
        default=[],
        metavar="COLUMN",
        help='a covariate, or "lag(COLUMN)", "lag(COLUMN, K)" or "lag(y)"; repeat for more',
    )
    add(
        "--missing",
        action="append",
        default=[],
        metavar="VALUE",
        help="a value that means missing, such as -999",
    )
    add("--by", metavar="COLUMN", help="fit each group as its own series, with one W for all")
    add(
        "--per",
        choices=("day", "week", "month", "year"),
        help="make W a variance per this unit, so gaps count",
    )
    add(
        "--standardise",
        "--standardize",
        action="store_true",
        help="centre and scale the covariates for the fit",
    )
    add(
        "--season",
        action="append",
        default=[],
        type=_season,
        metavar="PERIOD[:HARMONICS]",
        help="add a cycle of so many rows, or units of --per, such as 12 or 365.25:3; repeat for more",
    )
    add("--trend", action="store_true", help="give the intercept a slope, which may drift too")
    add("--ar", action="store_true", help="add an autoregression of order 1, for spells that fade")
    add("--horizon", type=int, default=1, metavar="H", help="forecast and score H steps ahead (default: 1)")
    add("--json", action="store_true", help="print one JSON document, and the summary on standard error")
    add("--out", metavar="DIR", help="write the states, parameters, forecasts, data and plots here")
    add("--bayes", action="store_true", help="give the parameters a posterior, and average over it")
    add("--prior-scale", type=float, nargs="+", help="of the half-normal prior on each √W, with --bayes")
    add("--method", help="the smoother: ep (default), hmc, pfm-vb, mf-vb, gibbs, iid, grid, …")
    add(
        "--W",
        type=float,
        nargs="+",
        help="the steps' variance for the intercept and covariates, one for all or each (default: estimated)",
    )
    add("--V", type=float, help="the noise's variance, if censored or continuous (default: estimated)")
    add("--P0", type=float, nargs="+", help="the prior variance (default: 3, rescaled for an amount's units)")
    add("--a0", type=float, nargs="+", default=[0.0], help="the prior mean (default: 0)")
    add("--no-intercept", action="store_true", help="use the covariates alone")
    add("--level", type=float, default=0.9, help="the share that intervals hold (default: 0.9)")
    add("--draws", type=int, default=4000, help="for methods that sample (default: 4000)")
    add("--seed", type=int, default=0, help="(default: 0)")
    _add_reading(parser)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="dynprobit", description="Inference for binary time series, and its benchmark."
    )
    parser.add_argument("--version", action="version", version=f"dynprobit {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, summary: str, **options: Any) -> argparse.ArgumentParser:
        return commands.add_parser(name, help=summary, description=summary, allow_abbrev=False, **options)

    _add_fit(command("fit", "fit a dynamic probit model to a table, and summarise it"))
    directions = command("directions", "print, as CSV, whether each market opened above its previous close")
    directions.add_argument("prices", nargs="*", metavar="PRICES", help="tables of daily prices")
    directions.add_argument("--names", nargs="+", metavar="NAME", help="a heading for each file")
    for option, prices in (("--open", "opening"), ("--close", "closing")):
        summary = f"the {prices} prices: one column for all files, or one for each"
        directions.add_argument(option, action="extend", nargs="+", metavar="COLUMN", help=summary)
    _add_reading(directions)
    command(
        "bench",
        "run the benchmark, into results/ under the current folder",
        usage="dynprobit bench [TARGET ...] [SNAKEMAKE ARGUMENTS]",
        epilog="For example: dynprobit bench filtering --config preset=ci. "
        "A target is an experiment, a result file, baseline (which writes baseline.json) or check (which "
        "compares with it). A config.yaml in the current folder is used, unless --configfile names another. "
        "All cores are used, unless --cores or a profile says otherwise; --profile slurm runs on a cluster.",
    )
    peer = command("peer", "answer a problem file with another project's tool, as the peers target does")
    peer.add_argument("name", help="dynamax, kickscore, numpyro, nutpie or particles")
    peer.add_argument("folder", help="it holds problem.json")
    init = command("init", "write a commented config to edit")
    init.add_argument("path", nargs="?", default="config.yaml", help="(default: config.yaml)")
    return parser


def _say(text: object) -> None:
    print("dynprobit:", *str(text).split(), file=sys.stderr)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit status.

    Parameters
    ----------
    arguments
        The words after `dynprobit`. By default they are those of the process.

    Returns
    -------
    int
        0 on success, 130 if interrupted, and 2 for bad input, intractable work or a failure of the system.
        Such an error is printed as one line on standard error, and so is each warning.
    """
    parser = _parser()
    options, others = parser.parse_known_args(arguments)
    if others and options.command != "bench":
        parser.error(f"unrecognised arguments: {' '.join(others)}")
    options.others = others
    if options.command == "fit":
        # Its matrices are small, so threads would only spin.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: _say(f"warning: {message}")
        try:
            import_module(f"dynprobit.commands.{options.command}").run(options)
            sys.stdout.flush()
        except BrokenPipeError:  # the reader, such as `head`, has seen enough
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        except (InputError, IntractableError, OSError) as error:
            _say(error)
            return 2
        except KeyboardInterrupt:
            return 130
    return 0
