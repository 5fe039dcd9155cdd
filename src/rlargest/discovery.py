"""False-discovery control of trends across sites."""

import numpy as np

from rlargest.arrays import Arrays


def false_discovery(p: np.ndarray) -> np.ndarray:
    """Benjamini and Hochberg's adjusted p-values. NaN entries do not count as tests."""
    q = np.full(len(p), np.nan)
    order = np.argsort(p)[: np.count_nonzero(~np.isnan(p))]
    scaled = p[order] * len(order) / np.arange(1, len(order) + 1)
    q[order] = np.minimum.accumulate(scaled[::-1])[::-1]
    return q


def regional(trend_p: np.ndarray, joint_p: np.ndarray, rule: str, alpha: float) -> Arrays:
    """Which trends survive false-discovery control across sites.

    The smallest of R p-values is no p-value itself, so under the rule `any` the joint test's is controlled.
    """
    q = false_discovery(joint_p if rule == "any" else trend_p)
    return {"trend_q": q, "trend_fdr": (q < alpha) & (trend_p < alpha)}
