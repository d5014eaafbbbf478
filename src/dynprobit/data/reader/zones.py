"""Time zones, as they are written after a time of day."""

import re

_HOURS_EAST = {
    -10: "hst", -9: "akst", -8: "pst akdt", -7: "mst pdt", -6: "cst mdt", -5: "est cdt", -4: "ast edt",
    -3: "adt", 0: "z utc gmt wet", 1: "bst west cet mez", 2: "cest mesz eet", 3: "eest", 9.5: "acst",
    10: "aest", 10.5: "acdt", 11: "aedt", 12: "nzst", 13: "nzdt",
}  # fmt: skip
_NAMED = {name: round(60 * hours) for hours, names in _HOURS_EAST.items() for name in names.split()}


def minutes_east(zone: str) -> int | None:
    """The minutes by which a zone such as "+01:00" or "cest" is ahead of UTC, or None if it is not known."""
    if found := re.search(r"([+-])(\d\d?):?(\d\d)?(?![\d:])", zone):
        return int(f"{found[1]}1") * (60 * int(found[2]) + int(found[3] or 0))
    return _NAMED.get(zone.strip())
