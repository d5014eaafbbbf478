"""The API reference as plain Markdown, from the NumPy-style docstrings of the public names."""

import inspect
import re
import textwrap
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import dynprobit as dp
from dynprobit.learning.backtesting import Backtest
from dynprobit.learning.fits import BayesFit, Fit
from dynprobit.model.components import Component
from dynprobit.numerics.estimate import Estimate
from dynprobit.posterior.results import FilterResult, Posterior, SmootherResult
from dynprobit.scoring.reference import Reference
from dynprobit.switching.model import SwitchingResult

OPENING = """# API reference

<!-- docs/generate.py writes this page from the docstrings. Edit those, and run it. -->

This page describes every public name, after `import dynprobit as dp`.
In shapes, n is the number of times, m the number of outcomes at each time, and p the number of states.
The rules that all names share, on labels, limits and errors, are in [Conventions](conventions.md)."""

RESULTS = {
    kind.__name__: kind
    for kind in (
        Backtest,
        Posterior,
        FilterResult,
        SmootherResult,
        Estimate,
        Fit,
        BayesFit,
        Reference,
        SwitchingResult,
    )
}
TOPICS = {
    "Models": "Model Free from_table from_games",
    "Outcomes": "Binary Ordinal Censored Continuous",
    "Components": "compose Level Trend Seasonal AR Regression",
    "Inference": "filter smooth OnlineFilter log_likelihood fit",
    "Forecasts": "forecast backtest Backtest",
    "Results": "Posterior FilterResult SmootherResult Estimate Fit BayesFit",
    "Saving": "save load",
    "Scoring": "problem problems Problem Reference load_results",
    "Exact distributions": "SUN sun_filter sun_smoother Orthant",
    "Switching models": "SwitchingModel SwitchingResult",
    "Bundled series": "cac40_nikkei rain nfl",
    "Errors and warnings": "InputError IntractableError ConvergenceWarning",
}
HEADINGS = {"Fit": "Fit result", "Problem": "Problem class"}  # anchors ignore case, and functions have those
LISTED_SECTIONS = {"Parameters", "Attributes", "Returns", "Yields", "Raises", "Warns", "See Also"}


def _link(name: str) -> str:
    return f"[`{name}`](#{HEADINGS.get(name, name).lower().replace(' ', '-')})"


def _entry(heading: str, description: str) -> str:
    """One item of a list. Its heading is a name, a name with a shape, or a shape alone."""
    names, _, shape = heading.partition(" : ")
    if not shape and not re.fullmatch(r"[\w.*]+(, [\w.*]+)*", names):
        names, shape = "", names
    label = ", ".join(part for part in (names and f"`{names}`", shape and f"*{shape}*") if part)
    description = textwrap.indent(textwrap.dedent(description), "    ").strip()
    return f"- {label}: {description}" if description else f"- {label}"


def _section(title: str, body: str) -> str:
    if title == "See Also":  # here a description follows the colon, and not a shape
        body = body.replace(" : ", "\n    ")
    if title in LISTED_SECTIONS:
        entries = re.findall(r"^(\S.*)\n((?:(?: .*)?\n)*)", body + "\n", re.M)
        return "\n".join(_entry(*entry) for entry in entries)
    # A doctest runs from its first prompt to the next blank line.
    return re.sub(r"^>>>.*(?:\n.+)*", r"```pycon\n\g<0>\n```", body, flags=re.M)


def markdown_of(docstring: str) -> str:
    """A NumPy-style docstring, without its indentation, as Markdown."""
    docstring = docstring.replace("::\n", ":\n")  # an indented block needs no marker in Markdown
    summary, *rest = re.split(r"^([A-Z][\w ]*)\n-{3,}\n", docstring, flags=re.M)
    parts = [summary.strip()]
    for title, body in zip(rest[::2], rest[1::2], strict=True):
        parts += [f"**{title}**", _section(title, body.strip("\n"))]
    return "\n\n".join(parts)


def _call(name: str, function: Any) -> str:
    """A block that shows how to call the function, without annotations."""
    given = inspect.signature(function).parameters.values()
    bare = [own.replace(annotation=own.empty) for own in given if own.name not in ("self", "cls")]
    lines = textwrap.wrap(
        f"{name}{inspect.Signature(bare)}", 88, subsequent_indent="    ", break_on_hyphens=False
    )
    return "\n".join(["```text", *lines, "```"])  # as `python`, ruff would reformat it


def _members(kind: type) -> Iterator[str]:
    """The public methods and properties, but for those that a documented base class describes."""
    bases = [base for base in kind.__mro__[1:] if base in RESULTS.values()]
    if bases:
        yield f"It also has everything that a {_link(bases[0].__name__)} has."
    own = {
        name: member
        for name, member in inspect.getmembers(kind)
        if not name.startswith("_") and not any(hasattr(base, name) for base in bases)
    }
    properties = [
        _entry(name, inspect.getdoc(member) or "")
        for name, member in own.items()
        if isinstance(member, property | cached_property) and inspect.getdoc(member)
    ]
    if properties:
        yield from ("**Properties**", "\n".join(properties))
    for name, member in own.items():
        if inspect.isfunction(member) or inspect.ismethod(member):
            yield f"#### {kind.__name__}.{name}"
            yield _call(name, member)
            yield markdown_of(inspect.getdoc(member) or "")


def _described(name: str) -> Iterator[str]:
    thing = RESULTS.get(name) or getattr(dp, name)
    is_class = inspect.isclass(thing)
    yield f"### {HEADINGS.get(name, name)}"
    if name not in RESULTS and not (is_class and issubclass(thing, Exception)):
        yield _call(f"dp.{name}", thing)
    yield markdown_of(inspect.getdoc(thing) or "")
    if is_class and not issubclass(thing, Component):  # whose methods only `compose` calls
        yield from _members(thing)


def api_text() -> str:
    """The whole page."""
    topics = {topic: names.split() for topic, names in TOPICS.items()}
    if unplaced := {*dp.__all__, *RESULTS}.difference(*topics.values()):
        raise LookupError(f"add {sorted(unplaced)} to TOPICS in {__file__}")
    contents, parts = ["| Topic | Names |", "| --- | --- |"], []
    for topic, names in topics.items():
        contents.append(f"| {topic} | {', '.join(map(_link, names))} |")
        parts += [f"## {topic}", *(part for name in names for part in _described(name))]
    return "\n\n".join(filter(None, [OPENING, "\n".join(contents), *parts])) + "\n"
