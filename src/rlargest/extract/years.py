"""Which days belong to which year."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from rlargest.quantities.calendars import dates_of, day_number
from rlargest.settings.sections import Extract


def year_of(date: int, starts: int) -> int:
    """The year that holds a date. One that starts after January is named after the year in which it ends."""
    return int(years_of(np.array(date), starts))


def years_of(dates: np.ndarray, starts: int) -> np.ndarray:
    """`year_of` for many."""
    return dates // 10000 + ((starts > 1) & (dates // 100 % 100 >= starts))


def from_to(first: int, last: int) -> np.ndarray:
    """These two years and those between."""
    return np.arange(first, last + 1)


def span(first: int, last: int, settings: Extract) -> np.ndarray:
    """The years from `first` to `last` that the settings keep."""
    low, high = settings.years or (first, last)
    return from_to(max(first, low), min(last, high))


@dataclass(frozen=True)
class Days:
    """The days that count, in order, for a run of years."""

    first_year: int
    numbers: np.ndarray
    dates: np.ndarray
    year: np.ndarray  # Each day's year, counted from the first.
    position: np.ndarray  # Each day's place within its year.
    counted: np.ndarray  # (year): the days that count
    whole: np.ndarray  # (year): all days, in season or not

    @property
    def starts(self) -> np.ndarray:
        """Where each year's days begin."""
        return np.cumsum(self.counted) - self.counted

    def steps(self, per_day: int) -> np.ndarray:
        """The numbers of the days' steps."""
        return (self.numbers[:, None] * np.int64(per_day) + np.arange(per_day)).ravel()


def days_of(years: np.ndarray, calendar: str, settings: Extract) -> Days:
    """The days of consecutive years, by the file's own calendar."""
    return _days(int(years[0]), len(years), calendar, settings.year_starts, tuple(settings.months or range(1, 13)))


@lru_cache(maxsize=8)
def _days(first: int, count: int, calendar: str, starts: int, months: tuple[int, ...]) -> Days:
    begins = first if starts == 1 else first - 1
    edges = np.array([day_number(begins + i, starts, calendar) for i in range(count + 1)])
    numbers = np.arange(edges[0], edges[-1])
    dates = dates_of(numbers, calendar)
    kept = np.isin(dates // 100 % 100, months)
    year = np.repeat(np.arange(count), np.diff(edges))[kept]
    counted = np.bincount(year, minlength=count)
    position = np.arange(len(year)) - (np.cumsum(counted) - counted)[year]
    return Days(first, numbers[kept], dates[kept], year, position, counted, np.diff(edges))
