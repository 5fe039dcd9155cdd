"""One pass over a year's steps that keeps the largest values, and what the completeness rules need."""

import math
from dataclasses import dataclass
from typing import Annotated, Self

import numpy as np

from rlargest.compiled import kernel
from rlargest.lanes import WIDTH, load, store, where_below
from rlargest.records.fields import Kind, Record, Stored
from rlargest.records.results import VALUES, YEAR

SEEN, DRY_NOW, DRY_LONGEST = range(3)
LANES = 128  # Series handled together: their largest values then stay in the processor's cache.
LAST_DAY = 511
MM, DAYS, DATE = Kind("f4", 0), Kind("i2", 0), Kind("i4", 0)


@dataclass(frozen=True)
class Tallies(Record):
    """What is kept of each year's days."""

    top: Annotated[np.ndarray, Stored("largest values; 0 where there are too few wet days", VALUES, kind=MM)]
    when: Annotated[np.ndarray, Stored("position of each among the year's days", VALUES, kind=DAYS)]
    seen: Annotated[np.ndarray, Stored("number of steps with a value, in whole days", YEAR, kind=DAYS)]
    dry_run: Annotated[np.ndarray, Stored("longest run of dry days", YEAR, kind=DAYS)]
    odd: Annotated[np.ndarray, Stored("one impossible value of a grid cell, or 0", YEAR, kind=MM)]
    odd_date: Annotated[np.ndarray, Stored("date of that value", YEAR, kind=DATE)]

    def swapped(self) -> Self:
        """From `(year, site, ...)` to `(site, year, ...)`."""
        return self.lazily(lambda name, about: getattr(self, name).swapaxes(0, 1))


class Tally:
    """The running state of many series within one year."""

    def __init__(self, series: int, ranks: int, per_day: int = 1) -> None:
        self.per_day = per_day
        # A key is a positive float32's bits, which sort as it does, over the days left in the year. So one
        # comparison ranks by value, and equal values by date. A series' keys rise, and end in some that none exceeds.
        # They are held as floats, which sort in the same way, and of which a processor compares more at once.
        self.all_keys = np.full((series, math.ceil(ranks / WIDTH) * WIDTH + 1), np.inf)
        self.keys = self.all_keys[:, :ranks]
        self.keys.fill(0)
        self.least = np.zeros(series, dtype=np.float32)  # The value to beat.
        self.counts = np.zeros((3, series), dtype=np.int32)
        self.odd, self.odd_date = np.zeros(series, dtype=np.float32), np.zeros(series, dtype=np.int32)

    def add(self, rain: np.ndarray, rankable: np.ndarray, position: int) -> None:
        """Take in the next `(step, series)` values, their position among the year's steps, and the totals to rank."""
        rain, rankable = (np.ascontiguousarray(a, dtype=np.float32) for a in (rain, rankable))
        _add(rain, rankable, int(position), self.per_day, self.all_keys, self.least, self.counts)

    def result(self) -> Tallies:
        """The tallies of each series, with no year axis."""
        keys = self.keys.view(np.int64)[:, ::-1]
        bits = np.right_shift(keys, 32, out=np.empty(keys.shape, np.int32), casting="unsafe")  # With no wide copy.
        when = LAST_DAY - keys.astype(np.int16)
        when *= bits > 0
        return Tallies(
            top=bits.view(np.float32),
            when=when,
            seen=self.counts[SEEN] // self.per_day,
            dry_run=self.counts[DRY_LONGEST] // self.per_day,
            odd=self.odd.copy(),
            odd_date=self.odd_date.copy(),
        )

    def restart(self) -> None:
        """Begin the next year in the same memory."""
        for state in (self.keys, self.least, self.counts, self.odd, self.odd_date):
            state.fill(0)


@kernel
def _add(
    rain: np.ndarray,
    rankable: np.ndarray,
    position: int,
    per_day: int,
    keys: np.ndarray,
    least: np.ndarray,
    counts: np.ndarray,
) -> None:
    # Few values enter, but which ones cannot be foreseen. So they are listed, and then inserted, with no branches.
    entering = np.empty(LANES, np.uint32)
    for start in range(0, len(keys), LANES):
        stop = start + LANES
        top, to_beat = keys[start:stop], least[start:stop]
        seen, now, longest = counts[SEEN, start:stop], counts[DRY_NOW, start:stop], counts[DRY_LONGEST, start:stop]
        for step in range(len(rain)):
            fell, x, left = rain[step, start:stop], rankable[step, start:stop], LAST_DAY - (position + step) // per_day
            for i in range(len(fell)):
                seen[i] += fell[i] == fell[i]
                now[i] = (now[i] + 1) * (fell[i] == 0)
                longest[i] = max(longest[i], now[i])
            count = np.uint32(0)
            for i in range(len(x)):
                entering[count] = i
                count = np.uint32(count + (x[i] > to_beat[i]))
            for j in range(count):
                series = entering[j]
                key = np.int64(np.int64(np.float32(x[series]).view(np.int32)) << 32 | left).view(np.float64)
                for rank in range(0, top.shape[1] - 1, WIDTH):
                    here, above = load(top, series, rank), load(top, series, rank + 1)
                    higher = where_below(key, here, here, key)
                    store(top, series, rank, where_below(above, higher, above, higher))
                to_beat[series] = np.int32(np.float64(top[series, 0]).view(np.int64) >> 32).view(np.float32)
