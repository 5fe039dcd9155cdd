"""False-discovery control of trends across sites."""

import numpy as np
from scipy.stats import false_discovery_control

from rlargest.records import Discovery, Trend


def control_false_discovery(trend: Trend, rule: str, alpha: float) -> Discovery:
    """Which trends survive Benjamini and Hochberg's control. Sites with no p-value do not count as tests.

    The smallest of R p-values is no p-value itself, so under the rule `any` the joint test's is controlled.
    """
    p = trend.joint_p if rule == "any" else trend.trend_p
    tested = ~np.isnan(p)
    q = np.full(len(p), np.nan)
    q[tested] = false_discovery_control(p[tested])
    return Discovery(trend_q=q, trend_fdr=(q < alpha) & (trend.trend_p < alpha))
