import itertools

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib.text import Text
from PIL import Image

from dynprobit.bench.experiments.race.figures import drawers
from dynprobit.bench.output.labels import LineLabels, spread
from dynprobit.bench.output.multiples import families
from dynprobit.bench.output.publish import PUBLISHED, publish


def test_spreading_moves_only_what_is_crowded():
    np.testing.assert_allclose(spread(np.array([51.0, 10, 49, 99]), 10, 0, 95), [55, 10, 45, 95])


def test_a_large_family_takes_several_panels():
    found = families(dict.fromkeys("abcdefgh", "many") | {"z": "one"})
    assert found == {"many (1)": list("abcd"), "many (2)": list("efgh"), "one": ["z"]}


@pytest.mark.parametrize("scatter", [0, 0.1, 2])
def test_labels_cover_no_label_or_line_and_stay_in_the_figure(scatter):
    figure, axis = plt.subplots(figsize=(3.6, 2.5), layout="constrained")
    labels, rng = LineLabels(), np.random.default_rng(0)
    lines = [axis.loglog(*rng.lognormal(0, scatter, (2, 1)) * [[1, 10], [10, 1]])[0] for _ in range(7)]
    for number, line in enumerate(lines):
        labels.add(line, f"${number}" + "-long" * number)
    labels.place(figure)
    figure.draw_without_rendering()
    boxes = [Text.get_window_extent(text) for text in axis.texts]
    points = np.concatenate([axis.transData.transform(np.geomspace(*own.get_xydata(), 500)) for own in lines])
    assert len(boxes) == len(lines)
    assert not any(one.overlaps(other) for one, other in itertools.combinations(boxes, 2))
    assert all(
        figure.bbox.count_contains(box.corners()) == 4 and not box.count_contains(points) for box in boxes
    )
    plt.close(figure)


def test_a_race_keeps_the_colours_and_tells_outside_methods_apart():
    colours = {"ours": "#112233", "theirs": "#445566"}
    table = pd.DataFrame(
        {"method": list(colours), "outside": [False, True], "law_seconds": [1, 2], "law_error": [2, 1]}
    )
    table = table.assign(problem="s", role="filter", draws=10, reference_error=0)
    figure = drawers({"laws": table}, colours)["seconds"]()
    (axis,) = figure.axes
    assert [(line.get_color(), line.get_linestyle()) for line in axis.lines[:2]] == [
        ("#112233", "-"),
        ("#445566", ":"),
    ]
    assert {text.get_text(): text.get_style() for text in axis.texts} == {
        "ours": "normal",
        "theirs": "italic",
    }
    plt.close(figure)


def test_a_races_overview_names_the_first_series_methods_and_draws_a_deterministic_one_as_a_point():
    runs = [("adf", 10, 0.1, 1), ("adf", 100, 0.1, 3), ("mine", 10, 0.2, 1), ("mine", 100, 0.05, 9)]
    table = pd.DataFrame(runs, columns=["method", "draws", "law_error", "law_seconds"])
    table = pd.concat([table.assign(problem="z"), table.assign(problem="a", law_error=1.0)])
    table = table.assign(role="filter", outside=False, reference_error=0)
    figure = drawers({"laws": table}, {"adf": "#112233", "mine": "#445566"})["overview"]()
    (axis,) = figure.axes
    assert [line.get_xydata().tolist() for line in axis.lines[:2]] == [[[2, 0.1]], [[1, 0.2], [9, 0.05]]]
    assert [text.get_text().strip() for text in axis.get_legend().get_texts()] == ["assumed-density", "mine"]
    assert axis.lines[0].get_marker() != axis.lines[1].get_marker()
    plt.close(figure)


def test_publishing_shrinks_figures_and_keeps_only_the_csv_of_a_long_table(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (run := tmp_path / "results/paper").mkdir(parents=True)
    for (name, rows), end in itertools.product({"short": 3, "long": 3000}.items(), ("csv", "md", "tex")):
        (run / f"{name}.{end}").write_text("1\n" * rows)
    Image.new("RGBA", (9, 5), "white").save(run / "plot.png")
    publish(list(map(str, run.iterdir())))
    assert {path.name for path in PUBLISHED.iterdir()} == {
        "short.csv",
        "short.md",
        "short.tex",
        "long.csv",
        "plot.png",
    }
    with Image.open(PUBLISHED / "plot.png") as image:
        assert (image.mode, image.size) == ("P", (9, 5))
