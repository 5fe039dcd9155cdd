"""Totals over a moving window, of which those that overlap a larger one are struck out.

Take the largest window, strike out all that overlap it or lie within the separation, and repeat. Of equal windows the
earliest is taken.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from rlargest.compiled import kernel

GRAINS = 10_000  # In a millimetre. Totals are summed in whole grains, so that equal totals tie exactly.


@dataclass(frozen=True)
class Block:
    """Consecutive `(step, series)` values, and the totals of the windows that end at them, or 0."""

    start: int  # The position of the first among all steps.
    rain: np.ndarray
    rankable: np.ndarray


class Windows:
    """Takes a record in blocks. Each is held back until no later step could change it."""

    def __init__(self, numbers: np.ndarray, length: int, separation: int = 0) -> None:
        """`numbers` are those of all steps, rising; they jump between seasons. The lengths are in steps."""
        self.numbers, self.length, self.reach = numbers.astype(np.int64, copy=False), length, length - 1 + separation
        self.done = 0
        self.earlier = self.alive = np.zeros((0, 0), dtype=np.float32)
        self.waiting: list[tuple[int, np.ndarray]] = []

    def add(self, rain: np.ndarray, unread: np.ndarray | None = None) -> Iterator[Block]:
        """Take the next steps, and give the blocks that are now settled.

        `unread` marks the steps at whose end the gauge was not read, where no window may end or start. It is for a
        record that comes in one block.
        """
        start, self.done = self.done, self.done + len(rain)
        totals = self._totals(rain, start)
        if unread is not None and unread.any():
            totals = totals.copy()
            totals[unread] = 0
            totals[self.length :][unread[: -self.length]] = 0
        if not self.reach:
            yield Block(start, rain, totals)
            return
        self.alive = np.concatenate([self.alive, totals]) if self.waiting else totals.astype(np.float32, order="C")
        self.waiting.append((start, rain))
        held = self.numbers[self.waiting[0][0] : self.done]
        horizon = self.numbers[self.done] if self.done < len(self.numbers) else held[-1] + self.reach + 1
        settled = _strike(self.alive, held, self.reach, int(horizon))
        while self.waiting and len(self.waiting[0][1]) <= settled:
            start, rain = self.waiting.pop(0)
            yield Block(start, rain, self.alive[: len(rain)])
            self.alive, settled = self.alive[len(rain) :], settled - len(rain)

    def _totals(self, rain: np.ndarray, start: int) -> np.ndarray:
        if self.length == 1:
            return rain
        joined = np.concatenate([self.earlier, rain]) if start else np.ascontiguousarray(rain, dtype=np.float32)
        lead, self.earlier = len(joined) - len(rain), joined[1 - self.length :].copy()
        totals = np.empty_like(joined)
        _sum(joined, self.numbers[start - lead : self.done], self.length, totals)
        return totals[lead:]


@kernel
def _sum(rain: np.ndarray, numbers: np.ndarray, length: int, totals: np.ndarray) -> None:
    """A window that has a missing step, or reaches outside the record or the season, totals 0."""
    total, unbroken = np.zeros(rain.shape[1], np.int64), np.zeros(rain.shape[1], np.int64)
    for step in range(len(rain)):
        follows = step > 0 and numbers[step] == numbers[step - 1] + 1
        for i in range(rain.shape[1]):
            is_known = 0 <= rain[step, i] < 1e6
            if not (follows and is_known):
                total[i], unbroken[i] = 0, 0
            if is_known:
                total[i] += np.int64(np.float64(rain[step, i]) * GRAINS + 0.5)
                unbroken[i] += 1
            if unbroken[i] > length:
                total[i] -= np.int64(np.float64(rain[step - length, i]) * GRAINS + 0.5)
            totals[step, i] = total[i] / GRAINS if unbroken[i] >= length else 0


@kernel
def _strike(alive: np.ndarray, numbers: np.ndarray, reach: int, horizon: int) -> int:
    """Strike what is certain before the step `horizon` is known. Return how many steps are settled in every series.

    One pass does it. It keeps a chain of ever larger windows, each within reach of the last. Once the reach of the
    largest has passed with none larger, that one stands, and so does, going back, each that is clear of those kept.
    """
    steps, settled = len(numbers), len(numbers)
    chain = np.empty(steps, np.int64)
    for series in range(alive.shape[1]):
        links = 0
        for step in range(steps + 1):
            now = numbers[step] if step < steps else horizon
            if links and now - numbers[chain[links - 1]] > reach:
                kept = now
                for link in range(links - 1, -1, -1):
                    if kept - numbers[chain[link]] > reach:
                        kept = numbers[chain[link]]
                    else:
                        alive[chain[link], series] = 0
                links = 0
            if step < steps:
                if alive[step, series] > (alive[chain[links - 1], series] if links else 0):
                    chain[links] = step
                    links += 1
                else:
                    alive[step, series] = 0
        if links:
            settled = min(settled, chain[0])
    return settled
