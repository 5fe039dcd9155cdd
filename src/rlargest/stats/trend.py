"""Mann-Kendall tests and Sen's slope."""

import math

import numpy as np
from scipy.special import erfc

from rlargest.compiled import inner, kernel, merged
from rlargest.lanes import WIDTH, Lanes, alike, all_below, load, store, where_below
from rlargest.records.results import Trend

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


def mann_kendall(x: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """S, its variance and the two-sided p, as `(site, rank + 1)`. The last column is the joint test.

    With a_ij = sign(x_j − x_i), summed over ranks for the joint test, S = Σ_{i<j} a_ij and
    Var S = [Σ_{i<j} a_ij² + Σ_i (Σ_j a_ij)²] / 3. For one rank this is the usual tie-corrected variance.
    """
    s, variance = (by_rank[:, : len(x)].T for by_rank in _kendall_sums(x))
    ranks = x.shape[2]
    # The joint test exists wherever the first rank's does, and has no continuity correction.
    empty = np.isnan(x).all(axis=1)[:, [*range(ranks), 0]]
    excess = np.abs(s) - (np.arange(ranks + 1) < ranks)
    with np.errstate(divide="ignore", invalid="ignore"):
        p = np.where(excess > 0, erfc(excess / np.sqrt(2 * variance)), 1)
    return np.where(empty, np.nan, s), np.where(empty, np.nan, variance), np.where(empty, np.nan, p)


@kernel
def _kendall_sums(x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """S and its variance as `(rank + 1, site)`, with spare sites at the end. Each lane takes one site."""
    sites, years, ranks = x.shape
    s, variance = np.zeros((ranks + 1, sites + WIDTH)), np.zeros((ranks + 1, sites + WIDTH))
    values = np.zeros((ranks, years * WIDTH))
    for first in range(0, sites, WIDTH):
        for lane in range(min(WIDTH, sites - first)):
            for year in range(years):
                for rank in range(ranks):
                    values[rank, year * WIDTH + lane] = x[first + lane, year, rank]
        by_year, joint = np.zeros((ranks + 1, years * WIDTH)), np.zeros((1, years * WIDTH))  # Σ_j a_ij, and a_ij
        for i in range(0, years * WIDTH, WIDTH):
            for rank in range(ranks + 1):
                later, squares = _compare_with_later(values, rank, i, joint, by_year)
                whole = load(by_year, rank, i) + later
                store(s, rank, first, load(s, rank, first) + later)
                store(variance, rank, first, load(variance, rank, first) + squares + whole * whole)
    return s, variance / 3


@merged
def _compare_with_later(
    values: np.ndarray, rank: int, i: int, joint: np.ndarray, by_year: np.ndarray
) -> tuple[Lanes, Lanes]:
    """Σ a_ij and Σ a_ij² over j > i. The ranks add their a_ij to `joint`, and the joint test, last, uses them up."""
    later, squares = alike(0.0), alike(0.0)
    for j in range(i + WIDTH, values.shape[1], WIDTH):
        if rank < len(values):
            x_i, x_j = load(values, rank, i), load(values, rank, j)
            a = where_below(x_i, x_j, 1.0, 0.0) - where_below(x_j, x_i, 1.0, 0.0)
            store(joint, 0, j, load(joint, 0, j) + a)
        else:
            a = load(joint, 0, j)
            store(joint, 0, j, alike(0.0))
        later, squares = later + a, squares + a * a
        store(by_year, rank, j, load(by_year, rank, j) - a)
    return later, squares


@kernel
def sen_slope(x: np.ndarray, years: np.ndarray) -> np.ndarray:
    """The median change per elapsed year over all pairs of years: `(site, rank)`."""
    sites, span, ranks = x.shape
    medians, kept = np.empty((sites, ranks)), np.empty(span, np.int64)
    series, room = np.zeros((1, 2 * span + WIDTH)), span * span // 2 + WIDTH
    slopes, elapsed = np.zeros((1, room)), np.ones((1, room))
    for site in range(sites):
        n = 0
        for i in range(span):
            kept[n] = i
            n += not math.isnan(x[site, i, 0])
        for lag in range(1, n // 2 + 1):
            for i in range(n):
                elapsed[0, (lag - 1) * n + i] = years[kept[i + lag - n * (i + lag >= n)]] - years[kept[i]]
        for rank in range(ranks):
            for i in range(n):
                series[0, i] = series[0, n + i] = x[site, kept[i], rank]
            _pair_up(series, elapsed, n, slopes)
            medians[site, rank] = _median(slopes, n * (n - 1) // 2)
    return medians


@inner
def _pair_up(series: np.ndarray, elapsed: np.ndarray, n: int, slopes: np.ndarray) -> None:
    """The n years come twice over, so that each lag wraps round and has n pairs.

    What spills past a lag is overwritten by the next. If n is even, only the first half of the last lag is new.
    """
    for lag in range(1, n // 2 + 1):
        for i in range(0, n, WIDTH):
            rise, pair = load(series, 0, i + lag) - load(series, 0, i), (lag - 1) * n + i
            store(slopes, 0, pair, rise / load(elapsed, 0, pair))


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
