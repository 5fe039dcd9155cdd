"""The yearly tallies of a tile of a grid, from one pass over its days."""

from collections.abc import Iterator

import numpy as np

from rlargest.arrays import Arrays
from rlargest.config.sections import Extract
from rlargest.extract.storms import separated
from rlargest.extract.tally import Tally
from rlargest.extract.years import Days
from rlargest.readers.netcdf.stream import Stream
from rlargest.readers.plausible import MAX_MM


def tally_years(stream: Stream, days: Days, settings: Extract) -> Iterator[Arrays]:
    """Each year's tally in turn, with one impossible value per cell (`odd`, 0 for none) and its date."""
    tally = Tally(stream.cells, settings.r_max)
    odd, odd_date = np.zeros(stream.cells, dtype=np.float32), np.zeros(stream.cells, dtype=np.int32)
    for where, rain, rankable in separated(stream.blocks(days.numbers), days.numbers, settings.separation_days):
        lowest, highest = np.fmin.reduce(rain, axis=None), np.fmax.reduce(rain, axis=None)
        if lowest < 0 or highest > MAX_MM:
            day, cell = np.nonzero((rain < 0) | (rain > MAX_MM))
            odd[cell], odd_date[cell] = rain[day, cell], days.dates[where][day]
        for year in range(days.year[where.start], days.year[where.stop - 1] + 1):
            start, stop = max(days.starts[year], where.start), min(days.starts[year] + days.counted[year], where.stop)
            part = slice(start - where.start, stop - where.start)
            tally.add(rain[part], rankable[part], days.position[start])
            if days.position[stop - 1] == days.counted[year] - 1:
                yield tally.result() | {"odd": odd, "odd_date": odd_date}
                tally, odd, odd_date = Tally(stream.cells, settings.r_max), np.zeros_like(odd), np.zeros_like(odd_date)
