"""The shares that section 7 reports, counted on one generator's instances."""

import numpy as np
import pandas as pd

from dynprobit.bench.claims.claim import share
from dynprobit.data import store
from dynprobit.switching.engine import CONVERGED, CYCLING

Counts = dict[str, tuple[int, int]]  # by measure: the instances that meet it, and those that could

FORWARD_USEFUL = "one forward pass has KL under 1"
EP_CONVERGES, EP_CYCLES = "undamped EP converges", "undamped EP cycles"
QUICK = "undamped EP takes at most 5 iterations"
KAPPA = "κ = 1 takes more iterations than κ = 0"
EASY_CLOSER, DIFFICULT_CLOSER = "the easy twin ends closer", "the difficult twin ends closer"
_SCHEMES = {"damped": "damping", "double-loop": "the double loop"}
CURES = {scheme: f"{name} cures a cycle" for scheme, name in _SCHEMES.items()}
SLOWER = {scheme: f"{name} takes more iterations" for scheme, name in _SCHEMES.items()}
SAME_POINT = {scheme: f"{name} reaches the same point" for scheme, name in _SCHEMES.items()}
BETTER = {kind: f"{kind}: convergence lowers KL" for kind in ("easy", "difficult")}
RESCUED = {kind: f"{kind}: KL falls through 1" for kind in ("easy", "difficult")}


def _count(meets: pd.Series) -> tuple[int, int]:
    return int(meets.sum()), len(meets)


def _of_screen(screened: store.Record) -> Counts:
    endings, forward = screened["endings"], pd.Series([row["forward_kl"] for row in screened["graded"]])
    return {
        FORWARD_USEFUL: _count(forward < 1),
        EP_CONVERGES: (endings[CONVERGED], endings.total()),
        EP_CYCLES: (endings[CYCLING], endings.total()),
    } | {
        measure: _count(pd.Series([row[scheme] for row in screened["difficult"]]) == CONVERGED)
        for scheme, measure in CURES.items()
    }


def _of_endings(endings: pd.DataFrame) -> Counts:
    rows = endings[endings["ending"] == CONVERGED].set_index("method").to_dict("index")
    counts = {QUICK: (rows["ep"]["within_five_iterations"], rows["ep"]["instances"])}
    for scheme in _SCHEMES:
        both = rows[scheme]["ep_converges_too"]
        counts[SLOWER[scheme]] = rows[scheme]["slower_than_ep"], both
        counts[SAME_POINT[scheme]] = round(rows[scheme]["agrees_with_ep"] * both) if both else 0, both
    return counts


def _of_kappa(kappa: pd.DataFrame) -> Counts:
    extra, instances = kappa["kappa_1"] - kappa["kappa_0"], kappa["instances"]
    return {KAPPA: (instances[extra > 0].sum(), instances[extra != 0].sum())}


def _of_pairs(pairs: pd.DataFrame) -> Counts:
    solved, counts = pairs.dropna(subset="converged_kl"), {}
    for kind in BETTER:
        forward, converged = (solved[name][solved["kind"] == kind] for name in ("forward_kl", "converged_kl"))
        counts[BETTER[kind]] = _count(converged < forward)
        counts[RESCUED[kind]] = _count((converged < 1) & (forward > 1))
    twins = solved.pivot(index="pair", columns="kind", values="converged_kl")
    twins = twins.reindex(columns=["easy", "difficult"]).dropna()
    return counts | {
        EASY_CLOSER: _count(twins["easy"] < twins["difficult"]),
        DIFFICULT_CLOSER: _count(twins["difficult"] < twins["easy"]),
    }


def shares(screened: store.Record, tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """Return a row for each measure, with its count, its total, their ratio and its standard error.

    `screened` is one generator's joined screens, and `tables` has its `endings`, `kappa` and `pairs`.
    """
    counts = _of_screen(screened) | _of_endings(tables["endings"])
    counts |= _of_kappa(tables["kappa"]) | _of_pairs(tables["pairs"])
    forward = [row["forward_kl"] for row in screened["graded"]]
    return pd.DataFrame(
        [(measure, *own, *share(*own)) for measure, own in counts.items()],
        columns=["measure", "count", "total", "share", "share_se"],
    ).assign(median_forward_kl=np.median(forward) if forward else np.nan)
