from datetime import date, timedelta

import numpy as np
import openpyxl
import pytest

from dynprobit import InputError
from dynprobit.cli import main
from dynprobit.data.reader import sheets
from dynprobit.data.series import read_series

from support import shared

pytestmark = pytest.mark.filterwarnings("ignore:.*give --standardise")

DAYS = [date(1999, 12, 10) + timedelta(3 * k) for k in range(12)]
Y, X = [1, 0, 0, 1, 1, 0, 1, 0, 0, 0, 1, 1], [1234.5 - 217.25 * k for k in range(12)]
DATES = [
    "%Y-%m-%d",
    "%d/%m/%Y",
    "%m/%d/%y",
    "%d.%m.%y",
    "%y/%m/%d",
    "%Y%m%d",
    "%d-%b-%y",
    "%B %d, %Y",
    "%a, %d %b %Y",
    "%Y-%m-%dT00:00:00+09:00",
    "%Y-%m-%d 23:30:00-05:00",
    "%m/%d/%Y 4:00 PM",
    "%Y年%m月%d日",
    "%a %b %d 00:00:00 JST %Y",
]
NUMBERS = [
    str,
    "{:,.2f}".format,
    lambda x: f"{x:_.2f}".replace(".", ",").replace("_", "."),
    lambda x: f"{x:_.2f} €".replace(".", ",").replace("_", " "),
]


def assert_reads(path, y="wet", x="level", **options):
    series = read_series(path, [y], [x], options)
    assert list(series.times) == [day.isoformat() for day in DAYS]
    np.testing.assert_array_equal(np.c_[series.y, series.F[:, 0, 1]], np.c_[Y, X])


@pytest.mark.parametrize("seed", range(84))
def test_any_mixture_of_habits_gives_the_same_series(tmp_path, seed):
    rng = np.random.default_rng(seed)

    def pick(*options):
        return options[rng.integers(len(options))]

    delimiter, number, words = (
        pick(",", ";", "\t"),
        pick(*NUMBERS),
        pick("01", ("FALSE", "True"), ("no", "YES")),
    )
    rows = [
        [day.strftime(DATES[seed % len(DATES)]), words[y], number(x), "note"][: pick(3, 4)]
        for day, y, x in zip(DAYS, Y, X, strict=True)
    ]
    rows = [
        [pick(str.upper, str.title)(name) for name in ("date", "wet", "level", "remark")],
        *rows[:: pick(1, -1)],
    ]
    lines = [delimiter.join(f'"{cell}"' if delimiter in cell else cell for cell in row) for row in rows]
    lines.insert(5, pick("", delimiter * 3, lines[0], lines[4]))
    text = pick("\n", "\r\n", "\r").join(
        [*pick([], ["Relevé, 2000", ""]), *lines, pick("", "Source: a gauge")]
    )
    encoding = pick("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp932" if "年" in text else "cp1252")
    (tmp_path / "t.csv").write_bytes(text.encode(encoding, "ignore"))
    assert_reads(tmp_path / "t.csv")


def test_a_workbook_with_a_cover_sheet(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["About this file"])
    sheet = book.create_sheet()
    for row in [
        ["Rain"],
        [],
        ["Day", "Wet", "Level"],
        *zip(DAYS, map(bool, Y), X, strict=True),
        ["Total", 6, 1],
    ]:
        sheet.append(row)
    book.save(tmp_path / "t.xlsx")
    assert_reads(tmp_path / "t.xlsx")


def test_columns_by_number_without_a_header(tmp_path):
    (tmp_path / "t.csv").write_text("".join(f"{x},{day},{y}\n" for day, y, x in zip(DAYS, Y, X, strict=True)))
    assert_reads(tmp_path / "t.csv", y="3", x="1")


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("03/04/2021;1;1\n04/04/2021;0;1", "row 2 .*2021-04-03 or 2021-03-04; give --date-order"),
        ("13/04/2021;1;1\n04/14/2021;0;1", "row 3 .*does not fit the order"),
        ("2021-01-01;1;1\n2021-01-01;0;1", "rows 2 and 3 give different values"),
        ("2021-01-01;1;1\n2021-01-02;2;1", "row 3 has '2' in the outcome column 'y'"),
        ("2021-01-01;1;1\n2021-01-02;1;1\n2021-02-30;0;1", "row 4 has '2021-02-30' where a date should be"),
        ("2021-01-01;1;1,234", "row 2 .*1.234 or 1234; give --decimal"),
        ("2021-01-01;1;inf", "row 2 .*not a number"),
        ("2021-01-01;1;1;5", "row 2 has more cells"),
        ('2021-01-01;1;"1\n2021-01-02;1;1\n2021-01-03;1;1\n', "row 2 opens a quotation mark"),
        ("", "has no rows"),
    ],
)
def test_what_is_ambiguous_names_the_file_the_place_and_the_way_out(tmp_path, rows, message):
    (tmp_path / "t.csv").write_text(f"date;y;x\n{rows}")
    with pytest.raises(InputError, match=f"t.csv: {message}"):
        read_series(tmp_path / "t.csv", ["y"], ["x"], {})


def test_options_settle_what_is_ambiguous(tmp_path):
    (tmp_path / "t.csv").write_text("date;y;x\n03/04/2021;1;1,234\n04/04/2021;;\n05/04/2021;0;2")
    series = read_series(
        tmp_path / "t.csv", ["y"], ["x"], {"date_order": "dmy", "decimal": ",", "end": "2021-04-04"}
    )
    assert (list(series.times), series.F[0, 0, 1], list(series.complete)) == (
        ["2021-04-03", "2021-04-04"],
        1.234,
        [True, False],
    )


def test_a_file_past_the_limit_is_refused(tmp_path):
    with (tmp_path / "t.csv").open("wb") as stream:
        stream.truncate(sheets.MAX_BYTES + 1)
    with pytest.raises(InputError, match="larger than 50 MB"):
        read_series(tmp_path / "t.csv", ["y"], [], {})


def test_every_vendors_layout(capsys):
    expected = shared("data/layouts/expected.csv")
    for path in set(expected.parent.iterdir()) - {expected}:
        assert main(["directions", str(path), "--names", "up"]) == 0
        assert capsys.readouterr() == (expected.read_text(), "")


def test_false_opens_are_warned_of(tmp_path, capsys):
    (tmp_path / "p.csv").write_text(
        "Date,Open,Close\n" + "".join(f"{day},{x},{x}\n" for day, x in zip(DAYS, X, strict=True))
    )
    assert main(["directions", str(tmp_path / "p.csv"), "--names", "=up"]) == 0
    output = capsys.readouterr()
    assert output.out.startswith("date,'=up\n1999-12-13,0")
    assert "Open equals Close on 12 days" in output.err


@pytest.mark.parametrize(
    ("text", "times"),
    [
        ("year,month,y|2019,12,1|2020,1,1|2020,2,0", ["2019-12", "2020-01", "2020-02"]),
        ("Date,Time,y|2020-01-01,09:00,1|2020-01-01,10:00,1", ["2020-01-01 09:00:00", "2020-01-01 10:00:00"]),
        ("timestamp,y|1577869200,1|1577872800,1", ["2020-01-01 09:00:00", "2020-01-01 10:00:00"]),
        ("Month,y|Jun-20,1|May-20,0", ["2020-05", "2020-06"]),
        ("period,y|Q3 2020,1|2020Q2,0", ["2020-04", "2020-07"]),
        ("week,y|2020-W03,1", ["2020-01-13"]),
        ("date,y|31-Dec-17,1|31-Dec-18,0", ["2017-12-31", "2018-12-31"]),
        ("date,y,demand|2024-03-13,1,high|2024-03-14,0,Average", ["2024-03-13", "2024-03-14"]),
        ('"y" "x"|"1" 1 5|"2" 0 7', [1, 2]),
    ],
)
def test_other_calendars(tmp_path, text, times):
    (tmp_path / "t.csv").write_text(text.replace("|", "\n"))
    assert list(read_series(tmp_path / "t.csv", ["y"], [], {}).times) == times


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("y,x|1,5|,|0,2", "row 3 is blank"),
        ("y|yse|no|yes", "row 2 is taken for a note"),
        ("time,y|1532,1|1210,0|1876,1", "not read as dates"),
    ],
)
def test_what_is_set_aside_without_dates_is_warned_of(tmp_path, text, message):
    (tmp_path / "t.csv").write_text(text.replace("|", "\n"))
    with pytest.warns(UserWarning, match=message):
        read_series(tmp_path / "t.csv", ["y"], [], {})


def test_a_first_row_of_letters_without_a_header_is_data(tmp_path):
    (tmp_path / "t.csv").write_text("Y,0.5\nN,0.2\n")
    assert read_series(tmp_path / "t.csv", ["1"], ["2"], {}).y.tolist() == [[1], [0]]
