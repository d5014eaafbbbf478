import shutil
import subprocess

import pandas as pd
import pytest

from dynprobit.bench.output import tables

LABELS = ["=1+1", "'=2", "NA", "007", "a|b <i> $x_1$ 50% \\input", "-x"]
TABLE = pd.DataFrame({"method": LABELS, "value": -1.5})


def test_labels_survive_csv_and_are_not_formulas(tmp_path):
    (tmp_path / "t.csv").write_text(text := tables.to_csv(TABLE))
    assert not any(line.startswith(("=", "-")) for line in text.splitlines())
    assert tables.read_table(tmp_path / "t.csv").to_dict() == TABLE.to_dict()


def test_labels_are_escaped_in_latex_and_markdown():
    assert r"a\textbar{}b \textless{}i\textgreater{} \$x\_1\$ 50\% \textbackslash{}input" in tables.to_latex(
        TABLE
    )
    assert r"a\|b \<i\> \$x_1\$ 50% \\input" in tables.to_markdown(TABLE)


ODD_LABELS = [
    *map(chr, [*range(0x250), *range(0x370, 0x460), *range(0x2000, 0x2090), *range(0x2100, 0x2270)]),
    *(
        "中",
        "文",
        "🙂",
        "U+4E2D",
        "⟨U+4E2D⟩",
        "e\u0301",
        "αβ",
        "a b",
        "a  b",
        " a b",
        "a\u00a0b",
        "--",
        "[1]",
    ),
]


def test_any_labels_are_distinct_ascii_in_latex():
    text = tables.to_latex(pd.DataFrame({"method": ODD_LABELS}))
    assert text.isascii() and len(set(text.splitlines()[4:-2])) == len(ODD_LABELS)
    assert all(own in text for own in (r"$\alpha$", r"\'{e}", r"$\langle$U+4E2D$\rangle$", "-{}-"))


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_pdflatex_compiles_any_label(tmp_path):
    table = tables.to_latex(pd.DataFrame({"method": [*ODD_LABELS, *LABELS]}))
    (tmp_path / "t.tex").write_text(
        rf"\documentclass{{article}}\begin{{document}}\tiny{table}\end{{document}}"
    )
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "t.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stdout[-2000:]
    assert "Missing character" not in (tmp_path / "t.log").read_text()
