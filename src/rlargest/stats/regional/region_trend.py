"""Whether the region as a whole has a trend."""

import numpy as np

from rlargest.records.analysis import RegionTrend
from rlargest.stats.regional.jackknife import RHO, B, Summaries
from rlargest.stats.regional.scratch import chunks
from rlargest.stats.trend import mann_kendall

CLEAR = 0.01  # The p-value below which a trend is reported.
FEWEST_YEARS = 30
REPORTING = 0.25  # A year counts if it has this share of the sites that the fullest year has.


def clear_trend(sites: Summaries, years: np.ndarray) -> RegionTrend | None:
    """Mann-Kendall on one series, the mean of the sites' standardised years. So a storm at every site counts once."""
    total, count = np.zeros((2, len(years)))
    for rows in chunks(len(sites.n)):
        some = sites[rows]
        # A year's influence on a mean is proportional to its departure from that mean, and is 0 if it is absent.
        departure = np.where(some.signed[:, None], some.influence[:, RHO], some.influence[:, B])
        spread = np.sqrt((departure**2).sum(axis=1) / some.n.clip(1))
        total += (departure[spread > 0] / spread[spread > 0, None]).sum(axis=0)
        count += (departure != 0).sum(axis=0)
    if (taken := count > REPORTING * count.max()).sum() < FEWEST_YEARS:
        return None
    s, _, p = mann_kendall((total[taken] / count[taken]).reshape(1, -1, 1))
    first, last = years[taken][[0, -1]].tolist()
    return RegionTrend(bool(s[0, 0] > 0), float(p[0, 0]), first, last) if p[0, 0] < CLEAR else None
