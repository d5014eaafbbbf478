"""The dates of a model that was built with `per`, and the gaps between dates in that unit of time."""

from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from dynprobit.data.reader.timeline import DAYS, elapsed_times
from dynprobit.errors import InputError
from dynprobit.numerics.arrays import Array


def _moments(dates: pd.DatetimeIndex) -> Array:
    return (dates if dates.tz is None else dates.tz_convert(None)).to_numpy()


class Calendar:
    """The dates of a model's rows, and the rule by which it measures the time between two dates.

    Parameters
    ----------
    dates : (n,) index
        The date of each row.
    per
        The unit of time: "day", "week", "month" or "year".

    Attributes
    ----------
    moments : (n,) array of datetime64
        The dates without a time zone: in UTC if they had one.
    per : str
        The unit of time.
    counts_months : bool
        Whether gaps are counted in whole calendar months.
    """

    def __init__(self, dates: pd.DatetimeIndex, per: str) -> None:
        self.moments, self.per, self._zone = _moments(dates), per, dates.tz
        self.counts_months = per in ("month", "year") and not np.allclose(
            self._as_in_a_table(self.moments), self._by_days(self.moments), atol=1e-6
        )

    def _as_in_a_table(self, moments: Array) -> Array:
        texts = pd.Index(np.datetime_as_string(moments, "s"), name="date")
        return elapsed_times(texts, np.zeros(len(texts)), self.per)[1:]

    def _by_days(self, moments: Array) -> Array:
        return np.diff(moments) / np.timedelta64(1, "D") / DAYS[self.per]

    def gaps(self, moments: Array) -> Array:
        """Return the time from each of the `moments`, (k,), to the next, (k − 1,), in units of `per`.

        If the unit is a month or a year and the model's rows are whole calendar months apart, such gaps count
        as whole months here too, whatever their number of days.
        """
        return self._as_in_a_table(moments) if self.counts_months else self._by_days(moments)

    def _moment(self, value: Any) -> np.datetime64:
        stamp = pd.NaT
        if isinstance(value, str | date | np.datetime64):
            stamp = pd.to_datetime(value, format="ISO8601", errors="coerce")
        if stamp is not pd.NaT and stamp.tz is None and self._zone is not None:
            stamp = stamp.tz_localize(self._zone, ambiguous="NaT", nonexistent="NaT")
        if stamp is pd.NaT:
            raise InputError(f"at must hold unambiguous dates, such as '2024-01-31 18:00', not {value!r}")
        return stamp.to_datetime64()

    def read(self, at: Any) -> Array:
        """Convert the user's `at`, one date or a list of them, to a vector of moments.

        A date without a time zone is in that of the rows. Raises `InputError` if `at` is empty, or holds
        anything but date objects and ISO text that name one moment each.
        """
        dates = list(at) if np.ndim(at) else [at]
        if not dates:
            raise InputError("at must not be empty")
        return np.array(list(map(self._moment, dates)))
