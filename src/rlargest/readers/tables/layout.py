"""What a table of daily or sub-daily rainfall holds, and where."""

from collections.abc import Callable
from dataclasses import dataclass, field
from math import nan
from typing import Literal, NamedTuple

from rlargest.readers.tables.sheet import Sheet

# What a flagged value is: wrong, a zero that nobody observed, a total over several days, part of a day, a trace, or
# a routine report among special ones.
Meaning = Literal["rejected", "presumed", "total", "part", "trace", "routine"]


class Flag(NamedTuple):
    """The meaning of the values whose cell in `column` starts with `pattern`."""

    column: int
    pattern: str
    meaning: Meaning
    of: int | None = None  # The value column, where there are several.


class Place(NamedTuple):
    """What the lines above a table say of a site."""

    id: str = ""
    name: str = ""
    lat: float = nan
    lon: float = nan

    @staticmethod
    def id_at(lat: float, lon: float) -> str:
        """The id of a site that has only coordinates, such as 36.25N_127E."""
        return f"{abs(lat):.9g}{'S' if lat < 0 else 'N'}_{abs(lon):.9g}{'W' if lon < 0 else 'E'}"


@dataclass(frozen=True)
class Layout:
    """Which columns hold what, and the conventions of the table's source."""

    format: str
    time: list[int]  # A date; a year and the day of the year; or a year, a month and a day.
    values: list[int]
    site: int | None = None
    name: int | None = None
    wide: bool = False  # Each value column is a site, named by its header.
    ids: dict[int, str] = field(default_factory=dict)  # Or by these.
    # What says that the value columns are rain. With nothing, their values alone must show it.
    vouched: Literal["source", "user", "header", ""] = "source"
    places: dict[str, Place] = field(default_factory=dict)  # By their id in the table.
    unit: str | None = None
    fixed_unit: bool = False  # The format defines the unit, so input.units does not apply.
    blank: str | Callable[[Sheet], str] | None = None  # dry or missing; None where the source is unknown.
    missing: tuple[float, ...] = ()  # The source's own codes.
    dry: tuple[float, ...] = ()
    accumulated: bool = False  # Each value is the total since the day began.
    flags: tuple[Flag, ...] = ()
    total: int | None = None  # Totals over several days, where they have a column of their own.
    length: int | None = None  # The number of days in a total.
    stamp: str = ""  # start or end, where the source defines it.
    clock: tuple[int, ...] = ()  # The time of day, or the hour and the minute, where they stand apart from the date.
    whole_hours: bool = False  # Reports come some minutes before the hour that they stand for.
    kma: bool = False  # A stamp ends its step, and staffed stations read the gauge every third hour in winter.
