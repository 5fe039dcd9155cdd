"""Storm separation: take the largest day, strike out the d days on either side, and repeat."""

from collections.abc import Iterable, Iterator

import numpy as np

from rlargest.compiled import kernel

Block = tuple[slice, np.ndarray]  # Positions among the days, and `(day, series)` values.


def separated(blocks: Iterable[Block], numbers: np.ndarray, d: int) -> Iterator[tuple[slice, np.ndarray, np.ndarray]]:
    """Each block again, with a copy in which struck-out days are 0. `numbers` are the days' numbers.

    A block is held back until no later day could change it, so the result equals that for the whole record at once.
    """
    waiting: list[Block] = []
    alive = np.zeros((0, 0), dtype=np.float32)
    for where, rain in blocks:
        if not d:
            yield where, rain, rain
            continue
        alive = np.concatenate([alive, rain]) if waiting else rain.astype(np.float32, order="C")
        waiting.append((where, rain))
        order = np.argsort(-alive.T, axis=1, kind="stable")
        own = numbers[waiting[0][0].start : where.stop].astype(np.int64)
        horizon = int(numbers[where.stop] if where.stop < len(numbers) else own[-1] + d + 1)
        settled = _strike(alive, np.ascontiguousarray(order), own, d, horizon)
        while waiting and len(waiting[0][1]) <= settled:
            where, rain = waiting.pop(0)
            yield where, rain, alive[: len(rain)]
            alive, settled = alive[len(rain) :], settled - len(rain)


@kernel
def _strike(alive: np.ndarray, order: np.ndarray, numbers: np.ndarray, d: int, horizon: int) -> int:
    """Strike what is certain before the day `horizon` is known. Return how many days are settled in every series."""
    days, settled = len(numbers), len(numbers)
    for series in range(alive.shape[1]):
        in_doubt = np.zeros(days, np.bool_)
        for i in order[series]:
            if alive[i, series] > 0:
                low, high = i, i
                while low > 0 and numbers[i] - numbers[low - 1] <= d:
                    low -= 1
                while high < days - 1 and numbers[high + 1] - numbers[i] <= d:
                    high += 1
                doubt = horizon - numbers[i] <= d
                for j in range(low, high + 1):
                    doubt |= in_doubt[j]
                if doubt:
                    in_doubt[i], settled = True, min(settled, i)
                    continue
                for j in range(low, high + 1):
                    alive[j, series] = alive[j, series] if j == i else 0
    return settled
