"""Pooling the filters' comparisons over R, and choosing the filters that the figures show."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

from dynprobit.bench.claims.claim import Estimate
from dynprobit.bench.experiments.filtering.overview import MOST_SHOWN, featured, law_error
from dynprobit.bench.experiments.filtering.pooling import closer, pooled_ratio
from dynprobit.bench.experiments.filtering.settings import OUTSIDE, PAPERS
from dynprobit.bench.output.figures import Style

ERRORS = np.array([0.01, 0.03, 0.03])


def ratios(values):
    return Estimate(np.repeat(values, 2), np.repeat(ERRORS * values, 2))


def test_a_pooled_ratio_has_the_spread_of_simulated_ones():
    simulated = np.exp(np.random.default_rng(0).normal(0, ERRORS, (2000, 3)))
    pooled = np.array([pooled_ratio(ratios(own)) for own in simulated])
    assert pooled[:, 0].std() == pytest.approx(pooled[:, 1].mean(), rel=0.08)
    assert pooled[:, 0].std() < 0.7 * np.linalg.norm(ERRORS) / 3


@pytest.mark.parametrize(
    ("values", "holds"), [([0.95, 1.0, 1.0], True), ([0.99, 0.95, 1.0], None), ([0.9, 0.9, 1.2], False)]
)
def test_the_most_precise_size_decides_unless_another_contradicts_it(values, holds):
    assert closer(ratios(values))[1] is holds


def tables():
    methods = [(f"paper-{i}", f"kind-{i}", PAPERS, 1.0) for i in range(5)]
    methods += [(f"variant-{i}", f"kind-{i}", "variants", 0.5) for i in range(5)]
    methods += [("fixed", "fixed", "others", 0.1), ("theirs", "theirs", OUTSIDE, 9.0)]
    table = pd.DataFrame(methods, columns=["method", "algorithm", "family", "level"])
    table = table.merge(pd.DataFrame({"draws": [100, 10_000]}), how="cross")
    error = table["level"] / np.where(table["method"] == "fixed", 1, table["draws"] ** 0.5)
    table = table.assign(law_error=error, law_error_se=0.0, law_seconds=table["draws"] / 1e3)
    return [table.assign(status="ok", calibrated=False, reference_error=0.0)] * 2


def test_outside_methods_and_the_papers_are_featured_before_variants():
    labels = featured(*tables())
    assert len(labels) <= MOST_SHOWN
    assert set(labels) == {"theirs", "fixed", *(f"paper-{i}" for i in range(5))}


def test_the_overview_has_each_algorithms_best_variant_and_a_point_for_a_deterministic_one():
    laws, accuracy = tables()
    figure = law_error(laws, accuracy, Style(dict.fromkeys(laws["method"], "#000000")))
    names = {text.get_text().strip() for text in figure.legends[0].get_texts()}
    sizes = sorted(len(line.get_xdata()) for line in figure.axes[0].lines)
    plt.close(figure)
    assert names == {"theirs", "fixed", *(f"variant-{i}" for i in range(5))}
    assert sizes == [1] + [2] * 6
