"""Looks at a stack's values before any job starts, so that every job reads it in the same way."""

from collections.abc import Iterator
from contextlib import closing

import numpy as np

from rlargest.quantities.durations import DAY
from rlargest.readers import plausible
from rlargest.readers.evidence import Changes
from rlargest.readers.netcdf.stream import Stream, runs, tiles
from rlargest.readers.netcdf.survey import Stack
from rlargest.readers.plausible import TINY

FIRST_LOOK = 200_000  # Values. Nearly every question is settled by so few.
ENOUGH = 200  # Changes or wet days.


def _blocks(stack: Stack, glance: bool = False) -> Iterator[np.ndarray]:
    """All the stored steps in mm, as `(day, step, cell)`. A `glance` at one chunk's first days may come before them."""
    space, days = stack.space(), stack.days
    rows, columns = (np.arange(size) for size in space.lat.shape)
    if glance:
        middle = zip(space.lat.shape, stack.chunk[1:], strict=True)
        band, strip = (slice(start := n // 2 // size * size, min(start + size, n)) for n, size in middle)
        with closing(Stream(stack, space.dims, (band, strip))) as stream:
            count = min(max(FIRST_LOOK // (stream.cells * stream.per_day), 1), 30)
            yield stream.stored(int(days[0]), count).reshape(count, stream.per_day, -1)
    for tile in tiles(stack, rows, columns):
        with closing(Stream(stack, space.dims, tile)) as stream:
            for run in runs(days):
                for start in range(run.start, run.stop, stream.window):
                    count = min(stream.window, run.stop - start)
                    yield stream.stored(int(days[start]), count).reshape(count, stream.per_day, -1)


def rises_through_days(stack: Stack) -> bool | None:
    """Whether values rise and all but never fall within a day; None if they hardly change."""
    rises = falls = 0
    for block in _blocks(stack):
        with np.errstate(invalid="ignore"):
            change = np.diff(block, axis=1)
        rises += int(np.count_nonzero(change > TINY / 4))
        falls += int(np.count_nonzero(change < -TINY / 4))
        if rises + falls > ENOUGH:
            break
    return bool(falls <= 0.02 * rises) if rises + falls >= 10 else None


def changes(stack: Stack) -> Changes:
    """The rises and falls of enough values to show any restarts."""
    counted = Changes(DAY // stack.step)
    for block in _blocks(stack):
        with np.errstate(invalid="ignore"):
            counted.add(block.reshape(-1, block.shape[2]))
        if counted.seen >= 10 * counted.per_day and counted.rises.sum() > 10 * ENOUGH:
            break
    return counted


def wet_steps(stack: Stack) -> np.ndarray:
    """Of up to some years, in mm."""
    found, days = list[np.ndarray](), 0
    for block in _blocks(stack):
        few = block[:, :, :: block.shape[2] // 64 + 1]
        found.append(few[few > 0])
        if (days := days + len(block)) >= 365 and sum(map(len, found)) > ENOUGH:
            break
    return np.concatenate(found)


def too_large_for_hours(stack: Stack) -> bool:
    """Whether over 1% of wet steps have 20 mm, which ERA5's days often do and its hours do not."""
    wet = large = 0
    for block in _blocks(stack):
        wet += int(np.count_nonzero(block > TINY))
        large += int(np.count_nonzero(block > 20))
        if wet > 5000 * ENOUGH:
            break
    return wet > ENOUGH and large > 0.01 * wet


def too_small(stack: Stack) -> float | None:
    """The largest day in mm, if no day anywhere has 1 mm and many have less than a gauge could show."""
    largest, faint = 0.0, 0
    for position, block in enumerate(_blocks(stack, glance=True)):
        with np.errstate(invalid="ignore", over="ignore"):
            days = np.nansum(np.where(plausible.is_impossible(block), 0, block), axis=1)
        if (largest := max(largest, float(days.max()))) >= 1:
            return None
        faint += int(np.count_nonzero((days > 0) & (days < TINY / 2))) if position else 0
    return largest if faint >= 20 else None
