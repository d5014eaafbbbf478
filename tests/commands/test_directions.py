import pytest

from dynprobit.cli import main

ROWS = "2021-03-01,10,11|2021-03-02,12,13|2021-03-03,12,14"
EXPECTED = "date,a\n2021-03-02,1\n2021-03-03,0\n"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """What the command prints, or else its complaint."""
    monkeypatch.chdir(tmp_path)

    def directions(arguments, **files):
        for name, text in files.items():
            (tmp_path / name).write_text(text.replace("|", "\n"))
        main(["directions", *arguments.split()])
        output = capsys.readouterr()
        return output.err or output.out

    return directions


def test_one_column_for_each_file(run):
    both = "date,a,b\n2021-03-02,1,1\n2021-03-03,0,0\n"
    assert run("a b --open p r --close q", a=f"date,p,q|{ROWS}", b=f"date,r,q|{ROWS}") == both
    assert run("--open p r --close q a b") == both
    assert "3 columns for 2 file(s)" in run("a b --open p r s")
    assert "no file of prices" in run("--open p")


@pytest.mark.parametrize("gap", ["null,null", "0,0"])
def test_a_row_without_prices_is_no_clash(run, gap):
    assert run("a", a=f"Date,Open,Close|2021-03-02,{gap}|{ROWS}|2021-03-01,{gap}") == EXPECTED


@pytest.mark.parametrize(
    ("text", "advice", "followed"),
    [
        (ROWS, "give --open and --close a number", "--open 2 --close 3"),
        (
            "Date,Open,Adj,Close|" + ROWS,
            "no price in column 'Close'; fill it, or give --close another column",
            "--close Adj",
        ),
        (
            "d,Open,Close,Date|" + ROWS.replace("|", ",2021-04-01|") + ",2021-04-01",
            "give --date another column\n",
            "--date d",
        ),
        (
            "d,Open,Close,Date|" + ROWS.replace("|", ",2021-04-01|") + ",2021-04-31",
            "give --date another column\n",
            "--date d",
        ),
    ],
)
def test_advice_works_when_followed(run, text, advice, followed):
    assert advice in run("a", a=text)
    assert run(f"a {followed}") == EXPECTED


def test_false_opens_name_the_day_to_start(run):
    false = "".join(f"2021-01-{day:02},{day},{day}|" for day in range(1, 26))
    assert "give --start 2021-03-01" in run("a", a=f"Date,Open,Close|{false}{ROWS}")
    assert run("a --start 2021-03-01").startswith("date,a\n2021-03-01,0\n")
