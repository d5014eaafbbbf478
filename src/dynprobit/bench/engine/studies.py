"""The job of a study: any work of an experiment that is not one method's scored runs on one problem."""

import pkgutil
from typing import Any

from dynprobit.bench.running.methods import Study
from dynprobit.bench.running.problem import StoredProblem
from dynprobit.data import store


def write_study(data: list[str], reference: list[str], earlier: list[str], study: Study, record: str) -> None:
    """Call the function of `study`, and store what it returns in the file `record`.

    The files `data`, `reference` and `earlier` are those that the study needs. Each that is not empty is
    loaded, and passed as `problem`, `reference` and `earlier`.
    """
    inputs: dict[str, Any] = {"problem": StoredProblem.load(data[0])} if data else {}
    if reference:
        inputs["reference"] = store.load(reference[0])
    if earlier:
        inputs["earlier"] = list(map(store.load, earlier))
    store.save(record, pkgutil.resolve_name(study.function)(**inputs, **study.settings))
