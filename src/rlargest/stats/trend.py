"""Mann-Kendall tests and Sen's slope."""

import math

import numpy as np

from rlargest.arrays import present, slices
from rlargest.compiled import kernel
from rlargest.records import Trend


def check_trend(x: np.ndarray, years: np.ndarray, rule: str, alpha: float) -> Trend:
    """Test every rank, and decide for each site by `rule`: any, first or joint."""
    s, variance, p = mann_kendall(np.ascontiguousarray(x, dtype=float))
    ranks, joint = p[:, :-1], p[:, -1]
    deciding = {"any": np.fmin.reduce(ranks, axis=1), "first": ranks[:, 0], "joint": joint}[rule]
    return Trend(
        rank_s=s[:, :-1],
        rank_p=ranks,
        rank_slope=sen_slope(x, years),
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


def sen_slope(x: np.ndarray, years: np.ndarray) -> np.ndarray:
    """The median change per elapsed year over all pairs of years: `(site, rank)`."""
    slope = np.full((len(x), x.shape[2]), np.nan)
    has = present(x)
    counts = has.sum(axis=1)
    for n in np.unique(counts[counts > 1]):
        alike = np.flatnonzero(counts == n)
        middle, odd = divmod(n * (n - 1) // 2, 2)
        for few in slices(len(alike), 4):  # Few enough that their slopes stay in the processor's cache.
            sites = alike[few]
            values = x[sites][has[sites]].reshape(len(sites), n, -1).transpose(0, 2, 1)
            times = years[np.nonzero(has[sites])[1]].reshape(len(sites), n)
            pairs = _pairwise_slopes(np.ascontiguousarray(values, dtype=float), times.astype(float))
            pairs.partition(middle)
            upper = pairs[..., middle]
            slope[sites] = upper if odd else (upper + pairs[..., :middle].max(axis=-1)) / 2
    return slope


@kernel
def _pairwise_slopes(x: np.ndarray, years: np.ndarray) -> np.ndarray:
    sites, ranks, n = x.shape
    slopes = np.empty((sites, ranks, n * (n - 1) // 2))
    for site in range(sites):
        for rank in range(ranks):
            start = 0
            for lag in range(1, n):
                out, later, then = slopes[site, rank, start:], x[site, rank, lag:], years[site, lag:]
                for i in range(n - lag):
                    out[i] = (later[i] - x[site, rank, i]) / (then[i] - years[site, i])
                start += n - lag
    return slopes
