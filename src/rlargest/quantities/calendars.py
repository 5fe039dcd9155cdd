"""Days in any CF calendar. A date is the number YYYYMMDD, and a day number counts from 1 January 1900."""

import warnings
from typing import Any

import cftime
import numpy as np

EPOCH = "days since 1900-01-01"
STANDARD = "proleptic_gregorian"
ALIASES = {"standard": STANDARD, "gregorian": STANDARD, "365_day": "noleap", "no_leap": "noleap", "366_day": "all_leap"}
ALIASES |= {"utc": STANDARD, "tai": STANDARD}  # Their leap seconds are lost when times are rounded to minutes.
CALENDARS = (STANDARD, "noleap", "all_leap", "360_day", "julian")
SHORTEST_MONTH = 28


def day_number(year: int, month: int, calendar: Any) -> int:
    """The day number of the first of a month."""
    with warnings.catch_warnings(action="ignore"):  # cftime warns of year 0, in which model runs may start.
        return int(cftime.date2num(cftime.datetime(year, month, 1, calendar=calendar), EPOCH, calendar))


def dates_of(numbers: Any, calendar: Any) -> np.ndarray:
    """The dates of day numbers."""
    # cftime is slow, so it is asked about every 28th day only. At most one month begins between two of those.
    period, offset = np.divmod(np.ravel(numbers).astype(np.int64), SHORTEST_MONTH)
    starts, which = np.unique(period * SHORTEST_MONTH, return_inverse=True)
    before, after = (_ask_cftime(days, calendar)[which] for days in (starts, starts + SHORTEST_MONTH))
    to_go = SHORTEST_MONTH - offset
    return np.where(after % 100 > to_go, after - to_go, before + offset).astype(np.int32)


def _ask_cftime(numbers: np.ndarray, calendar: Any) -> np.ndarray:
    with warnings.catch_warnings(action="ignore"):
        days = cftime.num2date(numbers, EPOCH, calendar)
    return np.array([day.year * 10000 + day.month * 100 + day.day for day in days], dtype=np.int32)


def date_text(date: int) -> str:
    """YYYY-MM-DD."""
    return f"{date // 10000:04d}-{date // 100 % 100:02d}-{date % 100:02d}"
