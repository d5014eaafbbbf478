"""Judging each measure against the baseline, and reporting as text and as JUnit XML."""

import math
import re
import sys
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree import ElementTree

import numpy as np
from scipy import special

from dynprobit.bench.gate.baseline import read_baseline
from dynprobit.bench.gate.measures import read_measures
from dynprobit.data import store

# Over the whole table. It is far under the 1% that is promised, because some measures are skewed.
FALSE_ALARMS = 0.0005
TOLERANCE = 1e-6  # for exact and deterministic values
JUNIT = "results/ci/check/junit.xml"


class Verdict(NamedTuple):
    """The gate's outcome for one measure. The report lists those of greatest `strain` first."""

    experiment: str
    name: str
    outcome: str  # ok, improved, new or regressed
    detail: str
    strain: float = 0.0  # the change, as a share of the change allowed


def _judge(now: dict[str, Any] | None, before: dict[str, Any] | None, tests: int) -> tuple[str, str, float]:
    if before is None:
        return "new", "not in the baseline", 0.0
    if now is None:
        return (
            "regressed",
            "in the baseline, but not measured: the method was skipped, failed or removed",
            math.inf,
        )
    value = float(np.mean(now["values"]))
    change, allowed = value - before["mean"], TOLERANCE * (1 + abs(before["mean"])) + now["slack"]
    size = f"{math.expm1(change):+.2%} in the error" if now["is_error"] else f"{change:+.3g}"
    if before["sd"]:
        se = before["sd"] * math.sqrt(1 / len(now["values"]) + 1 / before["replicates"])
        allowed += -special.stdtrit(before["replicates"] - 1, FALSE_ALARMS / tests / 2) * se
        size += f", {change / se:+.1f} standard errors where {allowed / se:.1f} are allowed"
    else:
        size += f", where a change of {allowed:.1g} is allowed"
    improved = now["is_error"] and change < 0 and before["sd"]
    outcome = "ok" if abs(change) <= allowed else "improved" if improved else "regressed"
    return outcome, f"{before['mean']:.6g} to {value:.6g} ({size})", abs(change) / allowed


def judge(measured: dict[str, dict[str, Any]], baseline: dict[str, dict[str, Any]]) -> list[Verdict]:
    """Return the verdicts on what was `measured` against `baseline`, for the experiments that ran."""
    tests = max(sum(entry["sd"] > 0 for own in baseline.values() for entry in own.values()), 1)
    return [
        Verdict(experiment, name, *_judge(now.get(name), baseline.get(experiment, {}).get(name), tests))
        for experiment, now in measured.items()
        for name in now | baseline.get(experiment, {})
    ]


def _junit(verdicts: list[Verdict]) -> str:
    counts = {
        "tests": len(verdicts),
        "failures": sum(own.outcome == "regressed" for own in verdicts),
        "skipped": sum(own.outcome == "new" for own in verdicts),
    }
    root = ElementTree.Element("testsuites")
    suite = ElementTree.SubElement(
        root, "testsuite", {key: str(count) for key, count in counts.items()}, name="accuracy"
    )
    for verdict in verdicts:
        case = ElementTree.SubElement(
            suite, "testcase", classname=verdict.experiment, name=re.sub(r"[\x00-\x1f]", " ", verdict.name)
        )
        if tag := {"regressed": "failure", "new": "skipped"}.get(verdict.outcome):
            ElementTree.SubElement(case, tag, message=verdict.detail)
        ElementTree.SubElement(case, "system-out").text = verdict.detail
    ElementTree.indent(root)
    return ElementTree.tostring(root, encoding="unicode") + "\n"


def compare(measures: list[str], baseline: str, junit: str, summary: str) -> None:
    """Judge the files `measures` against the file `baseline`, and write `junit` and `summary`."""
    verdicts = judge(read_measures(measures), read_baseline(baseline))
    ranked = sorted(verdicts, key=lambda verdict: -verdict.strain)
    shown = [verdict for verdict in ranked if verdict.outcome != "ok"] + [
        verdict for verdict in ranked if verdict.outcome == "ok"
    ][:3]
    lines = [f"{own.outcome:>9}  {own.experiment}: {own.name}: {own.detail}" for own in shown]
    counts = ", ".join(
        f"{sum(own.outcome == outcome for own in verdicts)} {outcome}"
        for outcome in ("regressed", "improved", "new", "ok")
    )
    store.write_text(junit, _junit(verdicts))
    store.write_text(summary, "\n".join(["What moved most:", *lines, f"Accuracy: {counts}.", ""]))


def has_regressed(junit: str) -> bool:
    """Return whether the comparison's file `junit` holds a failure."""
    return ElementTree.parse(junit).find(".//failure") is not None


def announce(junit: str, summary: str) -> None:
    """Print `summary`, and exit with status 1 and advice if the file `junit` shows a regression."""
    print("\n" + Path(summary).read_text(encoding="utf-8"), end="", file=sys.__stderr__, flush=True)
    if has_regressed(junit):
        sys.exit(
            f"dynprobit: accuracy has regressed; see {summary}. "
            "Mend the method, or accept the change by running the target `baseline`."
        )
