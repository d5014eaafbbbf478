"""Tables for a paper."""

import json
import re
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest

from dynprobit.bench.experiments.kinds import kinds
from dynprobit.bench.output.compact import to_compact
from dynprobit.bench.output.layouts import LAW_ERROR, Compact
from dynprobit.bench.output.tables import read_table

from support import ROOT

TABLE = pd.DataFrame(
    [
        ("50% $a_b$", 10, 0.0123, 0.0004, 0, 0),
        ("exact", 10, 3.21e-7, 0, 0, 0),
        ("lucky", 10, 1e-9, 0, 2, 0),
        ("gone", 10, np.nan, np.nan, 5, 0),
        ("50% $a_b$", 1000, 0.003, 0.001, 0, 0.002),
        ("exact", 1000, 0.25, 0.021, 0, 0.002),
    ],
    columns=["method", "draws", "law_error", "law_error_se", "failed", "reference_error"],
)


def test_values_carry_their_errors_and_the_best_whole_one_is_bold():
    text = to_compact(TABLE, Compact(LAW_ERROR, "draws"))
    assert text[text.index(r"\toprule") : text.index(r"\bottomrule")].splitlines()[1:] == [
        r"Method & 10 draws & 1,000 draws \\",
        r"\midrule",
        r"50\% \$a\_b\$ & 0.0123 $\pm$ 0.0004 & \textbf{\textless{} 0.004} \\",
        r"exact & \textbf{\boldmath 3.2$\times10^{-7}$} & 0.25 $\pm$ 0.02 \\",
        r"lucky & 1.0$\times10^{-9}$\rlap{$^\dagger$} & -- \\",
        r"gone & failed & -- \\",
    ]


def test_every_kinds_main_table_has_a_compact_form():
    assert [name for name, kind in kinds().items() if next(iter(kind.tables)) not in kind.compact] == []


def has_booktabs():
    return (
        shutil.which("pdflatex")
        and not subprocess.run(["kpsewhich", "booktabs.sty"], capture_output=True).returncode
    )


@pytest.mark.slow
@pytest.mark.skipif(not has_booktabs(), reason="needs pdflatex with the package booktabs")
def test_the_published_tables_compile_and_fit_the_page(tmp_path):
    parts = [to_compact(TABLE, Compact(LAW_ERROR, "draws"))]
    published = ROOT / "results/published"
    for name, entry in json.loads((published / "provenance.json").read_text())["config"][
        "experiments"
    ].items():
        for table, layout in kinds()[entry["kind"]].compact.items():
            parts.append(to_compact(read_table(published / name / f"{layout.table or table}.csv"), layout))
    assert len(parts) > 15 and all(r"\toprule" in part for part in parts)
    body = "\n\n".join(parts)
    (tmp_path / "t.tex").write_text(
        rf"\documentclass{{article}}\usepackage{{booktabs}}\begin{{document}}{body}\end{{document}}"
    )
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "t.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stdout[-2000:]
    assert re.findall("Overfull.*", done.stdout) == []
