"""False-discovery control of trends across sites."""

import numpy as np

from rlargest.records.results import Discovery, Trend


def control_false_discovery(trend: Trend, rule: str, alpha: float) -> Discovery:
    """Which trends survive Benjamini and Hochberg's control. Sites with no p-value do not count as tests.

    The smallest of R p-values is no p-value itself, so under the rule `any` the joint test's is controlled.
    """
    p = trend.joint_p if rule == "any" else trend.trend_p
    q = adjusted(p)
    return Discovery(trend_q=q, trend_fdr=(q < alpha) & (trend.trend_p < alpha))


def adjusted(p: np.ndarray) -> np.ndarray:
    """The least m p/i from the i-th smallest p upwards. SciPy has this, but scipy.stats takes 0.9 s to import."""
    tested, q = np.flatnonzero(~np.isnan(p)), np.full(len(p), np.nan)
    falling = tested[np.argsort(p[tested])[::-1]]
    q[falling] = np.minimum.accumulate(p[falling] * (len(tested) / np.arange(len(tested), 0, -1)))
    return q
