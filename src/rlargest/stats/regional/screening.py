"""Which sites stand so far from their neighbours that they must not move them."""

import numpy as np

from rlargest.stats.regional.jackknife import RHO, B, Summaries
from rlargest.stats.regional.places import nearest, tree_of
from rlargest.stats.regional.scratch import chunks

NEIGHBOURS = 9  # The site included.
APART = 6  # The discordance beyond which a site lends nothing.
# The least spread of each statistic. So a site is not set apart for being up to twice as wet as its neighbours, even
# on a grid, where neighbours are nearly copies of each other.
LEAST_SPREAD = np.array([np.log(2) / APART, 0.04, 0.02, 0.05])


def discordance(sites: Summaries, points: np.ndarray) -> np.ndarray:
    """`(site, 4)`: how many spreads a statistic lies from its median among the nearest sites.

    The spread is what a record of that length would have by chance, plus what the sites differ by beyond that.
    Medians keep one bad site from hiding itself or from accusing another.
    """
    # In order of place, so that which of two equally distant sites is taken does not depend on the input's order.
    order = np.lexsort((sites.value[:, B], *points.T))
    tree = tree_of(points[order])
    value, per_year = sites.value.copy(), sites.variance * sites.n[:, None]
    value[~sites.full, B : RHO + 1] = np.nan
    residual, by_chance = np.empty_like(value), np.empty_like(value)
    for rows in chunks(len(points)):
        around = order[nearest(tree, points[rows], NEIGHBOURS)[1]]
        residual[rows] = value[rows] - _median(value[around])
        by_chance[rows] = _median(per_year[around], lower=True) / sites.n[rows, None]
    residual = np.abs(np.nan_to_num(residual, copy=False), out=residual)
    del value, per_year, tree
    real = np.zeros(4)
    if len(points) >= 5:
        real = np.maximum((1.4826 * np.median(residual, axis=0)) ** 2 - np.median(by_chance, axis=0), 0)
    return residual / np.maximum(np.sqrt(by_chance + real), LEAST_SPREAD)


def _median(values: np.ndarray, lower: bool = False) -> np.ndarray:
    """Along the second axis, without NaN. `lower` takes the smaller of the middle two."""
    ordered, count = np.sort(values, axis=1), (~np.isnan(values)).sum(axis=1, keepdims=True)
    low, high = (np.take_along_axis(ordered, index, axis=1)[:, 0] for index in ((count - 1) // 2, count // 2))
    return low if lower else (low + high) / 2
