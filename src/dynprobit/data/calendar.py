"""The dates of a model with `per`, and the time from one date to another in its unit."""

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
    """`moments` (n,) are the rows' `dates`, in UTC if they have a zone. `per` is the unit of time."""

    def __init__(self, dates: pd.DatetimeIndex, per: str) -> None:
        self.moments, self._per, self._zone = _moments(dates), per, dates.tz
        self._counts_months = per in ("month", "year") and not np.allclose(
            self._as_in_a_table(self.moments), self._by_days(self.moments), atol=1e-6
        )

    def _as_in_a_table(self, moments: Array) -> Array:
        texts = pd.Index(np.datetime_as_string(moments, "s"), name="date")
        return elapsed_times(texts, np.zeros(len(texts)), self._per)[1:]

    def _by_days(self, moments: Array) -> Array:
        return np.diff(moments) / np.timedelta64(1, "D") / DAYS[self._per]

    def gaps(self, moments: Array) -> Array:
        """The time from each moment to the next. Months count whole if they do between the rows."""
        return self._as_in_a_table(moments) if self._counts_months else self._by_days(moments)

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
        """The moments of one date or several. A date without a zone is in that of the rows."""
        dates = list(at) if np.ndim(at) else [at]
        if not dates:
            raise InputError("at must not be empty")
        return np.array(list(map(self._moment, dates)))
