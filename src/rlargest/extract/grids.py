"""A grid's largest values: yearly tallies from one pass over a tile's days, and then each cell's record."""

from collections.abc import Iterator

import numpy as np

from rlargest.calendars import date_text
from rlargest.extract.completeness import complete_years
from rlargest.extract.storms import separated
from rlargest.extract.tally import Tallies, Tally
from rlargest.extract.years import Days
from rlargest.readers.netcdf.stream import Stream
from rlargest.readers.netcdf.survey import Stack
from rlargest.readers.plausible import MAX_MM, impossible
from rlargest.records import Largest
from rlargest.settings.sections import Extract


def tally_years(stream: Stream, days: Days, settings: Extract) -> Iterator[Tallies]:
    """Each year's tallies in turn, with no year axis."""
    tally = Tally(stream.cells, settings.r_max)
    for where, rain, rankable in separated(stream.blocks(days.numbers), days.numbers, settings.separation_days):
        if np.fmin.reduce(rain, axis=None) < 0 or np.fmax.reduce(rain, axis=None) > MAX_MM:
            day, cell = np.nonzero((rain < 0) | (rain > MAX_MM))
            tally.odd[cell], tally.odd_date[cell] = rain[day, cell], days.dates[where][day]
        for year in range(days.year[where.start], days.year[where.stop - 1] + 1):
            year_ends = days.starts[year] + days.counted[year]
            start, stop = max(days.starts[year], where.start), min(year_ends, where.stop)
            part = slice(start - where.start, stop - where.start)
            tally.add(rain[part], rankable[part], days.position[start])
            if stop == year_ends:
                yield tally.result()
                tally = Tally(stream.cells, settings.r_max)


def extract_cells(tallies: Tallies, stack: Stack, days: Days, settings: Extract) -> tuple[Largest, np.ndarray]:
    """The cells' largest values, and their problems. A cell with a problem has no values."""
    problems = problems_of(tallies, stack)
    usable = tallies.seen.any(axis=1) & (problems == "")
    if not usable.any():
        return Largest.blank(len(usable), {"year": len(days.counted), "rank": settings.r_max}), problems
    return complete_years(tallies[usable], days, settings.max_missing_days).spread(usable), problems


def problems_of(tallies: Tallies, stack: Stack) -> np.ndarray:
    """For each cell, a message on its first impossible value, or else an empty text."""
    problems = np.full(len(tallies.odd), "", dtype=object)
    for cell in np.flatnonzero(tallies.odd.any(axis=1)):
        first = np.flatnonzero(tallies.odd[cell])[0]
        date = int(tallies.odd_date[cell, first])
        files = stack.during(date // 10000, date // 10000)
        problems[cell] = f"{files}, {date_text(date)}: {impossible(tallies.odd[cell, first])}"
    return problems
