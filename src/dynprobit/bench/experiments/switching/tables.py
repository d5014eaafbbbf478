"""The tables of a switching experiment."""

from typing import Any

import numpy as np
import pandas as pd

from dynprobit.bench.engine.views import View, Work
from dynprobit.bench.experiments.switching.generators import GATED, GENERATORS, MAIN
from dynprobit.bench.experiments.switching.measures import watched
from dynprobit.bench.experiments.switching.screening import join_screens
from dynprobit.bench.experiments.switching.shares import shares
from dynprobit.bench.running.replicates import join_chunks
from dynprobit.data import store
from dynprobit.numerics.arrays import Array
from dynprobit.switching.engine import CONVERGED, CYCLING, ENDINGS, SCHEMES

_MEDIANS = ("kl", "log_likelihood_error", "iterations", "seconds")
_PAIRS = ["pair", "kind", "instance", "forward_kl", "converged_kl", "method"]
_TRACES = ["role", "instance", *"TMND", "method", "step", "ending", "kl", "generator"]


def _by_method(run: store.Record) -> dict[str, pd.DataFrame]:
    """A row for each instance."""
    names = ("ending", "narrowed", *_MEDIANS)
    schemes = {
        scheme: pd.DataFrame({name: run[name][:, column] for name in names})
        for column, scheme in enumerate(SCHEMES)
    }
    return schemes | {"guarded": pd.DataFrame({name: run[f"guarded_{name}"] for name in names})}


def _ending(scores: pd.DataFrame, ep: pd.DataFrame, ending: str) -> dict[str, Any]:
    ends_so = scores["ending"] == ending
    own, both = scores[ends_so], ends_so & (ep["ending"] == CONVERGED) & (ending == CONVERGED)
    gaps = (scores["log_likelihood_error"] - ep["log_likelihood_error"])[both].abs()
    return {
        "share": ends_so.mean(),
        "share_se": ends_so.std(ddof=0) / np.sqrt(ends_so.size),
        "instances": len(own),
        "agrees_with_ep": (gaps < 1e-4).mean(),
        **{f"median_{name}": own[name].median() for name in _MEDIANS},
        "max_kl": own["kl"].max(),
        "excellent": (own["kl"] < 0.01).sum(),
        "useless": (own["kl"] > 10).sum(),
        "narrowed": (own["narrowed"] > 0).sum(),
        "within_five_iterations": (own["iterations"] <= 5).sum(),
        "ep_cycles": (ends_so & (ep["ending"] == CYCLING)).sum(),
        "ep_converges_too": both.sum(),
        "slower_than_ep": (both & (scores["iterations"] > ep["iterations"])).sum(),
    }


def _kappa(plain: pd.DataFrame, yuille: Array) -> pd.DataFrame:
    both = pd.DataFrame({"kappa_0": plain["iterations"], "kappa_1": yuille}).dropna()
    return both.groupby(["kappa_0", "kappa_1"]).size().reset_index(name="instances")


def _pairs(screened: store.Record) -> pd.DataFrame:
    rows = [
        {"pair": pair, "kind": kind} | row
        for pair, twins in enumerate(zip(screened["difficult"], screened["easy"], strict=True), 1)
        for kind, row in zip(("difficult", "easy"), twins, strict=True)
    ]
    return pd.DataFrame(rows, columns=_PAIRS)


def _tables_of(run: store.Record, screened: store.Record) -> dict[str, pd.DataFrame]:
    """Those of one generator."""
    scores = _by_method(run)
    endings = [
        {"method": method, "ending": ending} | _ending(own, scores["ep"], ending)
        for method, own in scores.items()
        for ending in ENDINGS
    ]
    return {
        "endings": pd.DataFrame(endings),
        "kappa": _kappa(scores["double-loop"], run["kappa_iterations"]),
        "pairs": _pairs(screened),
    }


def view(work: Work) -> View:
    """Make the tables and the gate's measures from the experiment's `work`."""
    *chunks, chosen = work.studies.values()
    runs, tables, counted = {}, {}, {}
    for name in GENERATORS:
        (runs[name],) = join_chunks(chunk["runs"][name] for chunk in chunks if name in chunk["runs"])
        screened = join_screens(chunks, name)
        tables[name] = _tables_of(runs[name], screened)
        counted[name] = shares(screened, tables[name])
    traces = pd.DataFrame(chosen["traces"], columns=_TRACES).explode("kl").astype({"kl": float})
    found = {name: table.assign(generator=MAIN) for name, table in tables[MAIN].items()} | {
        "traces": traces.assign(iteration=traces.groupby(level=0).cumcount()),
        "generators": pd.concat(counted, names=["generator"]).reset_index("generator"),
    }
    return View(found, watched(runs[GATED]))
