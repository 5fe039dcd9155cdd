"""From each duration's design levels to curves that do not cross, and to formulas for the intensity."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rlargest.quantities.durations import Timing
from rlargest.records.results import Curves, Design, SlidingFormulas
from rlargest.stats.regional.depths import Depths
from rlargest.stats.regional.formulas import fit_formulas, fit_sliding
from rlargest.stats.regional.gauges import lent_statistics


def rising(levels: np.ndarray, weights: np.ndarray | float = 1) -> np.ndarray:
    """The nearest `(site, duration, period)` levels, in least squares of their logs, that never fall with duration.

    This is isotonic regression by its max-min formula, which works on all sites at once. It keeps any order between
    two sets of levels, so depth still rises with the period, and limits stay on their side.
    """
    known = levels > 0
    logs, weights = np.log(levels, out=np.zeros(levels.shape), where=known), known * weights
    fitted = np.full(levels.shape, -np.inf)
    for first in range(levels.shape[1]):
        totals, sums = weights[:, first:].cumsum(axis=1), (weights * logs)[:, first:].cumsum(axis=1)
        means = np.divide(sums, totals, out=np.full(sums.shape, np.inf), where=totals > 0)
        least_from_here = np.minimum.accumulate(means[:, ::-1], axis=1)[:, ::-1]
        fitted[:, first:] = np.maximum(fitted[:, first:], least_from_here)
    moved = np.exp(np.where(known, fitted, 0))
    return np.where(known & (fitted != logs), moved, levels)


def rising_between_gauges(levels: np.ndarray, distance: np.ndarray) -> np.ndarray:
    """`distance` is `(place, duration)`, to the nearest gauge.

    The nearer that is, the less a level moves. So a gauge that lacks some durations keeps its levels at the others.
    """
    falls = (levels < np.fmax.accumulate(levels, axis=1)).any(axis=(1, 2))
    levels = levels.copy()
    levels[falls] = rising(levels[falls], 1 / (distance[falls, :, None] + 0.001))
    return levels


def join_durations(designs: Sequence[Design], timing: Timing, is_sliding: bool) -> tuple[Curves, SlidingFormulas]:
    """The levels of all durations, put in order, and their formulas."""
    apart = np.stack([design.design for design in designs], axis=1)
    depth = rising(apart)
    low = rising(np.stack([design.design_low for design in designs], axis=1))
    high = rising(np.stack([design.design_high for design in designs], axis=1))
    minutes = np.array([duration.minutes for duration in timing.durations], float)
    a, b, n, error = fit_formulas(minutes, depth.mT * 60 / minutes)
    curves = Curves(
        depth=depth,
        depth_low=low,
        depth_high=high,
        depth_moved=np.divide(depth, apart, out=np.ones(apart.shape), where=apart != 0),
        depth_statistics=np.stack(list(map(lent_statistics, designs)), axis=1),
        formula_a=a,
        formula_b=b,
        formula_n=n,
        formula_error=error,
    )
    return curves, fit_sliding(minutes, Depths.of(timing, is_sliding, depth, low, high).sliding)


def on_curves(design: Design, curves: Curves, duration: int) -> Design:
    """The record of the duration at this position, with the levels that were put in order."""
    level, low, high = (depths[:, duration] for depths in (curves.depth, curves.depth_low, curves.depth_high))
    return replace(design, design=level, design_low=low, design_high=high)
