"""exp and log of eight numbers at once.

The C library's take half of a fit's time. These are within a few units in the last place for normal numbers.
"""

import math

from rlargest.compiled import exact
from rlargest.lanes import Lanes, alike, power_of_two, split, where_below

LN2_HIGH, LN2_LOW = 0.693145751953125, 1.4286068203094173e-06  # Their sum is log 2; the first multiplies exactly.
ROUNDER = 1.5 * 2.0**52  # Adding it leaves the nearest integer in a float's low bits.
LARGEST_EXPONENT = 700.0
# Odd and even terms are summed side by side, which halves the wait for each.
EXP_SERIES = tuple((1 / math.factorial(j), 1 / math.factorial(j - 1)) for j in range(14, 0, -2))
LOG_SERIES = tuple((2 / j, 2 / (j - 2)) for j in range(19, 0, -4))


@exact
def exp_parts(x: Lanes) -> tuple[Lanes, Lanes]:
    """2^n and exp(x − n log 2) − 1, with x held within ±700."""
    x = where_below(LARGEST_EXPONENT, x, LARGEST_EXPONENT, where_below(x, -LARGEST_EXPONENT, -LARGEST_EXPONENT, x))
    shifted = x * (1 / math.log(2)) + ROUNDER
    n = shifted - ROUNDER
    rest = x - n * LN2_HIGH - n * LN2_LOW
    square, even, odd = rest * rest, alike(EXP_SERIES[0][0]), alike(EXP_SERIES[0][1])
    for j in range(1, len(EXP_SERIES)):
        even, odd = even * square + EXP_SERIES[j][0], odd * square + EXP_SERIES[j][1]
    return power_of_two(shifted), (even * rest + odd) * rest


@exact
def exp(x: Lanes) -> Lanes:
    """With x held within ±700."""
    power, rest = exp_parts(x)
    return (rest + 1) * power


@exact
def log(x: Lanes) -> Lanes:
    """n log 2 + 2 artanh((m − 1)/(m + 1)), where x = 2^n m is positive."""
    n, m = split(x)
    s = (m - 1) / (m + 1)
    square = s * s
    fourth, odd, even = square * square, alike(LOG_SERIES[0][0]), alike(LOG_SERIES[0][1])
    for j in range(1, len(LOG_SERIES)):
        odd, even = odd * fourth + LOG_SERIES[j][0], even * fourth + LOG_SERIES[j][1]
    return n * math.log(2) + s * (odd * square + even)


@exact
def log1p(x: Lanes) -> Lanes:
    """For finite x above −1. The second term gives back what is lost in rounding 1 + x."""
    rounded = 1 + x
    return log(rounded) + (x - (rounded - 1)) / rounded
