"""Looks at a stack's values before any job starts, so that every job reads it in the same way."""

from collections.abc import Iterator, Sequence
from contextlib import closing

import numpy as np

from rlargest.readers import plausible
from rlargest.readers.netcdf.packing import TINY
from rlargest.readers.netcdf.stream import Stream, runs, tiles
from rlargest.readers.netcdf.survey import Stack

FIRST_LOOK = 200_000  # Values. Nearly every question is settled by so few.
ENOUGH = 200  # Changes or wet days.


def _blocks(stack: Stack, missing: Sequence[float], glance: bool = False) -> Iterator[np.ndarray]:
    """All the stored steps in mm, as `(day, step, cell)`. A `glance` at one chunk's first days may come before them."""
    space, days = stack.space(), stack.days
    rows, columns = (np.arange(size) for size in space.lat.shape)
    if glance:
        middle = zip(space.lat.shape, stack.chunk[1:], strict=True)
        band, strip = (slice(start := n // 2 // size * size, min(start + size, n)) for n, size in middle)
        with closing(Stream(stack, space.dims, (band, strip), missing)) as stream:
            count = min(max(FIRST_LOOK // (stream.cells * stream.per_day), 1), 30)
            yield stream.stored(int(days[0]), count).reshape(count, stream.per_day, -1)
    for tile in tiles(stack, rows, columns):
        with closing(Stream(stack, space.dims, tile, missing)) as stream:
            for run in runs(days):
                for start in range(run.start, run.stop, stream.window):
                    count = min(stream.window, run.stop - start)
                    yield stream.stored(int(days[start]), count).reshape(count, stream.per_day, -1)


def rises_through_days(stack: Stack, missing: Sequence[float]) -> bool | None:
    """Whether values rise and all but never fall within a day; None if they hardly change."""
    rises = falls = 0
    for block in _blocks(stack, missing):
        with np.errstate(invalid="ignore"):
            change = np.diff(block, axis=1)
        rises += int(np.count_nonzero(change > TINY / 4))
        falls += int(np.count_nonzero(change < -TINY / 4))
        if rises + falls > ENOUGH:
            break
    return bool(falls <= 0.02 * rises) if rises + falls >= 10 else None


def too_large_for_hours(stack: Stack, missing: Sequence[float]) -> bool:
    """Whether over 1% of wet steps have 20 mm, which ERA5's days often do and its hours do not."""
    wet = large = 0
    for block in _blocks(stack, missing):
        wet += int(np.count_nonzero(block > TINY))
        large += int(np.count_nonzero(block > 20))
        if wet > 5000 * ENOUGH:
            break
    return wet > ENOUGH and large > 0.01 * wet


def too_small(stack: Stack, missing: Sequence[float]) -> float | None:
    """The largest day in mm, if no day anywhere has 1 mm and many have less than a gauge could show."""
    largest, faint = 0.0, 0
    for position, block in enumerate(_blocks(stack, missing, glance=True)):
        with np.errstate(invalid="ignore", over="ignore"):
            days = np.nansum(np.where(plausible.is_impossible(block), 0, block), axis=1)
        if (largest := max(largest, float(days.max()))) >= 1:
            return None
        faint += int(np.count_nonzero((days > 0) & (days < TINY / 2))) if position else 0
    return largest if faint >= 20 else None
