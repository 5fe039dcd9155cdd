"""One pass over a year's steps that keeps the largest values, and what the completeness rules need."""

import math
from dataclasses import dataclass
from typing import Annotated, Self

import numpy as np

from rlargest.compiled import kernel
from rlargest.fields import Kind, Record, Stored
from rlargest.records import VALUES, YEAR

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
        # comparison ranks by value, and equal values by date.
        self.keys = np.zeros((math.ceil(series / LANES), ranks, min(series, LANES)), dtype=np.int64)
        self.counts = np.zeros((3, series), dtype=np.int32)
        self.odd, self.odd_date = np.zeros(series, dtype=np.float32), np.zeros(series, dtype=np.int32)

    def add(self, rain: np.ndarray, rankable: np.ndarray, position: int) -> None:
        """Take in `(step, series)` values from a position among the year's steps on, and the totals to rank."""
        rain, rankable = (np.ascontiguousarray(a, dtype=np.float32) for a in (rain, rankable))
        _add(rain, rankable, int(position), self.per_day, self.keys, self.counts)

    def result(self) -> Tallies:
        """The tallies of each series, with no year axis."""
        keys = self.keys.mT.reshape(-1, self.keys.shape[1])[: self.counts.shape[1]]
        return Tallies(
            top=(keys >> 32).astype(np.int32).view(np.float32),
            when=np.where(keys > 0, LAST_DAY - keys.astype(np.int16), 0),
            seen=self.counts[SEEN] // self.per_day,
            dry_run=self.counts[DRY_LONGEST] // self.per_day,
            odd=self.odd,
            odd_date=self.odd_date,
        )


@kernel
def _add(
    rain: np.ndarray, rankable: np.ndarray, position: int, per_day: int, keys: np.ndarray, counts: np.ndarray
) -> None:
    # The insertion has no branches, and runs across series, so that it vectorises.
    new = np.empty(LANES, np.int64)
    for group in range(len(keys)):
        top, start, stop = keys[group], group * LANES, min((group + 1) * LANES, rain.shape[1])
        seen, now, longest = counts[SEEN, start:stop], counts[DRY_NOW, start:stop], counts[DRY_LONGEST, start:stop]
        for step in range(len(rain)):
            fell, x, left = rain[step, start:stop], rankable[step, start:stop], LAST_DAY - (position + step) // per_day
            for i in range(stop - start):
                seen[i] += fell[i] == fell[i]
                now[i] = (now[i] + 1) * (fell[i] == 0)
                longest[i] = max(longest[i], now[i])
            entering = 0
            for i in range(stop - start):
                new[i] = (np.int64(np.float32(x[i]).view(np.int32)) << 32 | left) * (x[i] > 0)
                entering += new[i] > top[len(top) - 1, i]
            for rank in range(len(top) if entering else 0):
                for i in range(stop - start):
                    top[rank, i], new[i] = max(top[rank, i], new[i]), min(top[rank, i], new[i])
