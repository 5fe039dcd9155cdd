"""What a table of daily or sub-daily rainfall holds, and where."""

from collections.abc import Callable
from dataclasses import dataclass

from rlargest.readers.tables.sheet import Sheet


@dataclass(frozen=True)
class Layout:
    """Which columns hold what, and the conventions of the table's source."""

    format: str
    time: list[int]  # A date; a year and the day of the year; or a year, a month and a day.
    values: list[int]
    site: int | None = None
    name: int | None = None
    wide: bool = False  # Each value column is a site, named by its header.
    only_site: tuple[str, str] | None = None  # An id and a name from above the table.
    unit: str | None = None
    fixed_unit: bool = False  # The format defines the unit, so input.units does not apply.
    blank: str | Callable[[Sheet], str] | None = None  # dry or missing; None where the source is unknown.
    flag: int | None = None
    rejected: str = ""  # A pattern for the flags that make a value missing.
    clock: tuple[int, ...] = ()  # The time of day, or the hour and the minute, where they stand apart from the date.
    steps: range | None = None  # In minutes: those that the values' header allows, if it rules out days.
    kma: bool = False  # A stamp ends its step, and staffed stations read the gauge every third hour in winter.
