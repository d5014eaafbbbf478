"""Reading the scores of a run of the benchmark."""

import os
from pathlib import Path

import pandas as pd

from dynprobit.data.cells import from_cell
from dynprobit.errors import InputError
from dynprobit.jit.fingerprint import PACKAGE_ROOT

_TEXT = ["experiment", "problem", "role", "method", "status", "reason"]


def _published() -> Path:
    in_wheel = PACKAGE_ROOT / "_workflow/results/published"
    return in_wheel if in_wheel.is_dir() else PACKAGE_ROOT.parents[1] / "results/published"


def load_results(folder: str | os.PathLike[str] | None = None) -> pd.DataFrame:
    """Load the scores of every run of every method, from a run of the benchmark.

    Parameters
    ----------
    folder : path, optional
        The folder that holds `scores.csv`, such as `results/quick`. By default it is the published run, which
        ships with the package.

    Returns
    -------
    DataFrame
        A row for each run, with `experiment`, `problem`, `role`, `method`, `draws`, `replicate`, `status` and
        `reason`, the metrics of `Problem.score`, and two clocks. `law_seconds` runs from the model to the
        laws at all times, and `seconds` also covers drawing from them.

    Raises
    ------
    InputError
        If the folder has no such table.

    Examples
    --------
    >>> import dynprobit as dp
    >>> runs = dp.load_results().query("problem == 'spring-2018' and method == 'adf'")
    >>> round(float(runs["law_error"].mean()), 2)
    0.05
    """
    if not isinstance(folder, str | os.PathLike | None):
        raise InputError(f"folder must be a path, not {type(folder).__name__}")
    path = _published() if folder is None else Path(folder)
    path = path if path.is_file() else path / "scores.csv"
    try:
        table = pd.read_csv(path, dtype=dict.fromkeys(_TEXT, str), keep_default_na=False, na_values=[""])
    except OSError as error:
        raise InputError(
            f"{path} cannot be read ({error.strerror}); give the folder of a whole run, such as results/quick"
        ) from None
    except ValueError as error:
        raise InputError(f"{path} is not a table of scores: {error}") from None
    if lacking := [name for name in (*_TEXT, "law_error") if name not in table]:
        raise InputError(f"{path} is not a run's scores.csv as it was written: it has no column {lacking[0]}")
    return table.assign(**{name: table[name].fillna("").map(from_cell) for name in _TEXT})
