"""What every reader returns."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, Self

import numpy as np

from rlargest.quantities.calendars import STANDARD
from rlargest.quantities.durations import DAY, step_text
from rlargest.records.arrays import slices

SORTED_AT_ONCE = 1 << 20  # Rows.
READY_MADE = "ready-made"  # In place of a calendar: the series holds each year's largest values, dated by year alone.


@dataclass(frozen=True, kw_only=True)
class Heading:
    """Whose values a series holds, and where they come from."""

    site: str
    file: str  # As messages call it.
    item: str  # What the file is made of: line, row, record or day.
    first: int  # date
    last: int
    folder: str = ""  # Where the file lies, if it names no site, so that the site is named after the file.
    lone_header: str = ""  # Of such a file's only column of values. It may be the site's id, or the variable's name.
    name: str = ""
    lat: float = np.nan
    lon: float = np.nan
    calendar: str = STANDARD
    step: int = DAY  # Minutes. It divides a day.
    to_mm: float = 1.0  # What the file's numbers were multiplied by, so that messages can quote them.
    missing: Sequence[float | str] = ()  # The user's codes, which advice must repeat.
    unit_assumed: bool = False  # Nothing states or has confirmed that they are mm.
    duration: int = 0  # Minutes, where a ready-made table states them.
    only_maxima: bool = False  # It is a ready-made table with one value a year.
    remark: str = ""  # A sentence on what to beware of in the site's data. It becomes one of the site's warnings.
    problem: str = ""  # Why the site cannot be used, though the rest of the file can.

    def heading(self) -> dict[str, Any]:
        """These fields alone, without those of a subclass."""
        return {declared.name: getattr(self, declared.name) for declared in fields(Heading)}


@dataclass(frozen=True, kw_only=True)
class Series(Heading):
    """One site's values from one file, in mm, in the file's order. NaN is missing."""

    dates: np.ndarray  # The day in which each step starts.
    values: np.ndarray
    lines: np.ndarray  # Where each value stands in the file.
    slots: np.ndarray  # Which of the day's steps it is, from 0.
    # How many steps a value totals, up to its own: 3 where a gauge was read every third hour. The others then hold 0.
    spans: np.ndarray

    @classmethod
    def of(
        cls,
        dates: np.ndarray,
        values: np.ndarray,
        lines: np.ndarray,
        slots: np.ndarray | None = None,
        spans: np.ndarray | None = None,
        **heading: Any,
    ) -> Self:
        """A series whose first and last date are found from its dates."""
        heading["first"], heading["last"] = int(dates.min()), int(dates.max())
        heading["only_maxima"] = heading.get("calendar") == READY_MADE and not (dates % 10000).any()
        return cls(
            dates=dates,
            values=values,
            lines=lines,
            slots=np.broadcast_to(np.int16(0), len(dates)) if slots is None else slots,
            spans=np.broadcast_to(np.int8(1), len(dates)) if spans is None else spans,
            **heading,
        )

    def where(self, index: int) -> str:
        """The place of one value."""
        return f"{self.file}, {self.item} {self.lines[index]}"


@dataclass(frozen=True)
class OnDemand(Sequence[Series]):
    """A series for each key. It is made whenever it is asked for, so that only one at a time is in memory."""

    make: Callable[[int], Series]
    keys: Sequence[int]

    def __len__(self) -> int:
        return len(self.keys)

    def __getitem__(self, index: Any) -> Any:
        return OnDemand(self.make, self.keys[index]) if isinstance(index, slice) else self.make(self.keys[index])

    def __iter__(self) -> Iterator[Series]:
        return map(self.make, self.keys)


@dataclass(frozen=True)
class Fallback:
    """The site of a table that names none."""

    site: str
    folder: str = ""  # As in Heading.


@dataclass(frozen=True)
class Reading:
    """A file's series, and how it was understood."""

    format: str
    unit: str
    series: Sequence[Series]
    blank: str = ""  # What an empty cell was taken for.
    notes: list[str] = field(default_factory=list)
    stamps: str = ""  # For sub-daily data, what `stamp_text` says.
    columns: str = ""  # What each column of a table was taken for.
    kept_unit: str = ""  # A unit of rainfall that a ready-made table states, and that its values are still in.

    @property
    def summary(self) -> str:
        """One line for the user."""
        parts = [self.format, f"unit {self.unit}", self.blank and f"blank is {self.blank}", self.stamps]
        return "; ".join(filter(None, parts))


def stamp_text(step: int, ends: bool, why: str) -> str:
    """How the times of sub-daily data were understood."""
    return f"steps of {step_text(step)}, each stamped at its {'end' if ends else 'start'} ({why})"


def site_order(site: str) -> tuple[list[tuple[int, str]], str]:
    """A sort key that puts 90 before 108."""
    parts = re.split(r"([0-9]+)", site)
    key = [(0, part) for part in parts]
    numbers = [part.lstrip("0") for part in parts[1::2]]
    key[1::2] = [(len(digits), digits) for digits in numbers]  # int() refuses very long numbers.
    return key, site


def groups(codes: np.ndarray) -> list[np.ndarray]:
    """The positions of each distinct code, in their own order. To sort all at once takes four times the memory."""
    pieces = defaultdict(list)
    for rows in slices(len(codes), SORTED_AT_ONCE):
        order = np.argsort(codes[rows], kind="stable") + rows.start
        for positions in np.split(order, np.flatnonzero(np.diff(codes[order])) + 1):
            pieces[codes[positions[0]].item()].append(positions.astype(np.int32))
    return [np.concatenate(pieces.pop(code)) for code in sorted(pieces)]
