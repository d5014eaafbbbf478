"""The blocks of the manual that are generated from the tables in results/published."""

import json
import re
from collections.abc import Callable
from pathlib import Path

import pandas as pd

from dynprobit.bench.claims.comparisons import equal_seconds, law_error, listed, two_digits
from dynprobit.bench.experiments.kinds import kinds
from dynprobit.bench.output.names import in_words
from dynprobit.bench.output.tables import to_markdown
from generators import atlas, peers, published, sentences

PAPERS_FILTERS = ["iid", "la-1", "rao-b", "opt", "boot", "ekf"]
CALIBRATED = ["sqmc", "iid-cal"]  # their draws compare only with each other
# The series in words, the role, the experiment, its problem, and the law error to reach.
NESTED_GOALS = [
    ("the papers' 241 days", "smoother", "smoothing", "year-2018", 0.0002),
    ("the papers' 97 days", "filter", "filtering", "spring-2018", 0.0005),
    *(
        (words, role, "stress", problem, 0.004)
        for problem, words in {"rare": "rare events", "skewed": "no events, under a wide prior"}.items()
        for role in ("smoother", "filter")
    ),
]


def _by_method(table: pd.DataFrame, column: str) -> pd.Series:
    """The states' values side by side."""
    return table.groupby("method", sort=False)[column].agg(lambda values: ", ".join(map(two_digits, values)))


def _filter_scores() -> pd.DataFrame:
    accuracy = published.table("filtering/accuracy")
    columns = {f"{draws:,} draws": _by_method(own, "wasserstein") for draws, own in accuracy.groupby("draws")}
    most = published.table("filtering/joint").query("draws == draws.max()")
    rates = published.table("filtering/rates").groupby("method", sort=False)["rate"].mean()
    columns["joint"] = _by_method(most, "sliced_wasserstein")
    columns["rate"] = rates.map("{:.2f}".format)
    return pd.DataFrame(columns | {"seconds": _by_method(most, "seconds")})


def _named(table: pd.DataFrame) -> str:
    return to_markdown(table.rename(index=lambda label: in_words(label, with_label=True)).reset_index())


def _precision(labels: list[str]) -> str:
    own = published.table("filtering/accuracy").query("method in @labels")
    counts = listed((f"{count:,.0f}" for count in sorted(own["replicates"].dropna().unique())), "or")
    worst = (own["wasserstein_se"] / own["wasserstein"]).max()
    return (
        f"The medians are over {counts} runs, and the largest standard error is {worst:.1%} of its distance. "
        f"The seconds are for one run with {own['draws'].max():,} draws.\n"
    )


def _headline() -> str:
    table = _filter_scores().loc[PAPERS_FILTERS].drop(columns=["joint", "rate"])
    return f"{_named(table)}\n{_precision(PAPERS_FILTERS)}"


def _filters() -> str:
    table = _filter_scores().drop(CALIBRATED, errors="ignore")
    return f"{_named(table)}\n{_precision(list(table.index))}"


def _equal_seconds(*experiments: str) -> str:
    rows = [
        {
            "series": own.problem,
            "particles": f"{own.draws:,}",
            "seconds": str(own.seconds),
            "error of sqmc": "" if own.lead is None else str(own.error),
            "best rival": own.rival,
            "its error": "" if own.lead is None else str(own.rival_error),
            "ratio": str(own.lead or ""),
            "standing of sqmc": own.standing,
        }
        for name in experiments
        for own in equal_seconds(published.table(f"{name}/laws"), "sqmc").itertuples()
    ]
    return to_markdown(pd.DataFrame(rows))


def _wide(table: pd.DataFrame, cells: pd.Series, rows: str, columns: str) -> str:
    wide = table.assign(cell=cells).pivot_table("cell", rows, columns, "first", sort=False)
    return to_markdown(wide.reset_index())


def _timed(runs: pd.DataFrame, errors: pd.Series) -> pd.Series:
    """Each error with its seconds, or else why there is none."""
    return (errors + " in " + runs["seconds"].map(two_digits) + " s").where(
        runs["status"] == "ok", runs["status"]
    )


def _laws(name: str, columns: str = "problem") -> str:
    """Each method's law error and seconds, for each number of draws or else at the most."""
    runs = published.table(f"{name}/laws")
    runs = runs if columns == "draws" else runs.query("draws == draws.max()")
    cells = _timed(runs.assign(seconds=runs["law_seconds"]), runs.apply(law_error, axis=1))
    names = runs["method"] if runs["role"].nunique() == 1 else runs["role"] + " " + runs["method"]
    runs = runs.assign(method=names, draws=runs["draws"].map("{:,} draws".format))
    return _wide(runs, cells, "method", columns)


def _nested_goals() -> str:
    rows = []
    for words, role, experiment, problem, goal in NESTED_GOALS:
        laws = published.table(f"{experiment}/laws")
        runs = laws[(laws["role"] == role) & (laws["problem"] == problem)]
        plain, nested = (
            runs[runs["method"].str.removesuffix("-filter") == name].iloc[0] for name in ("ep", "nested-ep")
        )
        verdict = "met" if nested["law_error"] <= goal else "missed"
        rows.append((words, role, law_error(plain), law_error(nested), f"{goal:g}: {verdict}"))
    return to_markdown(pd.DataFrame(rows, columns=["series", "role", "ep", "nested-ep", "goal"]))


def _scenarios(name: str) -> str:
    table = published.table(f"{name}/scenarios")
    shown = table[["scenario", "days", "states"]].assign(ones=table["share_of_ones"].map("{:.0%}".format))
    runs = published.table(f"{name}/laws")
    draws = listed(f"{count:,}" for count in sorted(runs["draws"].unique()))
    return (
        f"{to_markdown(shown.assign(reference=table['reference']))}\n"
        f"The methods ran with {draws} draws, and {runs['replicates'].max():.0f} replicates.\n"
    )


def _differing() -> str:
    claims = published.table("claims").query("verdict == 'differs'")
    return (
        to_markdown(claims[["claim", "source", "published", "measured"]]) if len(claims) else "None does.\n"
    )


def _smoothers() -> str:
    accuracy = published.table("smoothing/accuracy")
    columns = {
        name.replace("_", " "): _by_method(accuracy, name)
        for name in ("mean_error", "log_sd_error", "wasserstein")
    }
    return to_markdown(
        pd.DataFrame(columns | {"seconds": _by_method(accuracy.query("state == 1"), "seconds")}).reset_index()
    )


def _estimators() -> str:
    own = published.table("likelihood/estimators").query("method != 'grid'").sort_values(["method", "days"])
    own = own.assign(heading=own["days"].map("root mean squared error, {:,} days".format))
    return _wide(own, _timed(own, own["rmse"].map(two_digits)), "method", "heading")


def _endings() -> str:
    table = published.table("switching/endings").query("method != 'forward'")
    shares = table.pivot_table("share", "method", "ending", sort=False).map("{:.1%}".format)
    return (
        f"Of {table['instances'].sum() // len(shares):,} random "
        f"instances:\n\n{to_markdown(shares.reset_index())}"
    )


def _provenance() -> str:
    run = json.loads((published.FOLDER / "provenance.json").read_text())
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
    "atlas_excerpt": atlas.excerpt,
    "atlas_design": atlas.design,
    "closest_filters": lambda: atlas.closest("filter"),
    "closest_smoothers": lambda: atlas.closest("smoother"),
    "filter_breaks": lambda: atlas.breaks("filter"),
    "smoother_breaks": lambda: atlas.breaks("smoother"),
    "differences": sentences.differences,
    "differing": _differing,
    "filter_laws": lambda: _laws("filtering", "draws"),
    "equal_seconds": lambda: _equal_seconds("filtering", "peers"),
    "harder_scenarios": lambda: _scenarios("stress"),
    "nested_goals": _nested_goals,
    "peer_scenarios": lambda: _scenarios("peers"),
    "peer_ranges": peers.ranges,
    "like_for_like": peers.like_for_like,
    "sooner": peers.sooner,
    "ratings": lambda: _laws("ratings"),
    "other_scenarios": lambda: _scenarios("real-data"),
    "other_data": lambda: _laws("real-data"),
    "outcomes": lambda: _laws("outcomes"),
    "smoother_laws": lambda: _laws("smoothing", "draws"),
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
