"""What every reader returns."""

import re
from dataclasses import dataclass, field

import numpy as np

from rlargest.calendars import STANDARD
from rlargest.errors import InputError

READY_MADE = "ready-made"  # In place of a calendar: the series holds each year's largest values, dated by year alone.


class NotRainfall(InputError):
    """A file with no table of rainfall in it, as opposed to a damaged one."""


@dataclass
class Series:
    """One site's values from one file, in mm, in the file's order. NaN is missing."""

    site: str
    dates: np.ndarray
    values: np.ndarray
    lines: np.ndarray  # Where each value stands in the file.
    place: str  # What goes before a line's number in a message, such as "rain.csv, line".
    name: str = ""
    lat: float = np.nan
    lon: float = np.nan
    calendar: str = STANDARD
    problem: str = ""  # Why the site cannot be used, though the rest of the file can.

    def where(self, index: int) -> str:
        """The place of one value."""
        return f"{self.place} {self.lines[index]}"


@dataclass
class Reading:
    """A file's series, and how it was understood."""

    format: str
    unit: str
    series: list[Series]
    blank: str = ""  # What an empty cell was taken for.
    notes: list[str] = field(default_factory=list)

    @property
    def summary(self) -> str:
        """One line for the user."""
        return "; ".join([self.format, f"unit {self.unit}", *([f"blank is {self.blank}"] if self.blank else [])])


def site_order(site: str) -> tuple[list[tuple[int, str]], str]:
    """A sort key that puts 90 before 108."""
    parts = re.split(r"([0-9]+)", site)
    return [(len(part.lstrip("0")), part.lstrip("0")) if i % 2 else (0, part) for i, part in enumerate(parts)], site


def groups(codes: np.ndarray) -> list[np.ndarray]:
    """The positions of each distinct code, in their own order."""
    order = np.argsort(codes, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(codes[order])) + 1) if len(codes) else []
