"""The README's sentences about the published run. Each is worded by the figures, whichever way they fall."""

from collections.abc import Iterable

import pandas as pd

from dynprobit.bench.claims.comparisons import Estimate
from dynprobit.bench.claims.table import tally
from generators import published


def _bullets(lines: Iterable[str]) -> str:
    return "".join(f"- {line}\n" for line in lines)


def simple_rule(forecasts: pd.DataFrame) -> str:
    """Compare the days that the rule y = x and the exact filter call rightly, in the online `forecasts`."""
    right = forecasts.assign(right=(forecasts["forecast"] > 0.5) == (forecasts["y"] == 1))
    days = right.pivot(index="t", columns="method", values="right")[["y = x", "exact filter"]].astype(int)
    gaps = days["y = x"] - days["exact filter"]
    gap = Estimate(abs(gaps.sum()), gaps.std() * len(gaps) ** 0.5)
    verdict = "more than" if gap.value > 2 * gap.se else "within"
    return (
        f'The simple rule "the CAC40 opens as the NIKKEI did" is right on {days["y = x"].sum()} of '
        f"{len(days)} days, and the exact filter on {days['exact filter'].sum()}. The gap of {gap.value} "
        f"has a paired standard error of {gap.se:.1f} days, so it is {verdict} two standard errors."
    )


def _static_fit() -> str:
    heights = published.table("likelihood/points").set_index("point")["log_likelihood"]
    return (
        f"On the papers' series, the log-likelihood is {heights['static']:.2f} with coefficients that never "
        f"move, {heights['chosen']:.2f} with the papers' variances, and "
        f"{heights['maximum']:.2f} at its maximum."
        + " So these data hardly need a dynamic model."
        * bool(heights["maximum"] - heights["static"] < 1)
    )


def differences() -> str:
    """Return the README's count of the verdicts, and what the papers do not say."""
    lines = [_static_fit(), simple_rule(published.table("online/forecasts"))]
    return f"{tally(published.table('claims'))}\n\n{_bullets(lines)}"
