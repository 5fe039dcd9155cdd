"""From each duration's design levels to curves that do not cross, and to formulas for the intensity."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rlargest.quantities.durations import Timing
from rlargest.records.results import FORMULAS, POWERS, Curves, Design, SlidingFormulas
from rlargest.stats.regional.depths import Depths
from rlargest.stats.regional.formulas import fit_formulas, fit_sliding
from rlargest.stats.regional.gauges import lent_statistics
from rlargest.stats.regional.scratch import chunks, filled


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


def join_durations(
    designs: Sequence[Design], timing: Timing, is_sliding: bool
) -> tuple[list[Design], Curves, SlidingFormulas]:
    """Each duration's record with its levels put in order, all of them together, and their formulas."""
    own = np.stack([design.design for design in designs], axis=1)
    depth = rising(own)
    low = rising(np.stack([design.design_low for design in designs], axis=1))
    high = rising(np.stack([design.design_high for design in designs], axis=1))
    a, b, n, error = np.empty((4, len(depth), depth.shape[2], len(FORMULAS)))
    minutes = np.array([own.minutes for own in timing.durations], float)
    sizes = {"period": depth.shape[2], "formula": len(FORMULAS), "power": POWERS}
    sliding = SlidingFormulas.lazily(
        lambda name, about: filled((len(depth), *map(sizes.__getitem__, about.dims)), np.nan)
    )
    for rows in chunks(len(depth)):
        a[rows], b[rows], n[rows], error[rows] = fit_formulas(minutes, depth[rows].mT * 60 / minutes)
        fitted = fit_sliding(minutes, Depths.of(timing, is_sliding, depth[rows], low[rows], high[rows]).sliding)
        for name in fitted.declared():
            getattr(sliding, name)[rows] = getattr(fitted, name)
    curves = Curves(
        depth=depth,
        depth_low=low,
        depth_high=high,
        depth_moved=np.divide(depth, own, out=np.ones(own.shape), where=own != 0),
        depth_statistics=np.stack(list(map(lent_statistics, designs)), axis=1),
        formula_a=a,
        formula_b=b,
        formula_n=n,
        formula_error=error,
    )
    ordered = [
        replace(design, design=depth[:, j], design_low=low[:, j], design_high=high[:, j])
        for j, design in enumerate(designs)
    ]
    return ordered, curves, sliding
