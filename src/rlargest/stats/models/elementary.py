"""exp and log without branches or calls, so that loops over them vectorise.

The C library's take half of a fit's time. These are within a few units in the last place for normal numbers.
"""

import math

import numpy as np

from rlargest.compiled import exact

LN2_HIGH, LN2_LOW = 0.693145751953125, 1.4286068203094173e-06  # Their sum is log 2; the first multiplies exactly.
ROUNDER = 1.5 * 2.0**52  # Adding it leaves the nearest integer in a float's low bits.
EXP_SERIES = tuple(1 / math.factorial(j) for j in range(12, -1, -1))
LOG_SERIES = tuple(2 / j for j in range(19, 0, -2))
ROOT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))


@exact
def exp(x: float) -> float:
    """2^n exp(x − n log 2), with x held within ±700."""
    x = -700.0 if x < -700.0 else 700.0 if x > 700.0 else x
    shifted = x * (1 / math.log(2)) + ROUNDER
    n = shifted - ROUNDER
    rest, series = x - n * LN2_HIGH - n * LN2_LOW, 0.0
    for coefficient in EXP_SERIES:
        series = series * rest + coefficient
    return series * np.int64((np.float64(shifted).view(np.int64) + 1023) << 52).view(np.float64)


@exact
def log(x: float) -> float:
    """n log 2 + 2 artanh((m − 1)/(m + 1)), where x = 2^n m is positive and m lies within √½..√2."""
    bits = np.float64(x).view(np.int64)
    n = (bits - ROOT_HALF_BITS) >> 52
    m = np.int64(bits - (n << 52)).view(np.float64)
    s, series = (m - 1) / (m + 1), 0.0
    for coefficient in LOG_SERIES:
        series = series * (s * s) + coefficient
    return np.int32(n) * math.log(2) + s * series
