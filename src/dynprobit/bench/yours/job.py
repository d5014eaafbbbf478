"""The job that writes the table and the figure about the user's methods."""

from dynprobit.bench.output.drawing import save_figure
from dynprobit.bench.output.figures import Style, drawer
from dynprobit.bench.output.tables import read_table, write_tables
from dynprobit.bench.yours.figure import among_rivals
from dynprobit.bench.yours.standings import means, standings


def write_yours(
    scores: str, own: list[str], colours: dict[str, str], tables: list[str], png: str, pdf: str
) -> None:
    """Set the methods `own` beside their rivals in the file `scores`, and write `tables`, `png` and `pdf`."""
    runs = read_table(scores)
    write_tables(tables, {"yours": standings(runs, own)})
    averages = means(runs).dropna(subset="law_error")
    shown = averages if averages["method"].isin(own).any() else averages[:0]
    style = Style({label: colours[label] for label in shown["method"].unique()})
    save_figure(drawer(shown, "law_error", among_rivals, own, style), png, pdf)
