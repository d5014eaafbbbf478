"""The published claims that this experiment judges, and its findings for the report."""

from collections.abc import Iterator

from dynprobit.bench.claims.claim import (
    Claim,
    Estimate,
    Finding,
    Tables,
    above,
    between,
    difference,
)

SOURCE = "filter paper, section 5"


def _gain(tables: Tables, point: str, over: str) -> tuple[str, Estimate]:
    points = tables["points"].set_index("point")
    first, second = (Estimate(*points.loc[name, ["log_likelihood", "se"]]) for name in (point, over))
    return f"{first.value:.3f}, against {second.value:.3f}", difference(first, second)


def _peak(tables: Tables) -> Finding:
    best = tables["points"].set_index("point").loc["maximum", ["W11", "W22"]].to_numpy()
    text, gain = _gain(tables, "maximum", "chosen")
    return Finding(
        f"peak at W = diag({best[0]:.2g}, {best[1]:.2g}): {text}",
        between(Estimate(best), 0.01 / 3, 0.03),
        gain.largest_se,
    )


def _dynamic_is_better(tables: Tables) -> Finding:
    text, gain = _gain(tables, "chosen", "static")
    return Finding(f"log-likelihood {text} at W = 0", above(gain, 0), gain.largest_se)


CLAIMS = [
    Claim(
        "The marginal likelihood peaks at W = 0.01 I",
        SOURCE,
        "0.01, 0.01",
        "both entries of the maximiser within a factor of 3",
        "likelihood",
        _peak,
        unstated="The paper's search was graphical, and it does not say which values of W it tried.",
    ),
    Claim(
        "The data support a dynamic model over a static one",
        SOURCE,
        "the association varies in time",
        "a higher marginal likelihood at W = 0.01 I than at W = 0",
        "likelihood",
        _dynamic_is_better,
        why="The paper argues from the smoothed paths, which move under any positive W.",
    ),
]


def findings(tables: Tables) -> Iterator[str]:
    """Yield the report's sentences about this experiment, from its `tables`."""
    values = tables["points"].set_index("point")["log_likelihood"]
    chosen, best, static = (
        f"{values[name]:.2f}".replace("-", "−") for name in ("chosen", "maximum", "static")
    )
    yield f"The log-likelihood is {chosen} at the model's W, {best} at its peak and {static} at W = 0."
