"""Design storms: a depth, spread over the steps of its duration."""

import numpy as np


def alternating_blocks(depths: np.ndarray) -> np.ndarray:
    """From the depth at each multiple of the step: the largest block in the middle, the rest right and left in turn."""
    blocks, order = np.sort(np.diff(depths, prepend=0))[::-1], np.arange(len(depths))
    storm = np.empty(len(depths))
    storm[(len(depths) - 1) // 2 + np.where(order % 2, (order + 1) // 2, -order // 2)] = blocks
    return storm


def largest_excess(storm: np.ndarray, depths: np.ndarray) -> tuple[int, float]:
    """The number of steps whose wettest window departs most from its design depth, and by what share.

    Alternating blocks depart only where the depth's increments do not fall.
    """
    excess = np.sort(storm)[::-1].cumsum() / depths - 1
    return int(excess.argmax()) + 1, float(excess.max())


def by_pattern(depth: float, time: np.ndarray, cumulative: np.ndarray, steps: int) -> np.ndarray:
    """`time` and `cumulative` both run from 0 to 1. Between their points the rain is even."""
    return depth * np.diff(np.interp(np.linspace(0, 1, steps + 1), time, cumulative))
