"""The ratio of two design levels, with its interval: at each site, and for the region as a whole.

With ψ a year's influence on a log level, the variance of the log ratio is Σ (ψ_after − ψ_before)² over the years.
That allows for storms that hit many sites, and for years that both periods have. The prior's error, and most of what
pooling does to a site that truly differs, is the same in both periods, and cancels.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import stdtr, stdtrit

from rlargest.stats.discovery import adjusted
from rlargest.stats.regional.design import TO_SPARE, Errors, Request, estimate_design
from rlargest.stats.regional.jackknife import Summaries
from rlargest.stats.regional.scratch import chunks

# The influences take the pooling's weights as fixed, though each period chooses its own. On simulated rain, the
# variance must be so much larger for the intervals to cover 95%.
CHOSEN_WEIGHTS = 1.25
LEAST_ERROR = 1e-9  # So that a record compared with itself divides by no 0.


@dataclass(frozen=True)
class Period:
    """One side of a comparison, with all of its own sites."""

    level: np.ndarray  # (site, return period). It is NaN where a ratio would have no meaning.
    errors: Errors
    n: np.ndarray
    years: np.ndarray  # The labels along the errors' last axis.

    @classmethod
    def of(
        cls, sites: Summaries, years: np.ndarray, lat: np.ndarray, lon: np.ndarray, region: np.ndarray, request: Request
    ) -> Self:
        """Pooled as for its design levels."""
        errors = Errors.none(len(lat), len(request.periods), len(years))
        level = estimate_design(sites, lat, lon, region, request, errors).design
        return cls(np.where((level > 0) & ~sites.signed[:, None], level, np.nan), errors, sites.n, years)


@dataclass(frozen=True)
class Factors:
    """After over before, with 95% limits and the two-sided p of no change."""

    factor: np.ndarray
    low: np.ndarray
    high: np.ndarray
    p: np.ndarray

    @classmethod
    def of(cls, log: np.ndarray, variance: np.ndarray, freedom: np.ndarray, is_test: bool) -> Self:
        """From the log of the factor."""
        error = np.sqrt(CHOSEN_WEIGHTS * variance)
        margin = stdtrit(freedom, 0.975) * error
        p = 2 * stdtr(freedom, -np.abs(log) / np.maximum(error, LEAST_ERROR)) if is_test else log * np.nan
        return cls(np.exp(log), np.exp(log - margin), np.exp(log + margin), p)


@dataclass(frozen=True)
class Change:
    """`sites` and `q` are `(site, period)`, and `region` is `(period)`. With shared years, every p and q is NaN."""

    sites: Factors
    q: np.ndarray
    region: Factors  # Of the geometric mean of the sites' factors.
    shared_years: int


def change_between(before: Period, after: Period, rows: np.ndarray) -> Change:
    """For the sites of `after`. `rows` has each one's position in `before`, or −1."""
    log = np.log(after.level / before.level[rows]) + np.where(rows < 0, np.nan, 0)[:, None]
    known = ~np.isnan(log)
    years = np.union1d(before.years, after.years)
    columns = [np.searchsorted(years, period.years) for period in (before, after)]
    variance, excess = np.zeros((2, *log.shape))
    total, used = np.zeros((log.shape[1], len(years))), np.zeros((2, len(years)), bool)

    def difference(earlier: np.ndarray, later: np.ndarray) -> np.ndarray:
        both = np.zeros((*later.shape[:2], len(years)))
        both[..., columns[1]] = later
        both[..., columns[0]] -= earlier
        return both

    for few in chunks(len(log)):
        a, b, counts = before.errors[rows[few]], after.errors[few], known[few]
        influence = difference(a.influence, b.influence)
        variance[few] = (influence**2).sum(axis=2) + (b.from_prior - a.from_prior) ** 2
        excess[few] = (b.pull - a.pull) ** 2 - (difference(a.pull_influence, b.pull_influence) ** 2).sum(axis=2)
        total += np.where(counts[..., None], influence, 0).sum(axis=0)
        for side, part in enumerate((a, b)):
            used[side, columns[side]] |= part.influence[counts].any(axis=0)

    count, shared = known.sum(axis=0), int(used.all(axis=0).sum())

    def mean(values: np.ndarray) -> np.ndarray:
        return np.where(known, values, 0).sum(axis=0) / np.where(count, count, np.nan)

    # Where sites truly changed by different amounts, pooling moved their scales further than chance would. The same
    # measure for their tails would be mostly noise.
    unequal = np.maximum(mean(excess), 0) + TO_SPARE * np.sqrt(mean((excess - mean(excess)) ** 2) / count.clip(1))
    freedom = np.minimum(before.n[rows], after.n)[:, None] - 1.0
    sites = Factors.of(log, variance + unequal, freedom, not shared)
    region = Factors.of(mean(log), (total**2).sum(axis=1) / count.clip(1) ** 2, mean(freedom), not shared)
    return Change(sites, np.column_stack([adjusted(p) for p in sites.p.T]), region, shared)
