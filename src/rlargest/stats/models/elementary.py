"""exp and log of eight numbers at once.

The C library's take half of a fit's time. These are within a few units in the last place for normal numbers.
"""

import math

from rlargest.compiled import exact
from rlargest.stats.models.lanes import Lanes, alike, power_of_two, split, where_below

LN2_HIGH, LN2_LOW = 0.693145751953125, 1.4286068203094173e-06  # Their sum is log 2; the first multiplies exactly.
ROUNDER = 1.5 * 2.0**52  # Adding it leaves the nearest integer in a float's low bits.
# Odd and even terms are summed side by side, which halves the wait for each.
EXP_SERIES = tuple((1 / math.factorial(j), 1 / math.factorial(j - 1)) for j in range(13, 0, -2))
LOG_SERIES = tuple((2 / j, 2 / (j - 2)) for j in range(19, 0, -4))


@exact
def exp(x: Lanes) -> Lanes:
    """2^n exp(x − n log 2), with x held within ±700."""
    x = where_below(700.0, x, 700.0, where_below(x, -700.0, -700.0, x))
    shifted = x * (1 / math.log(2)) + ROUNDER
    n = shifted - ROUNDER
    rest = x - n * LN2_HIGH - n * LN2_LOW
    square, odd, even = rest * rest, alike(EXP_SERIES[0][0]), alike(EXP_SERIES[0][1])
    for j in range(1, len(EXP_SERIES)):
        odd, even = odd * square + EXP_SERIES[j][0], even * square + EXP_SERIES[j][1]
    return (odd * rest + even) * power_of_two(shifted)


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
