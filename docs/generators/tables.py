"""The blocks of the manual that are generated from the tables in results/published."""

import json
import re
from collections.abc import Callable
from pathlib import Path

import pandas as pd

from dynprobit.bench.experiments.kinds import kinds
from dynprobit.bench.output.tables import read_table, to_markdown

PUBLISHED = Path(__file__).resolve().parents[2] / "results/published"
IN_WORDS = {
    "iid": "Exact draws, made afresh at each time",
    "la-1": "Lookahead particle filter",
    "rao-b": "Rao-Blackwellised particle filter",
    "opt": "Optimal-proposal particle filter",
    "boot": "Bootstrap particle filter",
    "ekf": "Extended Kalman filter",
}
CALIBRATED = ["sqmc", "iid-cal"]  # compared only with each other
UNRESOLVED = "unresolved"  # stands for a score within the reference's own error


def _table(name: str) -> pd.DataFrame:
    return read_table(PUBLISHED / f"{name}.csv")


def _short(value: float) -> str:
    return "" if pd.isna(value) else f"{float(f'{value:.2g}'):.8f}".rstrip("0").rstrip(".")


def _by_method(table: pd.DataFrame, column: str) -> pd.Series:
    """The states' values side by side."""
    return table.groupby("method", sort=False)[column].agg(lambda values: ", ".join(map(_short, values)))


def _filter_scores() -> pd.DataFrame:
    accuracy = _table("filtering/accuracy")
    columns = {f"{draws:,} draws": _by_method(own, "wasserstein") for draws, own in accuracy.groupby("draws")}
    most = _table("filtering/joint").query("draws == draws.max()")
    rates = _table("filtering/rates").groupby("method", sort=False)["rate"].mean()
    columns["joint"] = _by_method(most, "sliced_wasserstein")
    columns["rate"] = rates.map("{:.2f}".format)
    return pd.DataFrame(columns | {"seconds": _by_method(most, "seconds")})


def _headline() -> str:
    table = _filter_scores().loc[list(IN_WORDS)].drop(columns=["joint", "rate"])
    return to_markdown(table.rename(index=lambda label: f"{IN_WORDS[label]} ({label})").reset_index())


def _filters() -> str:
    table = _filter_scores().drop(CALIBRATED)
    return to_markdown(table.rename(index={"iid": "iid (starts afresh at each time)"}).reset_index())


def _leads() -> str:
    leads = _table("filtering/leads").query("method in ['sqmc', 'rao-b-sys']")
    cells = {"times closer": leads["lead"].map("{:.3g}".format) + " ± " + leads["lead_se"].map(_short)}
    keys = [leads["method"], leads["opponent"].rename("against"), leads["draws"].rename("R")]
    table = pd.DataFrame(cells).groupby(keys).agg(", ".join).reset_index()
    return to_markdown(table.assign(R=table["R"].map("{:,}".format)))


def _wide(table: pd.DataFrame, cells: pd.Series, rows: str, columns: str) -> str:
    wide = table.assign(cell=cells).pivot_table("cell", rows, columns, "first", sort=False)
    return to_markdown(wide.reset_index())


def _timed(runs: pd.DataFrame, errors: pd.Series) -> pd.Series:
    """Each error with its seconds, or else why there is none."""
    return (errors + " in " + runs["seconds"].map(_short) + " s").where(
        runs["status"] == "ok", runs["status"]
    )


def _peers() -> str:
    leads = _table("peers/leads")
    untimed = leads["opponent"].str.startswith("dynamax")  # timed for its moments, and ours with their draws
    speed = (", " + leads["times_sooner"].map(_short)).mask(untimed, "")
    ours = (leads["method"] + speed).where(leads["times_sooner"] > 0)
    cells = leads["opponent_wasserstein"].map(_short) + "; " + ours.fillna("not reached")
    return _wide(leads, cells.mask(leads["within_reference_error"], UNRESOLVED), "scenario", "opponent")


def _runs(name: str, chosen: str) -> str:
    runs = _table(f"{name}/accuracy").query(chosen)
    errors = runs["wasserstein"].map(_short) + " ± " + runs["wasserstein_se"].map(_short)
    cells = _timed(runs, errors.mask(runs["within_reference_error"], UNRESOLVED))
    return _wide(runs.assign(method=runs["role"] + " " + runs["method"]), cells, "method", "scenario")


def _smoothers() -> str:
    accuracy = _table("smoothing/accuracy")
    columns = {
        name.replace("_", " "): _by_method(accuracy, name)
        for name in ("mean_error", "log_sd_error", "wasserstein")
    }
    return to_markdown(
        pd.DataFrame(columns | {"seconds": _by_method(accuracy.query("state == 1"), "seconds")}).reset_index()
    )


def _estimators() -> str:
    own = _table("likelihood/estimators").query("method != 'grid'").sort_values(["method", "days"])
    own = own.assign(heading=own["days"].map("root mean squared error, {:,} days".format))
    return _wide(own, _timed(own, own["rmse"].map(_short)), "method", "heading")


def _endings() -> str:
    table = _table("switching/endings").query("method != 'forward'")
    shares = table.pivot_table("share", "method", "ending", sort=False).map("{:.1%}".format)
    return (
        f"Of {table['instances'].sum() // len(shares):,} random "
        f"instances:\n\n{to_markdown(shares.reset_index())}"
    )


def _provenance() -> str:
    run = json.loads((PUBLISHED / "provenance.json").read_text())
    return (
        f"It ran on {run['cores']} cores of an {run['cpu']}, with Python "
        f"{run['versions']['python']} and seed {run['seed']}.\n"
    )


def _files() -> str:
    rows = [(name, ", ".join(kind.tables), ", ".join(kind.figures)) for name, kind in kinds().items()]
    return to_markdown(pd.DataFrame(rows, columns=["kind", "tables", "figures"]))


BLOCKS: dict[str, Callable[[], str]] = {
    "headline": _headline,
    "filters": _filters,
    "leads": _leads,
    "peers": _peers,
    "samplers": lambda: _runs("peers", "draws == draws.max()"),
    "other_data": lambda: _runs("real-data", "draws > 0"),
    "smoothers": _smoothers,
    "estimators": _estimators,
    "endings": _endings,
    "provenance": _provenance,
    "files": _files,
}


def regenerated(page: Path) -> str:
    """The page's text, with each block between `<!-- generated: NAME -->` and `<!-- end -->` rewritten."""
    block = r"(<!-- generated: (\w+) -->\n).*?(?=<!-- end -->)"
    return re.sub(
        block,
        lambda found: f"{found[1]}\n{BLOCKS[found[2]]()}\n",
        page.read_text(encoding="utf-8"),
        flags=re.S,
    )
