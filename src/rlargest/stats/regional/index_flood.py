"""The standard methods that the design level is measured against. Both fit the GEV to annual maxima by L-moments."""

import numpy as np

from rlargest.stats.regional.lmoments import frequency_factor, l_moments
from rlargest.stats.regional.places import in_space, nearest, tree_of

REGION_SIZE = 20


def from_own_maxima(maxima: np.ndarray, periods: np.ndarray) -> np.ndarray:
    """`(site, period)`, from each row of `(site, year)` alone."""
    l1, l2, l3 = l_moments(maxima)
    return l1[:, None] + l2[:, None] * frequency_factor(l3 / l2, periods)


def index_flood(
    maxima: np.ndarray, lat: np.ndarray, lon: np.ndarray, region: np.ndarray, periods: np.ndarray
) -> np.ndarray:
    """Hosking and Wallis's: the site's mean, times the growth curve of the 20 nearest sites of its region.

    Their L-CV and L-skewness are averaged by record length. Sites without coordinates share one curve.
    """
    l1, l2, l3 = l_moments(maxima)
    ratios, n = np.column_stack([l2 / l1, l3 / l2]), (~np.isnan(maxima)).sum(axis=1)
    pooled, placed = np.empty_like(ratios), ~np.isnan(lat + lon)
    for name in set(region):
        if (unplaced := (region == name) & ~placed).any():
            pooled[unplaced] = np.average(ratios[unplaced], axis=0, weights=n[unplaced])
        if len(members := np.flatnonzero((region == name) & placed)):
            points = in_space(lat[members], lon[members])
            around = members[nearest(tree_of(points), points, REGION_SIZE)[1]]
            pooled[members] = np.einsum("sj,sjq->sq", n[around], ratios[around]) / n[around].sum(axis=1, keepdims=True)
    return l1[:, None] * (1 + pooled[:, :1] * frequency_factor(pooled[:, 1], periods))
