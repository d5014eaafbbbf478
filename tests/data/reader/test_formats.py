import gzip
import io
import sys
import zipfile

import numpy as np
import pandas as pd
import pytest

from dynprobit import InputError
from dynprobit.data.reader import archives, values
from dynprobit.data.reader.dates import read_dates
from dynprobit.data.reader.headings import Wanted
from dynprobit.data.reader.layout import find_layout
from dynprobit.data.reader.sheets import read_sheets

from support import shared

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
CSV = b"date,y\n2021-03-01,1\n2021-03-02,0\n"


def read(path, *names, date=None, order=None, text=True):
    """The dates, then each column's cells."""
    layout = find_layout(read_sheets(path)[0], [Wanted("--y", name, text=text) for name in names], date)
    rows, dates = layout.rows, None
    if layout.date is not None:
        dates = read_dates([row.cell(layout.date) for row in rows], [row.number for row in rows], order)
    return dates, *([row.cell(j) for row in rows] for j in layout.columns)


@pytest.fixture
def file(tmp_path):
    def write(content):
        (tmp_path / "t").write_bytes(
            content.replace("|", "\n").encode() if isinstance(content, str) else content
        )
        return tmp_path / "t"

    return write


def zipped(files):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


@pytest.mark.parametrize("text", [False, True])
@pytest.mark.parametrize(
    ("name", "column", "first", "observed", "positive"),
    [
        ("heathrowdata.txt", "af", "1948-01", 865, 402),
        ("knmi_251.txt", "RH", "2016-01-01", 3826, 2041),
        ("dwd_1346.txt", "RSK", "2001-01-01", 7209, 4203),
    ],
)
def test_public_tables(name, column, first, observed, positive, text):
    dates, cells = read(shared(f"data/tables/{name}"), column, text=text)
    numbers = np.array([values.readings(cell)["."] for cell in cells if not values.is_missing(cell)])
    assert (dates[0], len(set(dates))) == (first, len(dates))
    assert ((numbers != -999).sum(), (numbers > 0).sum()) == (observed, positive)


def test_a_public_column_of_text():
    _, cells = read(shared("data/tables/Smarket.csv"), "Direction", date="none")
    assert (len(cells), cells.count("Up")) == (1250, 648)


STATION = """Lowestoft
Location 654300E, at 25m
Missing data is marked by ---, and af is air frost.
   yyyy  mm   tmax   snow    af     sun
              degC     cm  days   hours
   2019  11    8.9          ---     ---
   2019  12                   3    56.2#
   2020   1   10.1*                50.3#  Provisional
   2020   2   11.1            1           Provisional
Site closed
"""


@pytest.mark.parametrize("text", [False, True])
def test_fixed_columns_with_blanks_flags_and_remarks(file, text):
    dates, af, sun, snow = read(file(STATION), "af", "sun", "snow", text=text)
    assert dates == ["2019-11", "2019-12", "2020-01", "2020-02"]
    assert (af, snow) == (["---", "3", "", "1"], [""] * 4)
    assert [values.readings(cell).get(".") for cell in sun] == [None, 56.2, 50.3, None]
    assert read(file(STATION), "5", text=text)[1] == af


@pytest.mark.parametrize(
    "text",
    [
        "# date y x|2021-03-01 1 5|2021-03-02 0 17.5",
        "#date y x|#- - mm|2021-03-01 1 5|2021-03-02 0 17.5",
        "% y is rain, x is wind|% date y x|2021-03-01 1 5|2021-03-02 0 17.5",
        "# y, rain|# x, wind|# date,y,x,a,b|# ,,mm,m,m|2021-03-01,1,5,1,1|2021-03-02,0,17.5,1,1",
        "date,y,x|UTC,flag,mm|2021-03-01,1,5|2021-03-02,0,17.5",
        "Rain|date        town        y     x|----------  ----------  -  ----|"
        "2021-03-01  New York    1     5|2021-03-02  Rome        0  17.5",
        "date y x|2021-03-01 09:00 1 5|2021-03-02 09:00 0 17.5",
        "date y x|2021-03-01   1      5|2021-03-02   0   17.5",
        "         date  y     x|0  2021-03-01  1     5|1  2021-03-02  0  17.5",
        "date y bad x|2021-03-01 1 oops 5|2021-03-02 0 3 17.5",
    ],
)
def test_headers_and_spaces(file, text):
    assert read(file(text), "y", "x") == (["2021-03-01", "2021-03-02"], ["1", "0"], ["5", "17.5"])


@pytest.mark.parametrize(
    ("text", "name", "cells"),
    [
        ("y|Up|No|Down", "y", ["Up", "No", "Down"]),
        ("y|Very good|Very bad", "y", ["Very good", "Very bad"]),
        ("who,y|Ann Lee,Up|Bob,?|Cy,Down", "y", ["Up", "?", "Down"]),
        ("y,x|M,1|1,2|0,3|M,4", "y", ["M", "1", "0", "M"]),
        ("y,x|M,M|1,2|0,3", "y", ["M", "1", "0"]),
        ('"y"|"1" 1|"2" 0', "y", ["1", "0"]),
        ("who y|Ann Up|Bob Down", "y", ["Up", "Down"]),
        ("Up,0.5|Down,0.2", "1", ["Up", "Down"]),
    ],
)
def test_text_is_not_taken_for_notes(file, text, name, cells):
    assert read(file(text), name) == (None, cells)


def test_text_keeps_its_dates_and_a_note_is_still_a_note(file):
    assert read(file("date,y|2021-03-01,Up|Source: a list"), "y") == (["2021-03-01"], ["Up"])
    with pytest.raises(InputError, match="row 3 has 'soon' where a date"):
        read(file("date,y|2021-03-01,Up|soon,Down|2021-03-03,Up"), "y")
    with pytest.warns(UserWarning, match="row 4 is taken for a note"):
        assert read(file("y|1|0|Source: a list"), "y") == (None, ["1", "0"])


@pytest.mark.parametrize(
    "content",
    [gzip.compress(CSV), zipped({"a/t.csv": CSV, "README.txt": "Hello", "__MACOSX/._t.csv": "x"})],
    ids=["gz", "zip"],
)
def test_archives(file, content):
    assert read(file(content), "y") == (["2021-03-01", "2021-03-02"], ["1", "0"])


def test_archives_that_are_refused(file, monkeypatch):
    monkeypatch.setattr(archives, "MAX_BYTES", 1000)
    for content, message in [
        (zipped({"a.csv": CSV, "b.csv": CSV}), "2 files: 'a.csv', 'b.csv'; unpack"),
        (zipped({"a.csv": CSV * 100}), "unpacks to more than"),
        (gzip.compress(CSV * 100), "unpacks to more than"),
        (gzip.compress(CSV)[:-12], "damaged"),
        (b"<stata_dta>x", "not a readable Stata file"),
    ]:
        with pytest.raises(InputError, match=message):
            read_sheets(file(content))


@pytest.mark.parametrize("kind", [114, 118, "parquet"])
def test_typed_formats_keep_dates_labels_and_gaps(tmp_path, kind):
    frame = pd.DataFrame(
        {"y": pd.Categorical(["Up", None, "Down"]), "x": np.array([0.1, 1.234, np.nan], "float32")},
        pd.date_range("2021-03-01", periods=3, name="when"),
    )
    if kind == "parquet":
        pytest.importorskip("pyarrow")
        frame.to_parquet(tmp_path / "t")
    else:
        frame.to_stata(tmp_path / "t", version=kind, convert_dates={"when": "td"})
    days = ["2021-03-01", "2021-03-02", "2021-03-03"]
    assert read(tmp_path / "t", "y", "x") == (days, ["Up", "", "Down"], ["0.1", "1.234", ""])


def test_parquet_names_its_extra(file, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    with pytest.raises(InputError, match=r"dynprobit\[parquet\]"):
        read_sheets(file(b"PAR1\0PAR1"))


HOURS = ["2021-03-01 23:00:00", "2021-03-02 00:00:00", "2021-03-02 01:00:00"]


@pytest.mark.parametrize(
    ("text", "dates"),
    [
        ("date,y|2021030123,1|2021030200,1|2021030201,0", HOURS),
        ("MESS_DATUM,y|2021030123,1|2021030124,1|2021030201,0", HOURS),
        ("# STN,YYYYMMDD,HH,y|1,20210301,23,1|1,20210301,24,1|1,20210302,1,0", HOURS),
        ("yyyy,mm,dd,hh,y|2021,3,1,23,1|2021,3,2,0,1|2021,3,2,1,0", HOURS),
        ("#YY MM DD hh mm y|21 03 01 23 00 1|21 03 02 00 00 1|21 03 02 01 00 0", HOURS),
        ("time,y|1803010112,1|1803096512,1|1803182912,0", ["2027-02-19", "2027-02-20", "2027-02-21"]),
        ("date,y|210301,1|210302,0", ["2021-03-01", "2021-03-02"]),
        ("date,y|200312,1|200313,0", ["2020-03-12", "2020-03-13"]),
        ("date,y|991231,1|000101,0", ["1999-12-31", "2000-01-01"]),
        ("date,y|200312,1|200401,0", ["2003-12", "2004-01"]),
        ("date,y|195304,1|195305,0", ["1953-04", "1953-05"]),
        ("YEAR,DOY,y|2020,366,1|2021,1,0", ["2020-12-31", "2021-01-01"]),
        ("played,yr,month,y|2020-01-05,2020,1,1|2020-01-06,2020,1,0", ["2020-01-05", "2020-01-06"]),
        ("year,quarter,y|2020,4,1|2021,1,0", ["2020-10", "2021-01"]),
        ("year,mm,y|2019,640,1|2020,7,0|2021,702,0", ["2019", "2020", "2021"]),
    ],
)
def test_dates_in_digits_and_in_parts(file, text, dates):
    assert read(file(text), "y")[0] == dates


def test_six_digits_that_may_be_months_or_days(file):
    path = file("date,y|200301,1|200302,0")
    with pytest.warns(UserWarning, match="give --date-order ymd if it is the day 2020-03-01"):
        assert read(path, "y")[0] == ["2003-01", "2003-02"]
    assert read(path, "y", order="ymd")[0] == ["2020-03-01", "2020-03-02"]


@pytest.mark.parametrize(
    "text", ["date,y|2021030101,1|2021030125,1|2021030103,0", "yyyy,mm,y|2021,1,1|2021,13,1|2021,3,0"]
)
def test_an_impossible_part_is_named(file, text):
    with pytest.raises(InputError, match="row 3 has"):
        read(file(text), "y")
