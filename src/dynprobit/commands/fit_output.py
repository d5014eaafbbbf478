"""The files of `dynprobit fit --out`, and the document of `--json`."""

import json
import math
from argparse import Namespace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from dynprobit import __version__
from dynprobit.commands.fit_kind import empty_classes
from dynprobit.commands.fit_summary import SUMMARIES, Findings
from dynprobit.data.cells import to_cell
from dynprobit.learning.fits import COLUMNS
from dynprobit.model.model import is_binary

JSON_FORMAT = 1  # raise it when a key goes or changes its meaning
TABLES = ("states.csv", "data.csv", "parameters.csv", "forecasts.csv", "ahead.csv")


def _parameters(found: Findings) -> pd.DataFrame:
    table = found.fitted.parameters if found.fitted else pd.DataFrame(columns=COLUMNS)
    return table.rename_axis("parameter").reset_index()


def write_files(folder: Path, found: Findings, options: Namespace) -> list[str]:
    """Write the `TABLES` and the plots in `folder`, and return the files' names."""
    from dynprobit.posterior.plotting import plot_states

    series, frame, scored = found.series, found.states, found.backtest
    rows, names = pd.DataFrame({series.times.name: series.times}), list(frame["mean"])
    if series.groups:
        rows.insert(0, "group", series.groups)
    states = rows.loc[rows.index.repeat(len(names))].assign(
        state=names * len(rows), **{name: frame[name].to_numpy().ravel() for name in SUMMARIES}
    )
    rows["y"] = series.y[:, 0]
    data = pd.concat([rows, series.covariates], axis=1)
    forecasts = rows.assign(forecast=scored.forecast if scored else np.nan)
    if scored and not is_binary(found.model):
        unwanted = ["mean", *empty_classes(series, found.model.outcomes[0])]
        forecasts = forecasts.join(scored.to_frame(options.level).drop(columns=unwanted).set_axis(rows.index))
    tables = states, data, _parameters(found), forecasts, found.ahead.drop(columns="row")
    for name, table in zip(TABLES, tables, strict=True):
        safe = table.apply(lambda own: own if pd.api.types.is_numeric_dtype(own) else own.map(to_cell))
        digits = "%.15g" if table is data else "%.8g"
        safe.rename(columns=to_cell).to_csv(folder / name, index=False, float_format=digits)
    figures = {"states": plot_states(frame, options.level)}
    figures |= {"checks": scored.plot(options.level)} if scored else {}
    files = {f"{name}.{suffix}": figure for name, figure in figures.items() for suffix in ("png", "pdf")}
    for name, figure in files.items():
        figure.savefig(folder / name, dpi=150)
    return [*TABLES, *files]


def _strict(value: Any) -> Any:
    """Return `value` in JSON's own types: a table as a list of rows, and None for NaN or infinity."""
    if isinstance(value, pd.DataFrame):
        return list(map(_strict, value.to_dict("records")))
    if isinstance(value, dict):
        return {key: _strict(own) for key, own in value.items()}
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and not math.isfinite(value) else value


def as_json(found: Findings, options: Namespace) -> str:
    """Return the findings as one document of strict JSON."""
    series, scored = found.series, found.backtest
    document = {
        "format": JSON_FORMAT,
        "dynprobit": __version__,
        **{
            name: getattr(options, name)
            for name in ("method", "bayes", "level", "horizon", "per", "seed", "kind")
        },
        "data": {
            "rows": len(series.y),
            "observed": np.count_nonzero(~np.isnan(series.y)),
            "ones": int(np.nansum(series.y)) if is_binary(found.model) else None,
            "first": series.times.min(),
            "last": series.times.max(),
        },
        "converged": found.fitted.converged if found.fitted else None,
        "parameters": _parameters(found),
        "states": found.latest().rename_axis(["group"] * bool(series.groups) + ["state"]).reset_index(),
        "log_likelihood": {
            name: {"value": own.value, "se": own.se} for name, own in found.likelihoods.items()
        },
        "scores": scored.scores.to_dict("index") if scored else None,
        "worse_than_base_rate": found.loses(),
        "forecasts": found.ahead.drop(columns="row"),
        "check": found.check,
    }
    return json.dumps(_strict(document), indent=2, allow_nan=False)
