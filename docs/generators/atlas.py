"""The tables of "Which to choose", from the published atlas."""

from collections.abc import Iterable, Sequence

import pandas as pd

from dynprobit.bench.claims.comparisons import law_error, listed, two_digits
from dynprobit.bench.output.tables import to_markdown
from generators import published

BUDGETS = [0.001, 0.01, 0.1, 1, 10]  # seconds
ROLES = ["filter", "smoother"]
_EXACT = 2e-5  # an exact method's error is that of the grid on which it is scored
_PLACE = ["factor", "level"]
_WORDS = {
    "days": "{} times",
    "states": "{} states",
    "outcomes": "{} outcomes a time",
    "outcome": "{} outcomes",
    "W": "W = {}",
    "P0": "P₀ = {}",
    "rate": "a share of ones of {}",
}
_IN_README = [("days", "1000"), ("states", "20"), ("P0", "10000"), ("rate", "0.02")]


def _spelled(level: str) -> str:
    try:
        return f"{float(level):g}"
    except ValueError:
        return level


def _table(name: str) -> pd.DataFrame:
    """A table of the atlas, with the base setting listed once and first, under the factor `base`."""
    table, sweep = (published.table(f"atlas/{own}") for own in (name, "sweep"))
    places = sweep.drop_duplicates(_PLACE)
    shared = places[places["problem"].duplicated(keep=False)].set_index(_PLACE).index
    at = table.set_index(_PLACE).index
    parts = table[at.isin(shared[:1])].assign(factor="base", level=""), table[~at.isin(shared)]
    return pd.concat(parts).assign(level=lambda own: own["level"].map(_spelled))


def _problem(factor: str, levels: Iterable[str]) -> str:
    if factor == "base":
        return "the base problem"
    shown = (f"{int(level):,}" if level.isdigit() else level for level in levels)
    return _WORDS[factor].format(listed(shown, "or")).replace("1 states", "1 state")


def _winners(case: pd.DataFrame, budgets: Sequence[float]) -> list[str]:
    """The closest run of one problem and role, within each of the `budgets`."""
    cells = []
    for budget in budgets:
        affordable = case[case["budget"] <= budget].sort_values("budget")
        if affordable.empty:
            cells.append("none")
            continue
        best = affordable.iloc[-1].drop("law_error_se")
        error = "exact" if best["law_error"] < _EXACT else law_error(best)
        cells.append(f"{best['method'].removesuffix('-filter')}, {error}")
    return cells


def closest(role: str) -> str:
    """Return the closest method of this `role`, for each kind of problem and each budget."""
    rows = []
    for (factor, level), case in _table("closest").query("role == @role").groupby(_PLACE, sort=False):
        cells = _winners(case, BUDGETS)
        marked = ["same" if cell == last else cell for last, cell in zip(["", *cells], cells, strict=False)]
        rows.append([_problem(factor, [level]), *marked])
    return to_markdown(pd.DataFrame(rows, columns=["problem", *(f"within {own:g} s" for own in BUDGETS)]))


def excerpt() -> str:
    """Return the README's few rows of both tables."""
    budgets, rows, table = [0.01, 1], [], _table("closest")
    for factor, level in [("base", ""), *_IN_README]:
        own = table[(table["factor"] == factor) & (table["level"] == level)]
        cells = (cell for role in ROLES for cell in _winners(own[own["role"] == role], budgets))
        rows.append([_problem(factor, [level]), *cells])
    headings = (f"{role}, within {budget:g} s" for role in ROLES for budget in budgets)
    return to_markdown(pd.DataFrame(rows, columns=["problem", *headings]))


def _places(rows: pd.DataFrame) -> str:
    by_factor = rows.groupby("factor", sort=False)["level"]
    return "; ".join(_problem(str(factor), levels) for factor, levels in by_factor)


def breaks(role: str) -> str:
    """Return where each method of this `role` breaks, beside its error and seconds on the base problem."""
    faults, sweep, rows = _table("breaks").query("role == @role"), _table("sweep"), []
    base = sweep.query("role == @role and factor == 'base'").sort_values("draws")
    for _, run in base.drop_duplicates("method", keep="last").sort_values("law_error").iterrows():
        own = faults[faults["method"] == run["method"]]
        is_far = own["fault"] == "far from the truth"
        error = "exact" if run["law_error"] < _EXACT else law_error(run)
        rows.append(
            {
                "method": run["method"].removesuffix("-filter"),
                "on the base problem": f"{error} in {two_digits(run['law_seconds'])} s",
                "far from the truth with": _places(own[is_far]),
                "too slow, refused or failed with": _places(own[~is_far]),
            }
        )
    return to_markdown(pd.DataFrame(rows))


def design() -> str:
    """Say what the base problem is, and how much was run."""
    sweep = _table("sweep")
    base = sweep.query("factor == 'base'").iloc[0]
    draws = listed(f"{count:,}" for count in sorted(sweep["draws"].unique()))
    return (
        f"The *base problem* has {base['days']} times, {base['states']} states and one {base['outcome']} "
        f"outcome a time, with W = {base['W']:g}, P₀ = {base['P0']:g} and a share of ones of "
        f"{base['rate']:g}. Each of the other {sweep['problem'].nunique() - 1} problems changes one of "
        f"those. Every method ran on {sweep['series'].max()} simulated series of each, and the samplers ran "
        f"with {draws} draws.\n"
    )
