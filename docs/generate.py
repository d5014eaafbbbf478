"""Rewrite the config's schema from the settings, and the docs' generated blocks from results/published."""

import json
import re
from collections.abc import Callable
from pathlib import Path

import pandas as pd

from dynprobit.bench.config.loading import schema
from dynprobit.bench.experiments.kinds import kinds
from dynprobit.bench.experiments.race.claims import timed_for_moments
from dynprobit.bench.output.tables import read_table, to_markdown

ROOT = Path(__file__).resolve().parents[1]
PUBLISHED = ROOT / "results/published"
PAGES = [ROOT / "README.md", ROOT / "docs/results.md", ROOT / "docs/peers.md"]
SCHEMA = ROOT / "workflow/schemas/config.schema.json"
CALIBRATED = ["sqmc", "iid-cal"]  # compared only with each other
UNRESOLVED = "unresolved"  # stands for a score within the reference's own error


def _table(name: str) -> pd.DataFrame:
    return read_table(PUBLISHED / f"{name}.csv")


def _short(value: float) -> str:
    return "" if pd.isna(value) else f"{float(f'{value:.2g}'):.8f}".rstrip("0").rstrip(".")


def _by_method(table: pd.DataFrame, column: str) -> pd.Series:
    """The states' values side by side."""
    return table.groupby("method", sort=False)[column].agg(lambda values: ", ".join(map(_short, values)))


def _filters(brief: bool) -> str:
    accuracy = _table("filtering/accuracy")
    columns = {f"R = {draws:,}": _by_method(own, "wasserstein") for draws, own in accuracy.groupby("draws")}
    most = _table("filtering/joint").query("draws == draws.max()")
    columns["joint"] = _by_method(most, "sliced_wasserstein")
    if not brief:
        columns["rate"] = (
            _table("filtering/rates").groupby("method", sort=False)["rate"].mean().map("{:.2f}".format)
        )
    table = pd.DataFrame(columns | {"seconds": _by_method(most, "seconds")})
    table = table.rename(index={"iid": "iid (starts afresh at each time)"})
    headline = table.index[: _table("filtering/ranks")["method"].nunique()]
    return to_markdown((table.loc[headline] if brief else table.drop(CALIBRATED)).reset_index())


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
    untimed = leads["opponent"].isin(timed_for_moments({"accuracy": _table("peers/accuracy")}))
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
    "headline": lambda: _filters(brief=True),
    "filters": lambda: _filters(brief=False),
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
    block = r"(<!-- generated: (\w+) -->\n).*?(?=<!-- end -->)"
    return re.sub(
        block,
        lambda found: f"{found[1]}\n{BLOCKS[found[2]]()}\n",
        page.read_text(encoding="utf-8"),
        flags=re.S,
    )


def schema_text() -> str:
    """A line for each definition and each top-level key."""
    whole = schema()
    parts = [
        f' "{name}": {{\n'
        + ",\n".join(f'  "{key}": {json.dumps(own)}' for key, own in whole.pop(name).items())
        + "\n },\n"
        for name in ("$defs", "properties")
    ]
    return "{\n" + "".join(parts) + f" {json.dumps(whole)[1:-1]}\n}}\n"


if __name__ == "__main__":
    SCHEMA.write_text(schema_text(), encoding="utf-8")
    for page in PAGES:
        page.write_text(regenerated(page), encoding="utf-8")
