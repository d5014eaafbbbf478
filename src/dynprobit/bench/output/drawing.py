"""Writing one figure of an experiment."""

from importlib import import_module
from pathlib import Path

import seaborn as sns

from dynprobit.bench.output.tables import read_tables
from dynprobit.data.store import atomic

_LOOK = {"figure.constrained_layout.use": True, "legend.frameon": False, "pdf.fonttype": 42}
_LOOK |= {"axes.spines.top": False, "axes.spines.right": False, "figure.titlesize": 10}


def draw_figure(tables: list[str], kind: str, colours: dict[str, str], png: str, pdf: str) -> None:
    """Draw one figure of a `kind` of experiment from the files `tables`, to the files `png` and `pdf`.

    The stem of `png` names the figure, and `colours` maps each method to its colour.
    """
    sns.set_theme("paper", "ticks", rc=_LOOK)
    drawers = import_module(f"dynprobit.bench.experiments.{kind}.figures").drawers(
        read_tables(tables), colours
    )
    figure = drawers[Path(png).stem]()
    figure.draw_without_rendering()
    figure.set_layout_engine("none")  # the layout is half the cost, and is now done
    with atomic(png) as scratch:
        figure.savefig(scratch, format="png", dpi=150)
    with atomic(pdf) as scratch:
        figure.savefig(scratch, format="pdf", metadata={"CreationDate": None})
