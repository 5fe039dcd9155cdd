"""A grid's largest values: yearly tallies from one pass over a tile's days, and then each cell's record."""

from collections.abc import Iterator

import numpy as np

from rlargest.extract.completeness import complete_years
from rlargest.extract.tally import Tallies, Tally
from rlargest.extract.windows import Windows
from rlargest.extract.years import Days
from rlargest.quantities.calendars import date_text
from rlargest.quantities.durations import Duration, Timing
from rlargest.readers.netcdf.stream import Stream
from rlargest.readers.netcdf.survey import Stack
from rlargest.readers.plausible import impossible, most_in
from rlargest.records.results import Largest
from rlargest.settings.sections import Extract


class YearByYear:
    """One duration's tallies of a tile, from blocks that come in the order of time."""

    def __init__(self, cells: int, days: Days, settings: Extract, timing: Timing, duration: Duration) -> None:
        self.days, self.per_day, self.most = days, timing.per_day, most_in(timing.step)
        separation = settings.separation_days * timing.per_day
        self.windows = Windows(days.steps(timing.per_day), duration.minutes // timing.step, separation)
        self.tally = Tally(cells, settings.r_max, timing.per_day)

    def add(self, rain: np.ndarray) -> Iterator[tuple[int, Tallies]]:
        """The position and the tallies of each year that is now finished."""
        days, per_day = self.days, self.per_day
        for block in self.windows.add(rain):
            end = block.start + len(block.rain)
            for year in range(days.year[block.start // per_day], days.year[(end - 1) // per_day] + 1):
                year_starts, year_ends = days.starts[year] * per_day, (days.starts[year] + days.counted[year]) * per_day
                start, stop = max(year_starts, block.start), min(year_ends, end)
                part = slice(start - block.start, stop - block.start)
                self._note_impossible(block.rain[part], start)
                self.tally.add(block.rain[part], block.rankable[part], start - year_starts)
                if stop == year_ends:
                    yield year, self.tally.result()
                    self.tally.restart()

    def _note_impossible(self, rain: np.ndarray, start: int) -> None:
        if np.fmin.reduce(rain, axis=None) < 0 or np.fmax.reduce(rain, axis=None) > self.most:
            step, cell = np.nonzero((rain < 0) | (rain > self.most))
            self.tally.odd[cell] = rain[step, cell]
            self.tally.odd_date[cell] = self.days.dates[(start + step) // self.per_day]


def tally_years(stream: Stream, days: Days, settings: Extract, timing: Timing) -> Iterator[tuple[int, int, Tallies]]:
    """From one read: the positions of a duration and a year, and their tallies with no year axis."""
    by_duration = [YearByYear(stream.cells, days, settings, timing, duration) for duration in timing.durations]
    for _, rain in stream.blocks(days.numbers):
        for position, of_duration in enumerate(by_duration):
            for year, tallies in of_duration.add(rain):
                yield position, year, tallies


def extract_cells(
    tallies: Tallies, stack: Stack, days: Days, settings: Extract, step: int
) -> tuple[Largest, np.ndarray]:
    """The cells' largest values, and their problems. A cell with a problem has no values."""
    problems = problems_of(tallies, stack, step)
    usable = tallies.seen.any(axis=1) & (problems == "")
    if not usable.any():
        return Largest.blank(len(usable), {"year": len(days.counted), "rank": settings.r_max}), problems
    return complete_years(tallies[usable], days, settings.max_missing_days).spread(usable), problems


def problems_of(tallies: Tallies, stack: Stack, step: int) -> np.ndarray:
    """For each cell, a message on its first impossible value, or else an empty text."""
    problems = np.full(len(tallies.odd), "", dtype=object)
    for cell in np.flatnonzero(tallies.odd.any(axis=1)):
        first = np.flatnonzero(tallies.odd[cell])[0]
        date = int(tallies.odd_date[cell, first])
        files = stack.during(date // 10000, date // 10000)
        problems[cell] = (
            f"{files}, {date_text(date)}: {impossible(tallies.odd[cell, first], step, missing=stack.missing)}"
        )
    return problems
