"""Reading the scores of a run of the benchmark."""

import hashlib
import json
import os
import warnings
from contextlib import suppress
from pathlib import Path

import pandas as pd

from dynprobit.data.cells import from_cell
from dynprobit.errors import InputError
from dynprobit.jit.fingerprint import PACKAGE_ROOT

_TEXT = ["experiment", "problem", "role", "method", "status", "reason"]


def _published() -> Path:
    in_wheel = PACKAGE_ROOT / "_workflow/results/published"
    return in_wheel if in_wheel.is_dir() else PACKAGE_ROOT.parents[1] / "results/published"


def _warn_if_stale(path: Path) -> None:
    """A run seals its table with the digests of the table and of the stored runs that it was made from."""
    seal = path.parent / "stamps" / f"{path.name}.json"
    with suppress(OSError, ValueError, KeyError):  # a published or tidied folder has no seal, or no runs
        for name, digest in json.loads(seal.read_bytes())["files"].items():
            if (own := seal.parent / name).exists() and not hashlib.sha256(
                own.read_bytes()
            ).hexdigest().startswith(digest):
                changed = os.path.normpath(own)
                warnings.warn(f"{path} is out of date, as {changed} has changed; run again", stacklevel=3)
                return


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

    Warns
    -----
    UserWarning
        If the table, or a stored run behind it, has changed since the table was written.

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
    _warn_if_stale(path)
    return table.assign(**{name: table[name].fillna("").map(from_cell) for name in _TEXT})
