"""Writing one figure of an experiment."""

from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any

import seaborn as sns

from dynprobit.bench.output.figures import COLUMN
from dynprobit.bench.output.tables import read_tables
from dynprobit.data.store import atomic

_LOOK: dict[str, Any] = {"figure.constrained_layout.use": True, "legend.frameon": False, "pdf.fonttype": 42}
_LOOK |= {
    "axes.spines.top": False,
    "axes.spines.right": False,
    "figure.titlesize": 10,
    "hatch.linewidth": 0.5,
}


def draw_figure(tables: list[str], kind: str, colours: dict[str, str], png: str, pdf: str) -> None:
    """Draw one figure of a `kind` of experiment from the files `tables`, to the files `png` and `pdf`.

    The stem of `png` names the figure, and `colours` maps each method to its colour.
    """
    figures = import_module(f"dynprobit.bench.experiments.{kind}.figures")
    save_figure(figures.drawers(read_tables(tables), colours)[Path(png).stem], png, pdf)


def save_figure(draw: Callable[[], Any], png: str, pdf: str) -> None:
    """Call `draw` under the shared look, and write its figure to the files `png` and `pdf`."""
    sns.set_theme("paper", "ticks", rc=_LOOK)
    figure = draw()
    figure.draw_without_rendering()
    figure.set_layout_engine("none")  # the layout is half the cost, and is now done
    with atomic(png) as scratch:
        figure.savefig(scratch, format="png", dpi=150 if figure.get_figwidth() > COLUMN else 250)
    with atomic(pdf) as scratch:
        figure.savefig(scratch, format="pdf", metadata={"CreationDate": None})
