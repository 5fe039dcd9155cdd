"""One pass over a year's days that keeps the largest values, and what the completeness rules need."""

import numpy as np

from rlargest.arrays import Arrays
from rlargest.compiled import kernel

SEEN, DRY_NOW, DRY_LONGEST = range(3)
LANES = 512  # Series handled together: their largest values then stay in the processor's cache.


class Tally:
    """The running state of many series within one year."""

    def __init__(self, series: int, ranks: int) -> None:
        self.top = np.zeros((ranks, series), dtype=np.float32)
        self.when = np.zeros((ranks, series), dtype=np.int32)
        self.counts = np.zeros((3, series), dtype=np.int32)

    def add(self, rain: np.ndarray, rankable: np.ndarray, position: int) -> None:
        """Take in `(day, series)` values from a position in the year on. `rankable` has struck-out days as 0."""
        rain, rankable = (np.ascontiguousarray(a, dtype=np.float32) for a in (rain, rankable))
        _add(rain, rankable, int(position), self.top, self.when, self.counts)

    def result(self) -> Arrays:
        """`top` (0 where there are too few wet days) and `when`, as `(rank, series)`; `seen` and `dry_run`."""
        return {"top": self.top, "when": self.when, "seen": self.counts[SEEN], "dry_run": self.counts[DRY_LONGEST]}


@kernel
def _add(
    rain: np.ndarray, rankable: np.ndarray, position: int, top: np.ndarray, when: np.ndarray, counts: np.ndarray
) -> None:
    # The insertion has no branches, and runs across series, so that it vectorises. An equal value goes below.
    for start in range(0, rain.shape[1], LANES):
        stop = min(start + LANES, rain.shape[1])
        seen, now, longest = counts[SEEN, start:stop], counts[DRY_NOW, start:stop], counts[DRY_LONGEST, start:stop]
        for day in range(len(rain)):
            fell, x, floor, today = (
                rain[day, start:stop],
                rankable[day, start:stop],
                top[-1, start:stop],
                np.int32(position + day),
            )
            entering = False
            for i in range(stop - start):
                seen[i] += fell[i] == fell[i]
                now[i] = now[i] + 1 if fell[i] == 0 else 0
                longest[i] = max(longest[i], now[i])
            for i in range(stop - start):
                entering |= x[i] > floor[i]
            if not entering:
                continue
            for rank in range(len(top) - 1, 0, -1):
                here, above = top[rank, start:stop], top[rank - 1, start:stop]
                day_here, day_above = when[rank, start:stop], when[rank - 1, start:stop]
                for i in range(stop - start):
                    new, own, upper, own_day, upper_day = x[i], here[i], above[i], day_here[i], day_above[i]
                    here[i] = upper if new > upper else new if new > own else own
                    day_here[i] = upper_day if new > upper else today if new > own else own_day
            here, day_here = top[0, start:stop], when[0, start:stop]
            for i in range(stop - start):
                new, own, own_day = x[i], here[i], day_here[i]
                here[i], day_here[i] = (new, today) if new > own else (own, own_day)
