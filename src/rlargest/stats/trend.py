"""Mann-Kendall tests and Sen's slope."""

import math

import numpy as np

from rlargest.compiled import inner, kernel
from rlargest.records.results import Trend
from rlargest.stats.models.lanes import WIDTH, all_below, load, store

VALUE, TIME = range(2)
FEW = 16  # Slopes that are quicker to sort than to narrow down further.


def check_trend(x: np.ndarray, years: np.ndarray, rule: str, alpha: float) -> Trend:
    """Test every rank, and decide for each site by `rule`: any, first or joint."""
    x = np.require(x, float, ["C", "W"])
    s, variance, p = mann_kendall(x)
    ranks, joint = p[:, :-1], p[:, -1]
    deciding = {"any": np.fmin.reduce(ranks, axis=1), "first": ranks[:, 0], "joint": joint}[rule]
    return Trend(
        rank_s=s[:, :-1],
        rank_p=ranks,
        rank_slope=sen_slope(x, np.array(years, dtype=float)) + 0,  # Which turns −0 into 0.
        rank_variance=variance[:, :-1],
        joint_s=s[:, -1],
        joint_p=joint,
        trend_p=deciding,
        trend=deciding < alpha,
    )


@kernel
def mann_kendall(x: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """S, its variance and the two-sided p, as `(site, rank + 1)`. The last column is the joint test.

    With a_ij = sign(x_j − x_i), summed over ranks for the joint test, S = Σ_{i<j} a_ij and
    Var S = [Σ_{i<j} a_ij² + Σ_i (Σ_j a_ij)²] / 3. For one rank this is the usual tie-corrected variance.
    """
    sites, years, ranks = x.shape
    s, variance, p = np.zeros((sites, ranks + 1)), np.zeros((sites, ranks + 1)), np.zeros((sites, ranks + 1))
    by_rank, a = np.zeros((ranks, years)), np.zeros(years)
    for site in range(sites):
        for i in range(years):
            for c in range(ranks):
                by_rank[c, i] = x[site, i, c]
        for i in range(years):
            for j in range(years):
                a[j] = 0.0
            for c in range(ranks):
                own, total, untied, later = by_rank[c, i], 0.0, 0.0, 0.0
                for j in range(years):
                    sign = (1.0 if by_rank[c, j] > own else 0.0) - (1.0 if by_rank[c, j] < own else 0.0)
                    a[j] += sign
                    total += sign
                    untied += sign * sign
                    later += sign if j > i else 0.0
                s[site, c] += later
                variance[site, c] += (untied / 2 + total * total) / 3
            total, squares = 0.0, 0.0
            for j in range(years):
                total += a[j]
                squares += a[j] * a[j]
            variance[site, ranks] += (squares / 2 + total * total) / 3
        for c in range(ranks):
            s[site, ranks] += s[site, c]
        for c in range(ranks + 1):
            excess = abs(s[site, c]) - (1.0 if c < ranks else 0.0)  # The joint test has no continuity correction.
            p[site, c] = math.erfc(excess / math.sqrt(2 * variance[site, c])) if excess > 0 else 1.0
            empty, rank = True, c if c < ranks else 0  # The joint test exists wherever the first rank's does.
            for i in range(years):
                empty &= math.isnan(by_rank[rank, i])
            if empty:
                s[site, c] = variance[site, c] = p[site, c] = math.nan
    return s, variance, p


@kernel
def sen_slope(x: np.ndarray, years: np.ndarray) -> np.ndarray:
    """The median change per elapsed year over all pairs of years: `(site, rank)`."""
    sites, span, ranks = x.shape
    medians, kept = np.empty((sites, ranks)), np.empty(span, np.int64)
    series, slopes = np.zeros((2, 2 * span + WIDTH)), np.zeros((1, span * span // 2 + WIDTH))
    for site in range(sites):
        n = 0
        for i in range(span):
            kept[n] = i
            n += not math.isnan(x[site, i, 0])
        for rank in range(ranks):
            for i in range(n):
                series[VALUE, i] = series[VALUE, n + i] = x[site, kept[i], rank]
                series[TIME, i] = series[TIME, n + i] = years[kept[i]]
            _pair_up(series, n, slopes)
            medians[site, rank] = _median(slopes, n * (n - 1) // 2)
    return medians


@inner
def _pair_up(series: np.ndarray, n: int, slopes: np.ndarray) -> None:
    """The n years come twice over, so that each lag wraps round and has n pairs.

    What spills past a lag is overwritten by the next. If n is even, only the first half of the last lag is new.
    """
    for lag in range(1, n // 2 + 1):
        for i in range(0, n, WIDTH):
            rise = load(series, VALUE, i + lag) - load(series, VALUE, i)
            store(slopes, 0, (lag - 1) * n + i, rise / (load(series, TIME, i + lag) - load(series, TIME, i)))


@inner
def _median(table: np.ndarray, n: int) -> float:
    """Of the first n in the table's one row. Counts close in on the middle, and what is left is sorted in place."""
    slopes, size = table[0], 0.0
    for i in range(n):
        size += abs(slopes[i])
    high = 3 * size / n  # At most a third of them can be larger than this in size.
    if not 0 < high < math.inf:
        return 0.0 if high == 0 else math.nan
    lower, upper = (n - 1) // 2, n // 2
    low, under_low, under_high = -high, 0, n
    for _ in range(30):  # Ties may never come apart.
        if under_high - under_low <= FEW:
            break
        aim = upper + (FEW // 4 if under_high - upper > upper - under_low else -FEW // 4)
        cut = low + (high - low) * min(max((aim - under_low) / (under_high - under_low), 0.05), 0.95)
        under = 0
        for i in range(n):
            under += slopes[i] < cut
        if under <= lower:
            low, under_low = cut, under
        elif under > upper:
            high, under_high = cut, under
        else:  # It fell between the two middle ones, so the next cut is moved.
            under_high += 1
    under, left = 0, 0
    for i in range(n):
        under += slopes[i] < low
    for start in range(0, n, WIDTH):
        if all_below(0.0, (load(table, 0, start) - low) * (load(table, 0, start) - high)):
            continue
        for i in range(start, min(start + WIDTH, n)):
            slope = slopes[i]
            if low <= slope <= high:
                j, left = left, left + 1
                while j and slopes[j - 1] > slope:
                    slopes[j], j = slopes[j - 1], j - 1
                slopes[j] = slope
    return (slopes[lower - under] + slopes[upper - under]) / 2
