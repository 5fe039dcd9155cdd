"""One pass over a year's days that keeps the largest values, and what the completeness rules need."""

import numpy as np

from rlargest.arrays import Arrays
from rlargest.compiled import kernel

SEEN, DRY_NOW, DRY_LONGEST = range(3)
LANES = 128  # Series handled together: their largest values then stay in the processor's cache.
LAST_DAY = 511


class Tally:
    """The running state of many series within one year."""

    def __init__(self, series: int, ranks: int) -> None:
        # A key is a positive float32's bits, which sort as it does, over the days left in the year. So one
        # comparison ranks by value, and equal values by date.
        self.keys = np.zeros((-(-series // LANES), ranks, min(series, LANES)), dtype=np.int64)
        self.counts = np.zeros((3, series), dtype=np.int32)

    def add(self, rain: np.ndarray, rankable: np.ndarray, position: int) -> None:
        """Take in `(day, series)` values from a position in the year on. `rankable` has struck-out days as 0."""
        rain, rankable = (np.ascontiguousarray(a, dtype=np.float32) for a in (rain, rankable))
        _add(rain, rankable, int(position), self.keys, self.counts)

    def result(self) -> Arrays:
        """`top` (0 where there are too few wet days) and `when`, as `(series, rank)`; `seen` and `dry_run`."""
        keys = self.keys.mT.reshape(-1, self.keys.shape[1])[: self.counts.shape[1]]
        return {
            "top": (keys >> 32).astype(np.int32).view(np.float32),
            "when": (LAST_DAY - keys.astype(np.int16)) * (keys > 0),
            "seen": self.counts[SEEN],
            "dry_run": self.counts[DRY_LONGEST],
        }


@kernel
def _add(rain: np.ndarray, rankable: np.ndarray, position: int, keys: np.ndarray, counts: np.ndarray) -> None:
    # The insertion has no branches, and runs across series, so that it vectorises.
    new = np.empty(LANES, np.int64)
    for group in range(len(keys)):
        top, start, stop = keys[group], group * LANES, min((group + 1) * LANES, rain.shape[1])
        seen, now, longest = counts[SEEN, start:stop], counts[DRY_NOW, start:stop], counts[DRY_LONGEST, start:stop]
        for day in range(len(rain)):
            fell, x, left = rain[day, start:stop], rankable[day, start:stop], LAST_DAY - position - day
            for i in range(stop - start):
                seen[i] += fell[i] == fell[i]
                now[i] = (now[i] + 1) * (fell[i] == 0)
                longest[i] = max(longest[i], now[i])
            for i in range(stop - start):
                new[i] = (np.int64(np.float32(x[i]).view(np.int32)) << 32 | left) * (x[i] > 0)
            for rank in range(len(top)):
                for i in range(stop - start):
                    top[rank, i], new[i] = max(top[rank, i], new[i]), min(top[rank, i], new[i])
