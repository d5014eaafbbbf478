"""Tables that are easy to read wrongly, each beside its right values."""

import re
import shlex

import numpy as np
import pandas as pd
import pytest

import dynprobit as dp
from dynprobit.data.series import read_series

Y = [0, 0, 1, 0, 1, 1, 1, 0]


def table(times, y=Y, **columns):
    return pd.DataFrame({"date": times, "y": y, **columns})


def read(source, x=(), **options):
    return read_series(source, ["y"], x, options)


@pytest.mark.parametrize("word", ["T", "Y", "N", "F", "yes", "M"])
@pytest.mark.parametrize("terms", [("rain > 0.5",), ("y", "rain"), ("y", "lag(rain)"), ("y > rain",)])
def test_a_truth_word_among_numbers_is_refused(word, terms):
    rain = pd.DataFrame({"rain": ["0.00", word, "0.80", "0.10", "0.30"], "y": Y[:5]})
    with pytest.raises(dp.InputError, match=f"row 2 has '{word}' in column 'rain'"):
        dp.from_table(rain, *terms)


@pytest.mark.parametrize("cells", ["0 T 0 0 1", "0.00 T T T T T T T 0.2 T"])
def test_a_trace_is_refused_however_dry_the_other_days(cells):
    with pytest.raises(dp.InputError, match="row 2 has 'T'"):
        dp.from_table(pd.DataFrame({"rain": cells.split()}), "rain > 0.5")


@pytest.mark.parametrize("cells", ["T F F T", "yes no 0 1", "Y N 0 1", "true 0 0 1"])
def test_truth_words_count_in_a_column_of_truths(cells):
    assert list(read(pd.DataFrame({"x": cells.split(), "y": Y[:4]}), ["x"]).F[:, 0, 1]) == [1, 0, 0, 1]


def test_a_number_for_missing_leaves_words_alone():
    series = read(pd.DataFrame({"y": ["no", "yes", "no"], "x": [1, 2, 0]}), ["x"], missing=["0"])
    np.testing.assert_array_equal(series.y[:, 0], [0, 1, np.nan])


@pytest.mark.parametrize(
    ("days", "expected"),
    [
        ([8, 8, 8, 8, 5, 5, 5, 5], [0, 0, 1, 1, 0, 0, 1, 1]),
        ([8, 8, 8, 9, 5, 5, 5, 4], [0, 0, 1, 1, 1, 1, 0, 0]),
        ([5, 5, 5, 5, 9, 9, 9, 8], [1, 1, 0, 0, 1, 1, 0, 0]),
    ],
)
def test_newest_first_is_judged_within_groups(days, expected):
    rows = table([f"2024-03-0{day}" for day in days], [0, 0, 1, 1] * 2, subject=list("aaaabbbb"))
    assert list(read(rows, by="subject", per="day").y[:, 0]) == expected


def advised(rows, **options):
    with pytest.raises(dp.InputError, match="--by 'slot'") as refusal:
        read(rows, **options)
    words = shlex.split(re.search("give (--date [^;,]*) to sort", str(refusal.value))[1])
    return dict(zip((word[2:] for word in words[::2]), words[1::2], strict=True))


def test_one_series_in_blocks_is_sorted_by_the_advised_option():
    rows = table(pd.date_range("2024-01-01 06:00", periods=8, freq="12h"), slot=["am", "pm"] * 4)
    blocks = rows.sort_values("slot", kind="stable")
    assert list(read(blocks, **advised(blocks)).y[:, 0]) == Y
    assert read(blocks, date="date", per="day").elapsed[1:] == pytest.approx(0.5)


def test_blocks_that_share_their_dates_are_pooled_only_on_request_and_with_a_warning():
    rows = table(pd.date_range("2024-01-01", periods=4).repeat(2), slot=["am", "pm"] * 4)
    blocks = rows.sort_values("slot", kind="stable")
    assert advised(blocks, per="day") == advised(blocks, date="date")
    with pytest.warns(UserWarning, match="fitted as one"):
        assert list(read(blocks, **advised(blocks)).y[:, 0]) == Y


@pytest.mark.parametrize("form", ["%Y-%m-%dT%H:%M:%S%z", "%Y-%m-%d %H:%M %Z", "%d %b %Y %I:%M %p %Z", None])
@pytest.mark.parametrize(
    ("start", "zone"),
    [("2024-10-26 23:30", "Europe/London"), ("2024-11-03 04:30", "America/New_York")],
)
@pytest.mark.parametrize("step", [1, -1])
def test_the_autumn_clock_change_keeps_the_order(form, start, zone, step):
    utc = pd.date_range(start, periods=8, freq="30min")
    local = utc.tz_localize("UTC").tz_convert(zone)
    rows = table(local.strftime(form) if form else local)[::step]
    assert list(read(rows).y[:, 0]) == Y
    series = read(rows, per="day")
    assert list(series.y[:, 0]) == Y and list(pd.to_datetime(series.times)) == list(utc)
    assert series.elapsed[1:] == pytest.approx(1 / 48)


def test_the_spring_clock_change_is_no_gap_and_times_stay_local():
    local = pd.date_range("2024-03-30 23:00", periods=8, freq="h", tz="Europe/Paris")
    series = read(table(local), per="day", start="2024-03-31")
    assert series.elapsed[1:] == pytest.approx(1 / 24)
    assert list(pd.to_datetime(series.times)) == list(local.tz_localize(None)[1:])


def test_a_span_of_hours_is_no_zone():
    spans = [f"2024-01-01 0{hour}:00-0{hour + 1}:00" for hour in range(8)]
    assert read(table(spans), per="day").elapsed[1:] == pytest.approx(1 / 24)


@pytest.mark.parametrize(
    "write",
    [
        str,
        lambda time: f"{time:%Y-%m-%dT%H:%M:%S.%f}".rstrip("0").rstrip(".") + "Z",
        lambda time: f"{time:%d %b %Y %H:%M:%S,%f}",
        lambda time: time.value // 10**6,
    ],
)
def test_fractions_of_a_second_count(write):
    times = pd.date_range("2024-01-01", periods=8, freq="250ms")
    rows = table(list(map(write, times)))[::-1]
    assert list(read(rows).y[:, 0]) == Y
    series = read(rows, per="day")
    assert list(pd.to_datetime(series.times)) == list(times)
    assert series.elapsed[1:] * 86_400 == pytest.approx(0.25)


@pytest.mark.parametrize("delimiter", [",", ";", "\t", " "])
@pytest.mark.parametrize("names", [["7", "9", "12"], ["30", "4", "1"], ["a", "b", "c"]])
@pytest.mark.parametrize(("heading", "mark"), [("date", '"'), ("date", ""), ("note", '"')])
def test_r_row_names_have_no_heading(tmp_path, delimiter, names, heading, mark):
    lines = [f"'{heading}','y'", *(f"'{name}','2024-01-0{k + 1}',{k % 2}" for k, name in enumerate(names))]
    (tmp_path / "t.csv").write_text("\n".join(lines).replace(",", delimiter).replace("'", mark))
    series = read(tmp_path / "t.csv")
    assert list(series.y[:, 0]) == [0, 1, 0] and series.times[0] == "2024-01-01"


@pytest.mark.parametrize("first", ['"2024-01-0{}"', "{}0"])
def test_a_split_number_is_not_taken_for_a_row_name(tmp_path, first):
    heading = "date" if "-" in first else "count"
    (tmp_path / "t.csv").write_text(
        f"{heading},y,x\n" + "".join(f"{first.format(k)},1,0,5\n" for k in (1, 2, 3))
    )
    with pytest.raises(dp.InputError, match="more cells than the header"):
        read(tmp_path / "t.csv", ["x"])


@pytest.mark.parametrize("last", [{"y": np.nan, "x": 1.0}, {"y": 1, "x": np.nan}])
def test_a_level_without_an_outcome_leaves_earlier_forecasts(last):
    past = pd.DataFrame({"y": Y, "x": np.linspace(-1, 1, 8), "sky": ["rain", "sun"] * 4})
    longer = pd.concat([past, pd.DataFrame([last | {"sky": "fog"}])], ignore_index=True)
    before, after = (
        dp.filter(*dp.from_table(own, "y", ["x", "sky"]), "adf").forecast for own in (past, longer)
    )
    np.testing.assert_allclose(after[:8], before)
    assert read(longer, ["x", "sky"]).states == ["intercept", "x", "sky=fog", "sky=sun"]
