"""exp, expm1 and log1p for large arrays, eight numbers at a time. On most processors NumPy takes one at a time."""

import math

import numpy as np
from numpy.typing import ArrayLike

from rlargest.compiled import kernel
from rlargest.lanes import WIDTH, load, store, where_below
from rlargest.stats.models import elementary

EXP, EXPM1, LOG1P = range(3)


def exp(x: ArrayLike) -> np.ndarray:
    """It is 0 below −700, and ∞ above 700."""
    return _each(EXP, x)


def expm1(x: ArrayLike) -> np.ndarray:
    """exp(x) − 1, with all its digits for tiny x. It is ∞ above 700."""
    return _each(EXPM1, x)


def log1p(x: ArrayLike) -> np.ndarray:
    """log(1 + x), with all its digits for tiny x. It is −∞ at −1, and also below that."""
    return _each(LOG1P, x)


def _each(function: int, x: ArrayLike) -> np.ndarray:
    x = np.asarray(x)
    padded = np.empty((1, x.size + WIDTH))
    padded[0, x.size :] = 0
    values = padded[0, : x.size].reshape(x.shape)
    values[...] = x
    _apply(function, padded)
    return values


@kernel
def _apply(function: int, row: np.ndarray) -> None:
    for i in range(0, row.shape[1] - WIDTH, WIDTH):
        x = load(row, 0, i)
        if function == LOG1P:
            y = where_below(x, math.inf, elementary.log1p(x), x)
            store(row, 0, i, where_below(0.0, x + 1, y, x - math.inf))  # NaN stays NaN.
        else:
            power, rest = elementary.exp_parts(x)
            power = where_below(x, -elementary.LARGEST_EXPONENT, 0.0, power)
            y = power * rest + (power - 1 if function == EXPM1 else power)
            store(row, 0, i, where_below(elementary.LARGEST_EXPONENT, x, math.inf, y))
