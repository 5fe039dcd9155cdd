"""Years whose values are in another unit than the rest of their site's record.

A year's *size* is the mean logarithm of its five largest values. In humid climates it stays within a factor of 5 of the
site's median. Deserts go further, so a year counts as in another unit only if the factor is near that of a unit, the
site's other years vary far less, and the neighbours do not share it. A run of such years needs less of each.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from rlargest.readers.evidence import correlation
from rlargest.records.arrays import robust_spread, year_sizes
from rlargest.text.english import english

FACTORS = {10: "mix_up.tenths", 25.4: "mix_up.inches", 100: "mix_up.other", 1000: "mix_up.metres"}
FAR = math.log(10) / 2
FEWEST_YEARS, MOST_NEIGHBOURS = 6, 5
LEAST_SPREAD = 0.15  # Of the sizes. No climate is steadier.


@dataclass(frozen=True)
class Shifted:
    """Years in a row whose values are about `factor` times the usual. If the neighbours share that, they are kept."""

    positions: list[int]
    factor: float
    is_shared: bool


def find_other_units(values: np.ndarray, neighbours: Callable[[], np.ndarray], usual_mm: float | None) -> list[Shifted]:
    """From `(year, rank)` values. `neighbours` gives other sites' sizes as `(site, year)`, and is seldom called.

    `usual_mm` is a size that is usual anywhere, which tells the right part of a record with no neighbours.
    """
    sizes = year_sizes(values)
    used = np.flatnonzero(~np.isnan(sizes))
    if len(used) < FEWEST_YEARS or np.abs(sizes[used] - np.sort(sizes[used])[len(used) // 2]).max() < math.log(5):
        return []
    others = neighbours()
    others = others[(~np.isnan(others)).sum(axis=1) >= FEWEST_YEARS]
    expected = np.median(np.nanmedian(others, axis=1)) if len(others) else math.log(usual_mm) if usual_mm else None
    offsets = sizes - _usual_size(sizes[used], expected)
    ordinary = np.abs(offsets) <= FAR
    anomalies = _most_alike(others, offsets, ordinary)
    runs = list(_runs(used, offsets))
    found = []
    for run in runs:
        offset = float(np.mean(offsets[run]))
        # Other far years count as the climate's own, unless they are as far as this run on the same side.
        alike = [year for other in runs if abs(np.mean(offsets[other]) - offset) < math.log(2) for year in other]
        spread = max(robust_spread(offsets[np.setdiff1d(used, alike)]), LEAST_SPREAD)
        around = anomalies[:, run][~np.isnan(anomalies[:, run])]
        if _is_a_unit(
            offset, len(run), spread, has_ranks=not np.isnan(values[run[0], 1:2]).all(), has_neighbours=len(around) > 0
        ):
            is_shared = len(around) > 0 and np.median(around) / offset > 1 / 3
            # A region can have years of drought, but not years in a row of ten times its storms.
            found.append(Shifted(run, math.exp(offset), bool(is_shared and (offset < 0 or len(run) < 3))))
    return found


def _usual_size(sizes: np.ndarray, expected: float | None) -> float:
    """The median of most years; or of the others, if they are many and far nearer to what is expected."""
    is_near = np.abs(sizes - np.sort(sizes)[len(sizes) // 2]) <= FAR
    usual = float(np.median(sizes[is_near]))
    if expected is not None and np.mean(~is_near) >= 0.2:
        other = float(np.median(sizes[~is_near]))
        if abs(other - expected) + FAR < abs(usual - expected):
            return other
    return usual


def _most_alike(others: np.ndarray, offsets: np.ndarray, ordinary: np.ndarray) -> np.ndarray:
    """The anomalies of the sites that vary most like this one in its ordinary years."""
    anomalies, likeness = [], []
    for sizes in others:
        both = ordinary & ~np.isnan(sizes)
        if both.sum() >= 3:
            anomalies.append(sizes - np.median(sizes[both]))
            likeness.append(correlation(sizes[both], offsets[both]))
    return np.reshape(anomalies, (-1, len(offsets)))[np.argsort(likeness)[-MOST_NEIGHBOURS:].astype(int)]


def _runs(used: np.ndarray, offsets: np.ndarray) -> Iterator[list[int]]:
    for side, run in groupby(used.tolist(), lambda year: np.sign(offsets[year]) * (abs(offsets[year]) > FAR)):
        if side:
            yield list(run)


def _is_a_unit(offset: float, years: int, spread: float, has_ranks: bool, has_neighbours: bool) -> bool:
    size, error = abs(offset), spread / math.sqrt(years)
    if all(abs(size - math.log(factor)) > 0.15 + 3 * error for factor in FACTORS):
        return False
    if not has_ranks and years < 3:  # One value may be a real storm, and two an outage.
        return False
    if years == 1:
        return size >= math.log(6.5) and size >= (5 if has_neighbours else 6) * spread
    return size >= math.log(5.5) and size >= (3 if has_neighbours else 4.5) * spread and size >= 6 * error


def likely_unit(factor: float) -> str:
    """The mix-up that the factor is nearest to."""
    return english(FACTORS[min(FACTORS, key=lambda known: abs(math.log(known) - abs(math.log(factor))))])
