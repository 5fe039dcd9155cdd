"""Rounded values: how coarse they are, how often they tie, and jitter that undoes the rounding."""

import numpy as np
from scipy import special

from rlargest.records.arrays import at_r, present, ranks_of
from rlargest.stats.seeds import stream

HUNDREDTH_INCH = 0.254  # mm


def resolution(x: np.ndarray) -> np.ndarray:
    """Each year's recording step: `(site, year)`.

    It starts at the greatest common divisor of the site's values. A year moves to a coarser step where four fifths of
    its distinct values are multiples of it, and chance would explain that less than once in a hundred.
    """
    x = x[..., : ranks_of(x).max(initial=1)]
    values = np.nan_to_num(x)
    size = np.abs(values).max(axis=(1, 2), keepdims=True)
    digit = 10 ** (np.floor(np.log10(np.where(size > 0, size, 1))) - 5)  # float32 keeps six digits.
    whole = np.rint(values / digit).astype(np.int64)
    finest = np.maximum(np.gcd.reduce(whole, axis=(1, 2), keepdims=True), 1) * digit
    distinct = ~np.isnan(x)
    distinct[..., 1:] &= x[..., 1:] != x[..., :-1]
    count = distinct.sum(axis=2, keepdims=True)
    step = np.broadcast_to(finest, count.shape)
    # Inch readings that were stored in tenths of a millimetre lie within half a tenth of a multiple of 0.254.
    candidates = [(multiple * finest, digit) for multiple in (2, 5, 10, 20, 50, 100)]
    candidates.insert(1, (np.where(np.isclose(finest, 0.1), HUNDREDTH_INCH, finest), 0.501 * finest))
    for candidate, slack in candidates:
        off = np.abs(values - np.rint(values / candidate) * candidate)
        hits = (distinct & (off < slack * 0.999)).sum(axis=2, keepdims=True)
        chance = special.bdtrc(hits - 1, np.maximum(count, 1), np.minimum(step / candidate, 1))
        step = np.where((hits >= 0.8 * count) & (chance < 0.01), candidate, step)
    return np.where(present(x), step[..., 0], np.nan)


def jitter(x: np.ndarray, seeds: np.ndarray) -> np.ndarray:
    """Add uniform noise one recording step wide, and sort each year again."""
    noise = np.zeros_like(x)
    for site, seed in enumerate(seeds):
        exists = ~np.isnan(x[site])
        noise[site][exists] = stream(seed, "jitter").uniform(-0.5, 0.5, np.count_nonzero(exists))
    return -np.sort(-(x + noise * resolution(x)[..., None]), axis=2)


def tied_share(x: np.ndarray) -> np.ndarray:
    """The share of years in which x_r equals x_{r−1}: `(site, r)`."""
    share = np.zeros((len(x), x.shape[2]))
    share[:, 1:] = (x[..., 1:] == x[..., :-1]).sum(axis=1) / np.maximum(present(x).sum(axis=1, keepdims=True), 1)
    return share


def ties_at_rejection(share: np.ndarray, rejected: np.ndarray) -> np.ndarray:
    """The share of ties among the gaps up to the first rejected r, or at that r alone if it is larger there."""
    up_to = at_r(np.cumsum(share, axis=1), rejected) / np.maximum(rejected - 1, 1)
    return np.maximum(up_to, at_r(share, rejected))
