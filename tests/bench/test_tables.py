import pandas as pd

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
