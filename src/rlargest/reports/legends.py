"""A map's theme, and how numbers are put into the classes of its legend."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Literal

import matplotlib
import numpy as np
from matplotlib.colors import to_hex
from matplotlib.ticker import MaxNLocator

from rlargest.reports.geography import Class, no_result
from rlargest.reports.language import say
from rlargest.reports.surfaces import Surface


@dataclass(frozen=True)
class Grading:
    """Each site's number, and how to colour it. `centre` is the value that gets the middle of a diverging palette."""

    numbers: np.ndarray
    palette: str
    centre: float | None = None
    whole: bool = False


@dataclass(frozen=True)
class Theme:
    """One map. `values` has each site's position among the classes, of which the first is for no result."""

    name: str
    title: str
    legend: str
    classes: list[Class]
    values: np.ndarray
    cuts: tuple[float, ...] = ()  # Between the classes of a number.
    surface: Surface | None = None
    notes: tuple[str, ...] = ()  # Under the map.
    grading: Grading | None = None  # A map of categories has none.
    lists: Literal["span", "all", "used"] = "span"  # The legend's classes. A span runs from the lowest used on.

    def classify(self, numbers: np.ndarray) -> np.ndarray:
        """The positions of numbers among the classes."""
        return _classified(numbers, self.cuts)

    def listed(self, shown: np.ndarray) -> list[int]:
        """The positions of the classes in the legend of a map of these sites."""
        used = np.bincount(self.values[shown], minlength=len(self.classes)) > 0
        if self.surface:
            used[1:] |= np.bincount(self.classify(self.surface.level[self.surface.ashore]), minlength=len(used))[1:] > 0
        if self.lists == "all":
            used[1:] = True
        elif self.lists == "span":
            used[1:] = np.logical_or.accumulate(used[1:]) & np.logical_or.accumulate(used[:0:-1])[::-1]
        return np.flatnonzero(used).tolist()


def graded(name: str, title: str, legend: str, grading: Grading) -> Theme:
    """In classes between round numbers."""
    edges = _round_edges(grading.numbers[np.isfinite(grading.numbers)], grading.whole)
    return _between(Theme(name, title, legend, [], np.empty(0)), grading, edges)


def with_breaks(theme: Theme, grading: Grading, breaks: np.ndarray) -> Theme:
    """In classes that are cut at these rising numbers. All are listed, so that maps can share their legend."""
    below, above = np.diff(breaks)[[0, -1]] if len(breaks) > 1 else (1, 1)
    edges = np.concatenate([[breaks[0] - below], breaks, [breaks[-1] + above]])
    grading = replace(grading, whole=grading.whole and bool(np.all(breaks % 1 == 0)))
    return replace(_between(theme, grading, edges), lists="all")


def _between(theme: Theme, grading: Grading, edges: np.ndarray) -> Theme:
    """The first and the last class also take what lies beyond the edges."""
    middles, cuts = (edges[1:] + edges[:-1]) / 2, tuple(edges[1:-1].tolist())
    if grading.centre is None:
        shades = np.linspace(0.08, 1, len(middles))
    else:
        shades = 0.5 + 0.45 * (middles - grading.centre) / np.abs(middles - grading.centre).max()
    written = [f"{cut:g}".replace("-", "−") for cut in cuts]
    between = (say("maps.between", low=low, high=high) for low, high in pairwise(written))
    if grading.whole:
        between = (f"{a:g}–{b - 1:g}" if b - a > 1 else f"{a:g}" for a, b in pairwise(cuts))
    labels = [say("maps.below", high=written[0]), *between, say("maps.or_more", low=written[-1])]
    classes = [no_result(), *map(Class, labels, map(to_hex, matplotlib.colormaps[grading.palette](shades)))]
    return replace(theme, classes=classes, values=_classified(grading.numbers, cuts), cuts=cuts, grading=grading)


def _classified(numbers: np.ndarray, cuts: Sequence[float]) -> np.ndarray:
    return np.where(np.isfinite(numbers), 1 + np.searchsorted(cuts, numbers, "right"), 0)


def _round_edges(values: np.ndarray, whole: bool) -> np.ndarray:
    """Round numbers over the middle 96% of the values, so that a few extremes do not flatten the rest."""
    low, high = np.quantile(values, [0.02, 0.98]) if len(values) else (0, 1)
    least = 2 if whole else max(0.01 * abs(high), 1e-9)
    if high - low < least:
        low, high = low - least, high + least
    edges = MaxNLocator(8, steps=[1, 2, 2.5, 5, 10], integer=whole).tick_values(low, high)
    return np.round(edges, 10) + 0.0  # Adding 0 turns −0 into 0.
