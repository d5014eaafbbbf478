"""Converting dates, as people write them, to ISO text as precise as the original: 1829, 1953-04, 2021-10-05.

A single cell such as 03/04/21 may fit several orders of day, month and year. `read_date` gives its date under
each, and `read_dates` finds the one order that fits a whole column. Dates stay local, whatever their zone.
"""

import contextlib
import re
import unicodedata
import warnings
from datetime import date, datetime, timedelta
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from dynprobit.data.reader.zones import minutes_east
from dynprobit.errors import InputError

ORDERS = ("dmy", "mdy", "ymd")

# How months begin in English, French, German, Spanish, Italian, Portuguese and Dutch.
_MONTHS = (
    "jan ene gen", "feb fev", "mar mrz mrt maa", "apr avr abr", "may mai mag mei", "jun juin giu",
    "jul juil lug", "aug aou ago", "sep set", "oct okt ott out", "nov", "dec dez dic",
)  # fmt: skip
_WEEKDAY = (
    r"(?:mon|tue|wed|thu|fri|sat|sun|"
    r"lun|mardi|mer|jeu|ven|sam|dim|mie|jue|vie|sab|dom|martes|die|mit|don|fre|son)[a-z]*"
)
_FILLER = re.compile(
    rf"\b(?:{_WEEKDAY}|of|de)\b|(?<=\d)(?:st|nd|rd|th|er)\b|\(.\)|.曜日?|^(?:m[oi]|d[io]|fr|s[ao])\b"
)
_CLOCK = re.compile(
    r"(?:t|\b)(?P<hour>\d{1,2}):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,](?P<fraction>\d{1,9}))?)?[.,\d]*"
    r" *(?P<half>[ap]\.?m\b)?(?P<zone>(?: *[a-z/_]*(?:[+-][\d:]+)?)*)(?=$|\s\d{4}$)"
)
_EXCEL_EPOCH, _UNIX_EPOCH = date(1899, 12, 30), datetime(1970, 1, 1)


class ParsedDate(NamedTuple):
    """What one cell may mean as a date."""

    dates: dict[str, str]  # the ISO date under each of `ORDERS` that fits
    clock: str = ""  # the time of day, as " hh:mm:ss"
    short_year: bool = False  # whether the year has two digits
    zone: int | None = None  # minutes ahead of UTC


def full_year(year: str) -> int:
    """Return a `year` of two or four digits in full. Two digits lie in the century that ends next year."""
    latest = date.today().year + 1
    return int(year) if len(year) == 4 else latest - (latest - int(year)) % 100


def _iso(year: str, month: str | None = None, day: str | None = None) -> str | None:
    if len(year) not in (2, 4) or len(month or "") > 2 or len(day or "") > 2:
        return None
    try:
        return date(full_year(year), int(month or 1), int(day or 1)).isoformat()[
            : 10 if day else 7 if month else 4
        ]
    except ValueError:
        return None


def _every_order(iso: str | None) -> dict[str, str]:
    return dict.fromkeys(ORDERS, iso) if iso else {}


def _from_digits(text: str) -> dict[str, str]:
    """A year, YYYYMM, YYYYMMDD, or a spreadsheet's day number."""
    if len(text) == 5:
        return _every_order((_EXCEL_EPOCH + timedelta(int(text))).isoformat())

    if len(text) in (4, 6, 8) and "1000" <= text[:4] <= "2200":
        return _every_order(_iso(text[:4], text[4:6] or None, text[6:] or None))
    return {}


def _from_six_digits(text: str) -> ParsedDate:
    """Read six digits as a day, such as YYMMDD, in each order that fits."""
    return ParsedDate(_from_parts([text[:2], text[2:4], text[4:]]), short_year=True)


def _to_the_hour(text: str) -> ParsedDate | None:
    """Read ten digits as YYYYMMDDhh, or return None if they do not fit."""
    fits = "18" <= text[:2] <= "20" and text[8:] <= "24" and (dates := _from_digits(text[:8]))
    return ParsedDate(dates, f" {text[8:]}:00:00") if fits else None


def _fraction(digits: str | None) -> str:
    """Return a second's decimals without trailing zeros, so that equal times are equal text."""
    return f".{digits or ''}".rstrip("0").rstrip(".")


def _time_of_day(found: re.Match[str]) -> str:
    hour = int(found["hour"]) % 12 + 12 * (found["half"][0] == "p") if found["half"] else int(found["hour"])
    return f" {hour:02}:{found['minute']}:{found['second'] or '00'}{_fraction(found['fraction'])}"


def _from_unix(text: str) -> ParsedDate:
    moment = _UNIX_EPOCH + timedelta(seconds=int(text[:10]))
    return ParsedDate(_every_order(moment.date().isoformat()), f" {moment.time()}{_fraction(text[10:])}")


def _from_timestamp(text: str) -> ParsedDate:
    """YYYYMMDDhh, perhaps with minutes and seconds, or else Unix seconds or milliseconds."""
    if len(text) == 10 and (hourly := _to_the_hour(text)):
        return hourly
    if len(text) in (12, 14):
        return ParsedDate(
            _from_digits(text[:8]) if text[:2] in ("19", "20") else {},
            f" {text[8:10]}:{text[10:12]}:{text[12:] or '00'}",
        )
    return _from_unix(text) if len(text) in (9, 10, 13) else ParsedDate({})


def _from_period(text: str) -> str | None:
    """A quarter or a month (Q3 2020, 1953M04, Jun-20), or a week's Monday (2020-W03)."""
    if found := re.fullmatch(
        r"(\d{4})[ -]?(?:q([1-4])|m(\d\d?))", re.sub(r"^(q\d)[ /-](\d{4})$", r"\2\1", text)
    ):
        return _iso(found[1], found[3] or str(3 * int(found[2]) - 2))
    if (found := re.fullmatch(r"([a-z]+)\.?-(\d\d)", text)) and (month := _month(found[1])):
        return _iso(found[2], month)
    with contextlib.suppress(ValueError):
        return date.fromisoformat(text.upper()).isoformat() if "w" in text else None
    return None


def _month(word: str) -> str | None:
    return next((str(k) for k, stems in enumerate(_MONTHS, 1) if word.startswith(tuple(stems.split()))), None)


def _from_parts(parts: list[str]) -> dict[str, str]:
    if len(parts) == 2:
        year, month = sorted(parts, key=len, reverse=True)
        return _every_order(_iso(year, month) if len(year) == 4 else None)
    dates = {
        order: _iso(*(parts[order.index(part)] for part in "ymd")) for order in ORDERS if len(parts) == 3
    }
    if len(parts) == 3 and len(parts[0]) == 4:
        return _every_order(dates["ymd"])
    return {order: iso for order, iso in dates.items() if iso}


def _with_month_name(parts: list[str], place: int) -> dict[str, str]:
    month = _month(parts[place])
    dates = _from_parts([*parts[:place], month, *parts[place + 1 :]]) if month else {}
    fitting = {order: iso for order, iso in dates.items() if len(parts) == 2 or order.index("m") == place}
    return _every_order(next(iter(fitting.values()))) if len(set(fitting.values())) == 1 else fitting


@lru_cache(maxsize=65_536)
def read_date(cell: str) -> ParsedDate:
    """Return every reading of one `cell` as a date. The result's `dates` is empty if it is no date."""
    if len(cell) > 60:
        return ParsedDate({})
    text, clock, zone = unicodedata.normalize("NFKD", cell.lower()), "", None
    text = "".join(character for character in text if not unicodedata.combining(character))
    text = re.sub(r"^(\d{8})(\d\d:\d\d)$", r"\1 \2", text)
    if found := _CLOCK.search(text):
        clock, zone = _time_of_day(found), minutes_east(found["zone"])
        text = text[: found.start()] + text[found.end() :]
    text = _FILLER.sub(" ", re.sub(r"(?<=\d)(?:z|[+-]\d\d:\d\d)$", "", text)).strip(" ,")
    if found := re.fullmatch(r"(\d+)(?:\.0+)?", text, re.ASCII):
        if len(found[1]) == 6 and not _from_digits(found[1]):
            return _from_six_digits(found[1])._replace(clock=clock, zone=zone)
        if len(found[1]) > 8:
            return _from_timestamp(found[1])
        return ParsedDate(_from_digits(found[1]), clock, zone=zone)
    if period := _from_period(text):
        return ParsedDate(_every_order(period))
    parts = re.findall(r"[0-9]+|[a-z]+|[^\s,./年月日'-]", text)
    words = [place for place, part in enumerate(parts) if not (part.isascii() and part.isdigit())]
    if len(words) > 1:
        return ParsedDate({})
    dates = _with_month_name(parts, words[0]) if words else _from_parts(parts)
    return ParsedDate(dates, clock, all(len(part) != 4 or not part.isdigit() for part in parts), zone)


def _days_travelled(dates: list[str]) -> int:
    """Return the total number of days, forwards or backwards, from each date to the next."""
    days = [date.fromisoformat(iso).toordinal() for iso in dates if len(iso) == 10]
    return sum(abs(later - earlier) for earlier, later in pairwise(days))


def _settle_year(options: dict[str, list[str]], named_months: bool) -> dict[str, list[str]]:
    """Narrow the `options`, a column's dates under each order, by whether its two-digit year comes first.

    Days that are mistaken for years make the dates leap about and fall out of order.
    """
    year_first, year_last = options["ymd"], {name: dates for name, dates in options.items() if name != "ymd"}
    nearest, orderly = (
        min(map(_days_travelled, year_last.values())),
        any(map(is_monotone, year_last.values())),
    )
    if 5 * nearest < _days_travelled(year_first) or (named_months and orderly):
        return year_last
    return {"ymd": year_first} if 5 * _days_travelled(year_first) < nearest and not orderly else options


def is_monotone(values: list[str]) -> bool:
    """Return whether the `values`, compared as text, never fall or never rise."""
    return sorted(values) in (values, values[::-1])


def _six_digit_column(digits: list[str], written: list[ParsedDate], order: str | None) -> list[ParsedDate]:
    """Read six digits as months, YYYYMM, or as days such as YYMMDD; only the whole column can tell which."""
    days = [
        _from_six_digits(text)._replace(clock=own.clock) for text, own in zip(digits, written, strict=True)
    ]
    fitting = [name for name in ORDERS if all(name in day.dates for day in days)]
    if all(map(_from_digits, digits)) and not written[0].clock:
        turns_year = any({a[4:], b[4:]} == {"12", "01"} and a[:4] != b[:4] for a, b in pairwise(digits))
        if (order or "ymd") not in fitting or turns_year:
            return written
        if not order and "1600" <= min(digits)[:4] <= "2100":
            warnings.warn(
                f"{digits[0]} is read as the month {written[0].dates['ymd']}; "
                f"give --date-order ymd if it is the day {days[0].dates['ymd']}",
                stacklevel=2,
            )
            return written
    elif not fitting and 2 * sum(bool(_from_digits(text)) for text in digits) > len(digits):
        return [ParsedDate(_from_digits(text)) for text in digits]  # the row at fault will be named
    travels = {name: _days_travelled([day.dates[name] for day in days]) for name in fitting}
    if not order and "ymd" in fitting and all(5 * travels["ymd"] < travels[name] for name in fitting[:-1]):
        return [day._replace(dates={"ymd": day.dates["ymd"]}) for day in days]
    return days


def _ten_digit_column(digits: list[str], cells: list[str], rows: list[int]) -> list[ParsedDate]:
    """Read ten digits as YYYYMMDDhh if most cells fit, and else as Unix seconds, which may fit by chance."""
    hours = list(map(_to_the_hour, digits))
    if 2 * sum(map(bool, hours)) <= len(hours):
        return list(map(_from_unix, digits))
    for hour, cell, row in zip(hours, cells, rows, strict=True):
        if not hour:
            raise InputError(
                f"row {row} has the date {cell!r}, which is not YYYYMMDDhh like the rest; mend it"
            )
    return list(filter(None, hours))


def _read_column(cells: list[str], rows: list[int], order: str | None) -> list[ParsedDate]:
    written, digits = list(map(read_date, cells)), [re.split(r"\.0+$| (?=\d+:)", cell)[0] for cell in cells]
    lengths = {len(text) if text.isascii() and text.isdecimal() else 0 for text in digits}
    if lengths == {6}:
        return _six_digit_column(digits, written, order)
    return _ten_digit_column(digits, cells, rows) if lengths == {10} else written


def _with_clock(iso: str, clock: str) -> str:
    """Join a date and a time of day. The hour 24 becomes hour 0 of the next day."""
    if clock.startswith(" 24:") and len(iso) == 10 and iso < "9999":
        return f"{date.fromisoformat(iso) + timedelta(1)} 00{clock[3:]}"
    return iso + clock


def _equally_precise(times: list[str]) -> list[str]:
    """Pad the `times` to the same 3, 6 or 9 decimals, if any has a fraction of a second."""
    parts = [own.partition(".") for own in times]
    width = -3 * (max(len(fraction) for *_, fraction in parts) // -3)
    return [f"{whole}.{fraction:0<{width}}" for whole, _, fraction in parts] if width else times


def read_dates(cells: list[str], rows: list[int], order: str | None = None) -> list[str]:
    """Convert a column of dates to ISO text. Times of day are kept only if some date has several.

    Parameters
    ----------
    cells
        The column's cells, each of which must be a date.
    rows
        The number of each cell's row in the file, for messages.
    order
        One of `ORDERS`. By default it is the order that fits every cell.

    Raises
    ------
    InputError
        If no order fits every cell, or several do and give different dates.
    """
    written, fitting = _read_column(cells, rows, order), [order] if order else list(ORDERS)
    for own, cell, row in zip(written, cells, rows, strict=True):
        if not (remaining := [name for name in fitting if name in own.dates]):
            raise InputError(
                f"row {row} has the date {cell!r}, which does not fit the order "
                f"{' or '.join(fitting)}; mend it"
            )
        fitting = remaining
    options = {name: [own.dates[name] for own in written] for name in fitting}
    if "ymd" in options and len(options) > 1 and any(own.short_year for own in written):
        options = _settle_year(options, named_months=bool(re.search("[a-z]{3}", cells[0], re.I)))
    dates, *rivals = options.values()
    for rival in rivals:
        for first, other, cell, row in zip(dates, rival, cells, rows, strict=True):
            if first != other:
                raise InputError(
                    f"row {row} has the date {cell!r}, which may be {first} or {other}; "
                    f"give --date-order {' or '.join(options)}"
                )
    timed = [_with_clock(iso, own.clock) for iso, own in zip(dates, written, strict=True)]
    moments = set(zip(timed, (own.zone for own in written), strict=True))
    has_several = len(moments) > len(set(dates)) and all(own.clock for own in written)
    return _equally_precise(timed) if has_several else dates


def on_one_clock(dates: list[str], cells: list[str]) -> list[str]:
    """Return times that can be ordered and subtracted: in UTC if their zone changes, and else as they are.

    `dates` is what `read_dates` made of `cells`. Raises `InputError` for a time of day that does not exist.
    """
    zones = [zone for cell in cells if (zone := read_date(cell).zone) is not None]
    if len(zones) < len(cells) or len(set(zones)) < 2 or " " not in dates[0]:
        return dates
    try:
        moments = [
            datetime.fromisoformat(own[:19]) - timedelta(minutes=zone)
            for own, zone in zip(dates, zones, strict=True)
        ]
    except (ValueError, OverflowError) as error:
        raise InputError(f"has a time of day that does not exist ({error}); mend it") from None
    # 06:00-07:00, 07:00-08:00 and so on are spans of one length, and have no zones.
    spans = {
        (60 * int(own[11:13]) + int(own[14:16]) + zone) % 1440 for own, zone in zip(dates, zones, strict=True)
    }
    if max(map(abs, zones)) > 14 * 60 or (len(spans) == 1 and max(zones) <= 0):
        return dates
    return [f"{moment}{own[19:]}" for moment, own in zip(moments, dates, strict=True)]
