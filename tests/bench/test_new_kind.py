"""A kind of experiment is added without editing any file."""

from dynprobit.bench.output.tables import read_table

from workflows import copy_of_project, snakemake, write_files

FOLDER = "src/dynprobit/bench/experiments/toy"
TOY = {
    f"{FOLDER}/__init__.py": "",
    f"{FOLDER}/claims.py": "def findings(tables): yield f'The sum is {tables[\"squares\"].square.sum()}.'",
    f"{FOLDER}/settings.py": """
from dynprobit.bench.config.fields import Count, Settings
from dynprobit.bench.experiments.experiment import Experiment
from dynprobit.bench.running.methods import Study

class ToySizes(Settings):
    length: Count

class Toy(Experiment):
    title, tables, figures, Sizes = "A toy", {"squares": "Squares."}, {"curve": "A parabola."}, ToySizes
    gated, keys = False, ()

    @property
    def studies(self):
        return {"squares": Study(f"{__package__}.run:squares", {"length": self.sizes.length})}
""",
    f"{FOLDER}/run.py": "def squares(length): return {'square': [k**2 for k in range(length)]}",
    f"{FOLDER}/tables.py": """
import pandas as pd
from dynprobit.bench.engine.views import View

def view(work):
    return View({"squares": pd.DataFrame({"square": work.studies["squares"]["square"]})})
""",
    f"{FOLDER}/figures.py": """
def drawers(tables, colours):
    return {"curve": lambda: tables["squares"].plot().figure}
""",
}


def test_a_new_kind_is_a_folder(tmp_path):
    write_files(copy_of_project(tmp_path), TOY)
    config = {"experiments": {"mine": {"kind": "toy"}}, "presets": {"quick": {"toy": {"length": 4}}}}
    snakemake(tmp_path, config, root=tmp_path)
    assert read_table(tmp_path / "results/quick/mine/squares.csv")["square"].tolist() == [0, 1, 4, 9]
    page = (tmp_path / "results/quick/report.html").read_text()
    assert "The sum is 14." in page
    assert "A parabola." in page
