"""From each duration's design levels to curves that do not cross, and to formulas for the intensity."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rlargest.records.analysis import Analysis, Axes
from rlargest.records.arrays import slices
from rlargest.records.fields import Stored
from rlargest.records.results import FORMULAS, Curves, Design
from rlargest.stats.regional.formulas import fit_formulas
from rlargest.stats.regional.ungauged import lent_statistics


def rising(levels: np.ndarray) -> np.ndarray:
    """The nearest `(site, duration, period)` levels, in least squares of their logs, that never fall with duration.

    This is isotonic regression by its max-min formula, which works on all sites at once. It keeps any order between
    two sets of levels, so depth still rises with the period, and limits stay on their side.
    """
    known = levels > 0
    logs = np.log(levels, out=np.zeros(levels.shape), where=known)
    fitted = np.full(levels.shape, -np.inf)
    for first in range(levels.shape[1]):
        counts = known[:, first:].cumsum(axis=1)
        means = np.where(counts > 0, logs[:, first:].cumsum(axis=1) / np.maximum(counts, 1), np.inf)
        least_from_here = np.minimum.accumulate(means[:, ::-1], axis=1)[:, ::-1]
        fitted[:, first:] = np.maximum(fitted[:, first:], least_from_here)
    moved = np.exp(np.where(known, fitted, 0))
    return np.where(known & (fitted != logs), moved, levels)


def as_curves(design: Design) -> Curves:
    """One duration's levels and statistics, with a duration axis. It has no formulas."""
    fields = {"depth": "design", "depth_low": "design_low", "depth_high": "design_high"}

    def load(name: str, about: Stored) -> np.ndarray:
        return (lent_statistics(design) if name == "depth_statistics" else getattr(design, fields[name]))[:, None]

    return Curves.lazily(load)


def curves_of(sites: Analysis, axes: Axes) -> Curves:
    """The levels of all of a run's durations, be there one or several."""
    return sites.curves if axes.durations else as_curves(sites.design)


def join_durations(designs: Sequence[Design], minutes: np.ndarray) -> tuple[list[Design], Curves]:
    """Each duration's record with its levels put in order, and all of them together."""
    own = np.stack([design.design for design in designs], axis=1)
    depth = rising(own)
    low = rising(np.stack([design.design_low for design in designs], axis=1))
    high = rising(np.stack([design.design_high for design in designs], axis=1))
    a, b, n, error = np.empty((4, len(depth), depth.shape[2], len(FORMULAS)))
    for rows in slices(len(depth), 2000):
        a[rows], b[rows], n[rows], error[rows] = fit_formulas(minutes, depth[rows].mT * 60 / minutes)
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
    return ordered, curves
